using System.Text.Json;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Formats;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Sums;

/// <summary>A file of sums: the library's own format, with the layout in its note.</summary>
internal sealed record Part(string Path, EivSums Sums, PartLayout Layout)
{
    private readonly Dictionary<string, PartFeature> _features =
        Layout.Features.DistinctBy(part => part.Feature.Name).ToDictionary(part => part.Feature.Name);

    public string Quoted => $"'{Path}'";

    public static EivSums Sum(TrainingData data, CancellationToken cancellation)
    {
        var options = new FitSettings(EivMethod.Conic).Options(data, cancellation);
        var trainer = new MLContext().Regression.Trainers.ErrorsInVariables(options);
        var sums = data.Words.Guard(() => trainer.ComputeSums(data.Readings, data.Noise.Summed()));
        return sums.WithNote(JsonSerializer.Serialize(PartLayout.Of(data), ModelFile.Json));
    }

    /// <summary>Whether a path is meant as sums. A pipe is not looked into, as that would use it up.</summary>
    public static bool IsAt(string path)
    {
        if (path.EndsWith(".sums", StringComparison.OrdinalIgnoreCase))
        {
            return true;
        }

        if (!File.Exists(path) || new FileInfo(path).Length == 0)
        {
            return false;
        }

        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        return stream.CanSeek && FileKinds.HoldsSums(stream);
    }

    public static Part Load(string path)
    {
        InputFile.RequireExisting(path);
        try
        {
            var sums = EivSums.Load(path);
            using var note = JsonDocument.Parse(sums.Note ?? throw new JsonException());
            if (note.RootElement.GetProperty("formatVersion").GetInt32() > PartLayout.NewestFormat)
            {
                throw ModelFile.Newer(path);
            }

            var layout = note.Deserialize<PartLayout>(ModelFile.Json)!;
            return layout.Describes(sums.SlotNames) ? new(path, sums, layout) : throw new JsonException();
        }
        catch (NotSupportedException)
        {
            throw ModelFile.Newer(path);
        }
        catch (InvalidDataException)
        {
            throw TableException.BadData(
                $"'{path}' does not hold sums, or is cut short or damaged. Copy it again, or make it with 'eiv sums'.");
        }
        catch (Exception error)
            when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw TableException.BadData(
                $"'{path}' was not saved by 'eiv sums', so it does not say which columns it holds. "
                + "Make it with that command.");
        }
    }

    public PartFeature? Find(string name) => _features.GetValueOrDefault(name);
}
