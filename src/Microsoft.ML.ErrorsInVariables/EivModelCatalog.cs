using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML;

/// <summary>Saves and loads a model together with its errors-in-variables summary.</summary>
public static class EivModelCatalog
{
    /// <summary>Saves a model with its summary inside the zip. ML.NET alone still loads the file.</summary>
    /// <remarks>
    /// The save is atomic: after a crash or a full disk, the path holds the old file or the new one, whole.
    /// </remarks>
    /// <param name="catalog">The model catalog.</param>
    /// <param name="model">A model that holds an errors-in-variables fit.</param>
    /// <param name="inputSchema">The schema of the model's input, or null.</param>
    /// <param name="filePath">The file to create or replace.</param>
    /// <exception cref="InvalidOperationException">The model has no summary.</exception>
    public static void SaveWithSummary(
        this ModelOperationsCatalog catalog, ITransformer model, DataViewSchema? inputSchema, string filePath)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(filePath);
        byte[] zip = ModelArchive.Pack(catalog, model, inputSchema);
        AtomicFile.Write(filePath, stream => stream.Write(zip));
    }

    /// <summary>Writes a model's zip, with its summary inside, to a stream.</summary>
    /// <param name="catalog">The model catalog.</param>
    /// <param name="model">A model that holds an errors-in-variables fit.</param>
    /// <param name="inputSchema">The schema of the model's input, or null.</param>
    /// <param name="stream">Where to write. It need not seek, and is left open.</param>
    /// <exception cref="InvalidOperationException">The model has no summary.</exception>
    public static void SaveWithSummary(
        this ModelOperationsCatalog catalog, ITransformer model, DataViewSchema? inputSchema, Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        stream.Write(ModelArchive.Pack(catalog, model, inputSchema));
    }

    /// <summary>Loads a model that was saved with its summary, so that <c>GetEivSummary</c> works on it.</summary>
    /// <param name="catalog">The model catalog.</param>
    /// <param name="filePath">The file.</param>
    /// <param name="inputSchema">The schema of the model's input; null if it was saved without one.</param>
    /// <returns>The model.</returns>
    /// <exception cref="InvalidDataException">The file is truncated, damaged, or not a model.</exception>
    /// <exception cref="InvalidOperationException">The model was saved without a summary.</exception>
    /// <exception cref="NotSupportedException">The summary was written by a newer version of this library.</exception>
    public static ITransformer LoadWithSummary(
        this ModelOperationsCatalog catalog, string filePath, out DataViewSchema inputSchema)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(filePath);
        return ModelArchive.Unpack(
            catalog, File.ReadAllBytes(filePath), $"The model file '{SummaryText.Plain(filePath)}'", out inputSchema);
    }

    /// <summary>
    /// Reads a model that was saved with its summary from a stream, so that <c>GetEivSummary</c> works on it.
    /// </summary>
    /// <param name="catalog">The model catalog.</param>
    /// <param name="stream">The zip, from the stream's position to its end. It need not seek, and is left open.</param>
    /// <param name="inputSchema">The schema of the model's input; null if it was saved without one.</param>
    /// <returns>The model.</returns>
    /// <exception cref="InvalidDataException">The stream is truncated, damaged, or not a model.</exception>
    /// <exception cref="InvalidOperationException">The model was saved without a summary.</exception>
    /// <exception cref="NotSupportedException">The summary was written by a newer version of this library.</exception>
    public static ITransformer LoadWithSummary(
        this ModelOperationsCatalog catalog, Stream stream, out DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return ModelArchive.Unpack(catalog, ModelArchive.ReadToEnd(stream), "The model", out inputSchema);
    }

    /// <summary>Gives the whole summary as the JSON that a saved model holds.</summary>
    /// <remarks>
    /// Names are the properties' in camel case, after <c>formatVersion</c>. A coefficient leaves out what is null, and a
    /// missing rate or noise variance of 0. Numbers that are not finite are the strings NaN, Infinity and -Infinity.
    /// </remarks>
    /// <param name="summary">The summary.</param>
    /// <returns>One line of JSON.</returns>
    public static string ToJson(this EivSummary summary)
    {
        ArgumentNullException.ThrowIfNull(summary);
        return SummaryJson.Write(summary);
    }
}
