using Eiv.ML.Tool.Columns;
using Eiv.ML.Tool.Formats;
using Eiv.ML.Tool.Reading;

namespace Eiv.ML.Tool.Fitting;

/// <summary>A file made ready to fit.</summary>
internal sealed class TrainingData : IDisposable
{
    private TrainingData(TableFile file, ColumnChoice choice, Targets targets, RowStore rows, DeclaredNoise noise)
    {
        Source = file.Options.Path == "-" ? "standard input" : Path.GetFileName(file.Options.Path);
        Label = file.Names[targets.Label];
        Weight = targets.Weight is { } weight ? file.Names[weight] : null;
        (Rows, Noise, Codes) = (rows, noise, file.Codes);
        Features = [.. rows.Features.Select(bound => bound.Feature)];
        KeptIn = [.. rows.Features
            .Where(bound => bound.Columns.Any(choice.KeptIn.Contains))
            .SelectMany(bound => bound.Feature.SlotNames)];
        Origins = new(Features, targets.LabelOrigin);
        Readings = new(rows, averaged: false, noise.Deviations);
        Means = new(rows, averaged: true);
        Words = new(Label, Weight, [.. Features.SelectMany(feature => feature.SlotNames)]);
    }

    /// <summary>The file's name, without its folder.</summary>
    public string Source { get; }

    public string Label { get; }

    public string? Weight { get; }

    public IReadOnlyList<Feature> Features { get; }

    /// <summary>The slots that selection may not drop.</summary>
    public IReadOnlyList<string> KeptIn { get; }

    public IReadOnlyList<GapCode> Codes { get; }

    public Origins Origins { get; }

    public DeclaredNoise Noise { get; }

    public RowStore Rows { get; }

    /// <summary>The rows with each reading apart, which <see cref="Noise"/> refers to.</summary>
    public FeatureView Readings { get; }

    /// <summary>The rows with the mean of the readings.</summary>
    public FeatureView Means { get; }

    public LibraryWords Words { get; }

    public int SlotCount => Origins.Slots.Length;

    public static TrainingData Load(
        FileFormat format,
        ColumnArguments columns,
        GapArguments gaps,
        NoiseArguments noise,
        Notes notes,
        CancellationToken cancellation)
    {
        using var file = new TableFile(format, [.. columns.Names, .. noise.Names], [], notes, cancellation);
        var choice = new ColumnChoice(file, columns, noise.ByColumn(file).Keys);
        file.Declare(gaps.Resolve(file));
        var profile = FileProfile.Of(file, choice.Categorical, choice.Label, new HashSet<string>(), notes);
        notes.Add(
            $"Read {Wording.Count(profile.Rows, "row")} and {Wording.Count(file.Names.Count, "column")}, "
            + $"{file.Description}.");

        var rules = new NumberRules(profile, notes);
        var planner = new FeaturePlanner(rules, choice, notes);
        var targets = planner.PlanTargets();
        var features = DeclaredNoise.WithCellErrors(planner.PlanFeatures(), profile, noise, notes);
        var declared = DeclaredNoise.Of(file, features, noise);
        var data = new TrainingData(file, choice, targets, RowStore.Fill(rules, features, targets, notes), declared);
        if (data.Rows.Gaps > 0)
        {
            notes.Add($"The features have {Wording.Count(data.Rows.Gaps, "gap")}.");
        }

        if (declared.Measurement is null)
        {
            notes.Add(
                "The features are taken as exact. To correct for measurement error, give --noise-sd, "
                + "--reliability or --replicates.");
        }

        return data;
    }

    /// <summary>Each slot's standard deviation over the rows that are fitted.</summary>
    public double[] Spreads()
    {
        var (counts, means, squares) = (new long[SlotCount], new double[SlotCount], new double[SlotCount]);
        foreach (var row in Means.FittedMeans())
        {
            for (var slot = 0; slot < row.Length; slot++)
            {
                if (!float.IsNaN(row[slot]))
                {
                    var step = row[slot] - means[slot];
                    means[slot] += step / ++counts[slot];
                    squares[slot] += step * (row[slot] - means[slot]);
                }
            }
        }

        return [.. squares.Zip(counts, (sum, count) => Math.Sqrt(sum / Math.Max(count, 1)))];
    }

    public void Dispose() => Rows.Dispose();
}
