using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Serialization;
using Eiv.ML.Tool.Columns;
using Eiv.ML.Tool.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Tool.Fitting;

/// <summary>How a model's feature vector is made from a file.</summary>
internal sealed record ColumnLayout(int FormatVersion, string Label, IReadOnlyList<Feature> Features);

/// <summary>An ordinary ML.NET model file, with the column layout as one more entry of its zip.</summary>
internal static class ModelFile
{
    public const string LayoutEntry = "eiv-columns.json";
    private const int FormatVersion = 1;

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static void Save(ITransformer model, TrainingData data, string path)
    {
        using var file = File.Create(path);
        new MLContext().Model.SaveWithSummary(model, data.Readings.ScoringSchema, file);
        using var zip = new ZipArchive(file, ZipArchiveMode.Update);
        using var entry = zip.CreateEntry(LayoutEntry).Open();
        JsonSerializer.Serialize(entry, new ColumnLayout(FormatVersion, data.Label, [.. data.Rows.Features.Select(bound => bound.Feature)]), Json);
    }

    public static (ITransformer Model, ColumnLayout Layout) Load(string path)
    {
        InputFile.RequireExisting(path);
        try
        {
            var layout = ReadLayout(path);

            // Unlike the stock loader, this one checks every entry's checksum.
            var model = new MLContext().Model.LoadWithSummary(path, out var schema);
            var whole = layout.Features.All(feature => feature is { Columns.Count: > 0, SlotCount: > 0, Symbol: not "" })
                && schema?.GetColumnOrNull(FeatureView.FeatureColumn)?.Type is VectorDataViewType vector
                && vector.Size == layout.Features.Sum(feature => feature.SlotCount);
            return whole ? (model, layout) : throw new InvalidDataException();
        }
        catch (NotSupportedException)
        {
            throw Newer(path);
        }
        catch (Exception error) when (error is InvalidDataException or JsonException or FormatException or InvalidOperationException or KeyNotFoundException)
        {
            throw ToolException.BadData($"'{path}' is not a model, or is damaged. Make one with 'eiv fit --out'; 'eiv predict' takes the model first, then the data.");
        }
    }

    private static ColumnLayout ReadLayout(string path)
    {
        using var zip = ZipFile.OpenRead(path);
        using var entry = zip.GetEntry(LayoutEntry)?.Open()
            ?? throw ToolException.BadData($"'{path}' was not saved by 'eiv fit', so it does not say which columns it needs. Make a model with 'eiv fit --out'.");
        using var document = JsonDocument.Parse(entry);
        var version = document.RootElement.GetProperty("formatVersion").GetInt32();
        return version > FormatVersion ? throw Newer(path) : document.Deserialize<ColumnLayout>(Json)!;
    }

    private static ToolException Newer(string path) =>
        ToolException.BadData($"'{path}' was saved by a newer eiv, in a format that this one cannot read. Run 'dotnet tool update --global Eiv.ML.Tool'.");
}
