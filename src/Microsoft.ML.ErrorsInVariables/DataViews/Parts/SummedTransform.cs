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
        var plan = new CompanionPlan(new(features.Name), declared.Source, declared.Columns, declared.Mixed?.Declaration);
        double[][] constants = plan.Constants(statistics, rates, errors[..rates.Length], declared.Levels);
        var schemaOnly = new MadeUpRows((features.Name, features.Type, []));
        return plan.Steps(features.Name, []).Create(schemaOnly, means, null, constants);
    }
}
