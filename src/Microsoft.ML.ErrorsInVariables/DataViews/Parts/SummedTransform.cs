namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The transformer that <c>EstimateNoiseVariance</c> would have fitted on the rows behind some sums.</summary>
internal static class SummedTransform
{
    /// <param name="sums">The sums.</param>
    /// <param name="features">The feature column.</param>
    /// <param name="declared">The noise, with its levels settled.</param>
    /// <param name="statistics">The statistics of the rows that are fitted.</param>
    /// <param name="errors">Each slot's measurement variance.</param>
    public static ITransformer Create(
        PartSums sums, DataViewSchema.Column features, DeclaredNoise declared, SlotStatistics statistics, double[] errors)
    {
        float[] means = [.. sums.Totals.Zip(sums.Counts, (total, count) => count > 0 ? (float)(total / count) : 0)];
        double[] rates = Array.ConvertAll(sums.Counts, count => 1 - (count / sums.Rows.All));
        double FromGaps(double rate, int slot) => rate < 1 ? statistics.Observed(slot).Variance * rate / (1 - rate) : 0;

        var names = new CompanionNames(features.Name);
        List<(string Name, double[] Values)> constants =
            [(names.MissingRate, rates), (names.NoiseVariance, Marginals.Plus(errors, [.. rates.Select(FromGaps)], 1))];
        if (declared.Levels.Length > 0)
        {
            double[] held = Array.ConvertAll(declared.Levels, StockConstants.HeldBelow);
            constants.Add((names.Level(declared.Source), held));
            constants.Add((names.NoiseRemainder, Marginals.Plus(declared.Levels, held, -1)));
        }

        double[] marker = [.. Enumerable.Repeat<double>(declared.Columns.Length, means.Length)];
        constants.AddRange(declared.Columns.Select(column => (names.MarkerPrefix(declared.Source) + column, marker)));
        string[] flags = declared.Mixed is { } mixed ? [names.DeclarationPrefix + mixed.Declaration.ToJson()]
            : declared.Source == NoiseSource.None ? [names.NoNoise]
            : [];
        var steps = new StockColumns(features.Name, names, [.. constants.Select(column => column.Name)], flags, []);
        var schemaOnly = new MadeUpRows((features.Name, features.Type, []));
        return steps.Create(schemaOnly, means, null, [.. constants.Select(column => column.Values)]);
    }
}
