using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Reads what a transform left in its companion columns, and notices if some were dropped since.</summary>
internal sealed class Companions(IDataView view, CompanionNames names)
{
    private readonly ColumnChecks _checks = new(view.Schema);

    /// <summary>
    /// The transforms that may feed a feature column, its namesake first, if any. Their columns are checked.
    /// </summary>
    public static CompanionNames[] Require(ColumnChecks checks, string features)
    {
        CompanionNames[] whole = CompanionNames.In(checks.Names);
        var namesake = new CompanionNames(features);
        CompanionNames[] suspects = whole.Length > 0 ? [namesake] : [namesake, .. CompanionNames.TracedIn(checks.Names)];
        foreach (CompanionNames broken in suspects.Except(whole).Where(names => checks.Names.Any(names.Owns)))
        {
            throw Dropped(broken, $"'{broken.Required.First(name => !checks.Names.Contains(name))}'");
        }

        return [.. whole.OrderByDescending(names => names == namesake)];
    }

    /// <summary>
    /// The kind of noise that the columns declare, and the replicate or standard-error columns that they point to.
    /// </summary>
    public static (NoiseSource Source, string[] Columns) FindNoise(ColumnChecks checks, CompanionNames names)
    {
        if (Declaration(checks, names) is { } declaration)
        {
            declaration.CheckColumns(checks);
            return (NoiseSource.Mixed, declaration.VectorColumns);
        }

        bool hasRemainder = checks.Names.Contains(names.NoiseRemainder);
        foreach (NoiseSource source in (NoiseSource[])[NoiseSource.Deviations, NoiseSource.Shares])
        {
            if (checks.Names.Contains(names.Level(source)))
            {
                return hasRemainder ? (source, []) : throw Dropped(names, $"'{names.NoiseRemainder}'");
            }
        }

        foreach (NoiseSource source in (NoiseSource[])[NoiseSource.Replicates, NoiseSource.StandardErrors])
        {
            string prefix = names.MarkerPrefix(source);
            string[] columns = [.. checks.Names.Where(name => name.StartsWith(prefix, StringComparison.Ordinal))
                .Select(name => name[prefix.Length..])];
            Array.ForEach(columns, column => checks.RequireVector("noise", column));
            if (columns.Length > 0)
            {
                return (source, columns);
            }
        }

        bool canTell = checks.Names.Contains(names.NoNoise) || checks.Names.Contains(names.NoiseVariance);
        return canTell && !hasRemainder ? (NoiseSource.None, []) : throw Dropped(names, "that declares the noise");
    }

    /// <summary>
    /// The declaration, with levels for a column in which the transform's slots start at <paramref name="offset"/>.
    /// </summary>
    public DeclaredNoise ReadNoise(int offset, int width)
    {
        var (source, columns) = FindNoise(_checks, names);
        if (source == NoiseSource.Mixed)
        {
            return Declaration(_checks, names)!
                .For(SlotFinder.Of(view.Schema, view.Schema[names.Observed], isRenamed: true));
        }

        if (source is NoiseSource.Deviations or NoiseSource.Shares)
        {
            var levels = new double[width];
            foreach (VBuffer<float> part in FirstRow(names.Level(source), names.NoiseRemainder))
            {
                foreach (var (slot, value) in part.Items())
                {
                    levels[offset + slot] += value;
                }
            }

            return new(source, levels, []);
        }

        // Each marker holds the number of markers. Format 1 wrote 1.
        if (source == NoiseSource.Replicates && FirstRow(names.MarkerPrefix(source) + columns[0]) is [var marker]
            && Math.Round(marker.GetItemOrDefault(0)) > columns.Length)
        {
            throw Dropped(names, "that points to a replicate");
        }

        return new(source, [], columns);
    }

    /// <summary>
    /// With no column that declares noise and none that denies it, either format 1 saved a transform without noise or
    /// the declaration was dropped. Only in the first case do the gaps account for the whole noise variance.
    /// </summary>
    /// <param name="statistics">The statistics of the rows that were read.</param>
    /// <param name="slotOf">Where a slot of the transform's is among those; negative if it is not.</param>
    public void RequireNoHiddenNoise(SlotStatistics statistics, Func<int, int> slotOf)
    {
        if (_checks.Names.Contains(names.NoNoise)
            || FirstRow(names.NoiseVariance, names.MissingRate) is not [var variances, var rates])
        {
            return;
        }

        foreach (var (position, variance) in variances.Items().Where(item => item.Value > 0 && slotOf(item.Key) >= 0))
        {
            double rate = rates.GetItemOrDefault(position);
            double fromGaps = statistics.Observed(slotOf(position)).Variance * rate / (1 - rate);
            bool isSameRows = Math.Abs(statistics.MissingRate(slotOf(position)) - rate) < 1e-6 * rate;
            if (variance > fromGaps * (isSameRows ? 1.001 : 1.25 + (6 / Math.Sqrt(statistics.Rows))))
            {
                throw Dropped(names, "that declares the noise");
            }
        }
    }

    private static NoiseDeclaration? Declaration(ColumnChecks checks, CompanionNames names)
    {
        string prefix = names.DeclarationPrefix;
        string? column = checks.Names.FirstOrDefault(name => name.StartsWith(prefix, StringComparison.Ordinal));
        return column is null ? null : NoiseDeclaration.Parse(column[prefix.Length..]);
    }

    private static ArgumentOutOfRangeException Dropped(CompanionNames names, string column) => ColumnChecks.Mismatch(
        $"A step after EstimateNoiseVariance dropped its column {column}, without which the trainer cannot correct. " +
        $"Keep every column whose name begins with '{names.Features}.', or select and drop columns before that step.");

    /// <summary>The values of constant columns; none if the data has no rows.</summary>
    private VBuffer<float>[] FirstRow(params string[] columnNames)
    {
        DataViewSchema.Column[] columns = Array.ConvertAll(columnNames, name => view.Schema[name]);
        using DataViewRowCursor cursor = view.OpenCursor(columns);
        ValueGetter<VBuffer<float>>[] getters = Array.ConvertAll(columns, cursor.GetGetter<VBuffer<float>>);
        var values = new VBuffer<float>[cursor.MoveNext() ? columns.Length : 0];
        for (int i = 0; i < values.Length; i++)
        {
            getters[i](ref values[i]);
        }

        return values;
    }
}
