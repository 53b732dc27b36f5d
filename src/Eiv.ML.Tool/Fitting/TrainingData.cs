using Eiv.ML.Tool.Columns;
using Eiv.ML.Tool.Reading;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Fitting;

/// <summary>A file made ready to fit.</summary>
/// <param name="Source">The file's name, without its folder.</param>
/// <param name="Label">The label's name.</param>
/// <param name="Rows">The cells.</param>
/// <param name="Noise">The measurement error, if any was declared.</param>
internal sealed record TrainingData(string Source, string Label, RowStore Rows, MeasurementNoise? Noise) : IDisposable
{
    /// <summary>The rows with each reading apart, which <see cref="Noise"/> refers to.</summary>
    public FeatureView Readings { get; } = new(Rows, averaged: false);

    public static TrainingData Load(FileFormat format, ColumnArguments columns, NoiseArguments noise, Notes notes, CancellationToken cancellation)
    {
        using var file = new TableFile(format, [.. columns.Names, .. noise.Names], [], notes, cancellation);
        var choice = new ColumnChoice(file, columns, noise.ByColumn(file).Keys);
        var profile = new FileProfile(file, choice.Categorical, choice.Label);
        notes.Add($"Read {Wording.Count(profile.Rows, "row")} and {Wording.Count(file.Names.Count, "column")}, as {file.Encoding.WebName} separated by {file.Header.SeparatorName}.");
        var features = new FeaturePlanner(profile, choice, notes).Plan();
        var declared = noise.ToNoise(file, features);
        var source = format.Path == "-" ? "standard input" : Path.GetFileName(format.Path);
        var data = new TrainingData(source, file.Names[choice.Label], RowStore.Fill(profile, features, choice.Label, notes), declared);
        if (data.Rows.Gaps > 0)
        {
            notes.Add($"The features have {Wording.Count(data.Rows.Gaps, "gap")}, taken to be missing at random.");
        }

        if (data.Readings.ReplicateColumns is [_, ..] replicates)
        {
            return data with { Noise = MeasurementNoise.FromReplicates(replicates) };
        }

        if (declared is null)
        {
            notes.Add("The features are taken as exact. To correct for measurement error, give --noise-sd, --reliability or --replicates.");
        }

        return data;
    }

    /// <summary>Each slot's standard deviation over the rows with a label.</summary>
    public double[] Spreads()
    {
        var slots = Rows.Features.Sum(bound => bound.Feature.SlotCount);
        var (counts, means, squares) = (new long[slots], new double[slots], new double[slots]);
        foreach (var row in Readings.LabelledMeans())
        {
            for (var slot = 0; slot < slots; slot++)
            {
                if (!float.IsNaN(row[slot]))
                {
                    var step = row[slot] - means[slot];
                    means[slot] += step / ++counts[slot];
                    squares[slot] += step * (row[slot] - means[slot]);
                }
            }
        }

        return [.. squares.Zip(counts, (sum, count) => Math.Sqrt(sum / Math.Max(count - 1, 1)))];
    }

    public void Dispose() => Rows.Dispose();
}
