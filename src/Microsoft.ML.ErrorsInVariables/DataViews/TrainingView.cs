using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Estimation;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Data that has been through the transform, taken apart again into observed values, noise, and the map to the feature column.</summary>
internal sealed class TrainingView
{
    private readonly IDataView _view;
    private readonly CompanionNames _names;
    private readonly Workers _workers;
    private readonly bool _isUntouched;

    public TrainingView(IDataView view, string features, string label, string? weight, Workers workers)
    {
        (_view, _workers) = (view, workers);
        var checks = new ColumnChecks(view.Schema);
        _names = Check(checks, features, label, weight);
        Features = view.Schema[features];
        Slots = new(Features);
        int width = new SlotNames(view.Schema[_names.Observed]).Count;
        if (width != Slots.Count)
        {
            throw ColumnChecks.Mismatch(
                $"Column '{features}' has {Slots.Count} slots, but EstimateNoiseVariance saw {width}: a step between it and the trainer changed the width. Move that step before EstimateNoiseVariance.");
        }

        var (source, columns) = FindNoise(checks, _names);
        DataViewSchema.Column filled = view.Schema[_names.Filled];
        DataViewSchema.Column[] parts = source is NoiseSource.Deviations or NoiseSource.Shares ? [view.Schema[_names.Level(source)], view.Schema[_names.NoiseRemainder]] : [];
        using DataViewRowCursor cursor = view.OpenCursor([Features, filled, .. parts]);

        // A copied column shares its source's getter, so one getter for both proves that no step lies between.
        _isUntouched = ReferenceEquals(cursor.GetGetter<VBuffer<float>>(Features), cursor.GetGetter<VBuffer<float>>(filled));
        double[] levels = parts.Length > 0 && cursor.MoveNext() ? SumOf(parts, cursor, width) : [];
        Rows = new(view, _names.Observed, label, weight, Slots, new(source, levels, columns), workers);
    }

    public DataViewSchema.Column Features { get; }

    public SlotNames Slots { get; }

    /// <summary>The rows as the transform received them.</summary>
    public ViewRows Rows { get; }

    /// <summary>Checks that the columns are there and of the right types, and finds the transform's.</summary>
    public static CompanionNames Check(ColumnChecks checks, string features, string label, string? weight)
    {
        checks.RequireVector("feature", features);
        checks.RequireScalar("label", label);
        if (weight is not null)
        {
            checks.RequireScalar("weight", weight);
        }

        CompanionNames names = checks.RequireTransform(features);
        Array.ForEach(FindNoise(checks, names).Columns, column => checks.RequireVector("noise", column));
        return names;
    }

    /// <summary>The map from <see cref="Rows"/> to the feature column. It costs a pass only if a step lies between them.</summary>
    public SlotMap MeasureMap() => _isUntouched ? SlotMap.Identity(Slots.Count) : LaterSteps.Measure(_view, _view.Schema[_names.Filled], Features, Slots, _workers);

    private static (NoiseSource Source, string[] Columns) FindNoise(ColumnChecks checks, CompanionNames names)
    {
        foreach (NoiseSource source in (NoiseSource[])[NoiseSource.Deviations, NoiseSource.Shares])
        {
            if (checks.Names.Contains(names.Level(source)))
            {
                checks.RequireVector("noise", names.NoiseRemainder);
                return (source, []);
            }
        }

        foreach (NoiseSource source in (NoiseSource[])[NoiseSource.Replicates, NoiseSource.StandardErrors])
        {
            string prefix = names.MarkerPrefix(source);
            if (checks.Names.Where(name => name.StartsWith(prefix, StringComparison.Ordinal)).Select(name => name[prefix.Length..]).ToArray() is [_, ..] columns)
            {
                return (source, columns);
            }
        }

        return (NoiseSource.None, []);
    }

    private static double[] SumOf(DataViewSchema.Column[] columns, DataViewRow row, int width)
    {
        var sums = new double[width];
        var values = new float[width];
        VBuffer<float> buffer = default;
        foreach (var column in columns)
        {
            row.GetGetter<VBuffer<float>>(column)(ref buffer);
            buffer.CopyTo(values);
            for (int slot = 0; slot < width; slot++)
            {
                sums[slot] += values[slot];
            }
        }

        return sums;
    }
}
