using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Serialization;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Formats;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Tables.Fitting;

/// <summary>An ordinary ML.NET model file, with the column layout as one more entry of its zip.</summary>
internal static class ModelFile
{
    public const string LayoutEntry = "eiv-columns.json";

    /// <summary>Loading holds the unpacked entries in memory. A model of 100,000 features has a tenth of this.</summary>
    public const long MostBytes = 256 << 20;

    // ML.NET keeps a stream for each entry. A model has a few dozen.
    private const int MostEntries = 10_000;

    public static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static void Save(StockModel model, string path)
    {
        using (var file = File.Create(path))
        {
            new MLContext().Model.SaveWithSummary(model.Transformer, model.Input, file);
            using var zip = new ZipArchive(file, ZipArchiveMode.Update);
            using var entry = zip.CreateEntry(LayoutEntry).Open();
            JsonSerializer.Serialize(entry, model.Layout, Json);
        }

        using var saved = ZipFile.OpenRead(path);
        if (ZipLimit.IsExceeded(saved, MostBytes))
        {
            throw TableException.BadData(
                $"The model would unpack to more than the limit of {MostBytes >> 20} MiB. "
                + "Use fewer columns or shorter names, or leave out --out.");
        }
    }

    /// <returns>The model, which takes features and gives scores as measured from their origins, and the layout.</returns>
    public static (ITransformer Model, ColumnLayout Layout) Load(string path)
    {
        InputFile.RequireExisting(path);
        try
        {
            var layout = ReadLayout(path);

            // Unlike the stock loader, this one checks every entry's checksum.
            var model = new MLContext().Model.LoadWithSummary(path, out var schema);
            var slots = layout.TakesColumns is true
                ? model.GetEivSummary().Coefficients.Count
                : (schema?.GetColumnOrNull(ViewColumns.Features)?.Type as VectorDataViewType)?.Size;
            return layout.IsWellFormed && slots == layout.Features.Sum(feature => feature.SlotCount)
                ? (new Origins(layout.Features, layout.LabelOrigin).Unwrap(model, layout.TakesColumns is true), layout)
                : throw new InvalidDataException();
        }
        catch (NotSupportedException)
        {
            throw Newer(path);
        }
        catch (Exception error) when (error is InvalidDataException or JsonException or FormatException
            or InvalidOperationException or KeyNotFoundException or EndOfStreamException
            or OutOfMemoryException or OverflowException)
        {
            throw TableException.BadData(
                $"'{path}' is not a model, or is damaged. Make one with 'eiv fit --out'; "
                + "'eiv predict' takes the model first, then the data.");
        }
    }

    private static ColumnLayout ReadLayout(string path)
    {
        // Before anything is unpacked into memory.
        using var zip = new FileInfo(path).Length > MostBytes ? throw TooLarge(path) : ZipFile.OpenRead(path);
        if (zip.Entries.Count > MostEntries || ZipLimit.IsExceeded(zip, MostBytes))
        {
            throw TooLarge(path);
        }

        using var entry = zip.GetEntry(LayoutEntry)?.Open()
            ?? throw TableException.BadData(
                $"'{path}' was not saved by 'eiv fit', so it does not say which columns it needs. "
                + "Make a model with 'eiv fit --out'.");
        using var document = JsonDocument.Parse(entry);
        var version = document.RootElement.GetProperty("formatVersion").GetInt32();
        return version > ColumnLayout.NewestFormat ? throw Newer(path) : document.Deserialize<ColumnLayout>(Json)!;
    }

    private static TableException TooLarge(string path) => TableException.BadData(
        $"'{path}' is not a usable model: it unpacks to more than the limit of {MostBytes >> 20} MiB or "
        + $"{MostEntries:N0} entries. "
        + "Make one with 'eiv fit --out'; 'eiv predict' takes the model first, then the data.");

    public static TableException Newer(string path) =>
        TableException.BadData(
            $"'{path}' was saved by a newer eiv, in a format that this one cannot read. "
            + "Run 'dotnet tool update --global Eiv.ML.Tool'.");
}
