using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing;

internal static class SummaryExtensions
{
    public static double[] Estimates(this EivSummary summary) => [.. summary.Coefficients.Select(slot => slot.Estimate)];

    public static int[] Support(this IEnumerable<double> coefficients) => [.. coefficients.Index().Where(slot => slot.Item != 0).Select(slot => slot.Index)];
}
