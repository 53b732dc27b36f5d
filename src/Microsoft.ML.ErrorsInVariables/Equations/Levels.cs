using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>An F test that several coefficients are all 0.</summary>
internal sealed record JointTest(double Statistic, int Freedom, double PValue);

/// <summary>The levels of a category that have a coefficient.</summary>
/// <remarks>
/// The sandwich learns a level's scatter from that level's own rows, so it finds none in a level with one row, and too
/// little in many small ones. There the scatter of all the rows stands in, as in an analysis of variance.
/// </remarks>
/// <param name="Slots">Their slots.</param>
/// <param name="Rows">The effective number of rows at each.</param>
/// <param name="AllRows">That of all the rows. Those at no level here are at the base.</param>
internal sealed record Levels(int[] Slots, double[] Rows, double AllRows)
{
    /// <summary>A level with fewer rows cannot speak for its own scatter.</summary>
    private const double FewRows = 30;

    /// <summary>
    /// A level's shortfall inflates a test of q levels by about 2√q/rows of its spread. This keeps that to 0.15.
    /// </summary>
    private const double RowsPerRoot = 14;

    private double AtBase => AllRows - Rows.Sum() is > 1e-6 and double rest ? rest : double.PositiveInfinity;

    /// <summary>The estimates, with the variance of each thin level at least what the pooled scatter gives.</summary>
    public Debiased Steady(Debiased group)
    {
        var thin = Slots.Where((_, i) => Math.Min(Rows[i], AtBase) < FewRows).Intersect(group.Slots);
        return group.AtLeastPooled([.. thin.Select(slot => Array.IndexOf(group.Slots, slot))]);
    }

    /// <summary>Wald's test; null unless one of the groups has all the levels.</summary>
    public JointTest? Test(Debiased[] groups, Workers workers)
    {
        if (Slots.Length == 0 || groups.FirstOrDefault(group => !Slots.Except(group.Slots).Any()) is not { } found)
        {
            return null;
        }

        int count = Slots.Length;
        int[] positions = Array.ConvertAll(Slots, slot => Array.IndexOf(found.Slots, slot));
        Matrix<double> own = found.Covariance.At(positions);
        bool isThin = Math.Min(Rows.Min(), AtBase) < Math.Max(FewRows, RowsPerRoot * Math.Sqrt(count));
        if ((isThin ? found.Pooled.Value.At(positions) : own).TryInvert(0, workers) is not { } inverse)
        {
            return null;
        }

        // The pooled covariance knows nothing of gaps or weights, so it is widened to the sandwich's average size.
        double widening = Math.Max(1, inverse.PointwiseMultiply(own).RowSums().Sum() / count);
        Vector<double> centres = found.Centres.At(positions);
        double statistic = centres.DotProduct(inverse * centres) / (count * widening);

        // The upper tail of F, in a form that keeps its digits when it is tiny.
        double tail = Beta.CDF(found.Freedom / 2, count / 2.0, found.Freedom / (found.Freedom + (count * statistic)));
        return new(statistic, count, tail);
    }
}
