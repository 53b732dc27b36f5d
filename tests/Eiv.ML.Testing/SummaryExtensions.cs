using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing;

internal static class SummaryExtensions
{
    public static double[] Estimates(this EivSummary summary) => [.. summary.Coefficients.Select(slot => slot.Estimate)];

    /// <summary>The slots that are more likely than not to have an effect.</summary>
    public static int[] Likely(this EivSummary summary) =>
        [.. summary.Coefficients.Index().Where(slot => slot.Item.InclusionProbability > 0.5).Select(slot => slot.Index)];

    public static int[] Support(this IEnumerable<double> coefficients) =>
        [.. coefficients.Index().Where(slot => slot.Item != 0).Select(slot => slot.Index)];
}
