using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Answers the passes that can be answered from sums alone, exactly or under a model.</summary>
/// <param name="sums">The sums.</param>
/// <param name="scaling">The solver's units.</param>
/// <param name="rows">The effective number of rows.</param>
/// <param name="workers">The threads.</param>
internal sealed class SumsPasses(PivotSums sums, Scaling scaling, double rows, Workers workers) : IPassRunner
{
    private const string NeedsRows = "This fit needs the rows, and cannot be made from their sums.";

    public double[] Run(Pass pass) => pass switch
    {
        MomentInfluence influence => UnderNormalModel(influence),
        GapPass gaps => MeansInGaps(gaps),
        _ => throw new NotSupportedException(NeedsRows),
    };

    public double[] Run(Sweep sweep) => throw new NotSupportedException(NeedsRows);

    /// <summary>The covariance comes first. What follows it measures departures from the model, and stays 0.</summary>
    private double[] UnderNormalModel(MomentInfluence pass)
    {
        var result = new double[pass.Length];
        new NormalInfluence(pass, workers).Covariance(rows).CopyTo(result, 0);
        return result;
    }

    /// <summary>
    /// The sums show whether a column's mean differs in a slot's gaps. Its size is left at 0, and so untested.
    /// </summary>
    private double[] MeansInGaps(GapPass pass)
    {
        PivotSums centred = sums.About([.. scaling.Centres, scaling.LabelCentre]);
        double[] factors = [.. scaling.Factors, scaling.LabelFactor], result = new double[pass.Length];
        int[] columns = [.. pass.Slots, centred.Width];
        var matrix = new MatrixView(result, pass.Gapped.Length + 1, 4 * columns.Length);
        foreach (var (j, column) in columns.Index())
        {
            for (int g = 0; g < pass.Gapped.Length; g++)
            {
                int slot = pass.Slots[pass.Gapped[g]];
                matrix[g, 4 * j] = centred.Missing(slot, slot) - centred.Missing(slot, column);
                matrix[g, (4 * j) + 1] = factors[column] * centred.InGaps(slot, column);
            }

            Span<double> all = matrix.Row(pass.Gapped.Length)[(4 * j)..];
            all[0] = centred.Present(column);
            all[1] = factors[column] * centred.Products[centred.One, column];
            all[3] = factors[column] * factors[column] * centred.Products[column, column];
        }

        return result;
    }
}
