namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Answers the one pass that sums alone can answer.</summary>
internal sealed class SumsPasses(PivotSums sums, Scaling scaling) : IPassRunner
{
    private const string NeedsRows = "This fit needs the rows, and cannot be made from their sums.";

    public double[] Run(Pass pass) => pass is GapPass gaps ? MeansInGaps(gaps) : throw new NotSupportedException(NeedsRows);

    public double[] Run(Sweep sweep) => throw new NotSupportedException(NeedsRows);

    /// <summary>
    /// The sums show whether a column's mean differs in a slot's gaps. Its size is left at 0, and so untested.
    /// </summary>
    private double[] MeansInGaps(GapPass pass)
    {
        PivotSums centred = sums.About([.. scaling.Centres, scaling.LabelCentre]);
        double[] factors = [.. scaling.Factors, scaling.LabelFactor], result = new double[pass.Length];
        int[] columns = [.. pass.Slots, centred.Width];
        MatrixView all = pass.Of(result, pass.Gapped.Length);
        foreach (var (j, column) in columns.Index())
        {
            for (int g = 0; g < pass.Gapped.Length; g++)
            {
                int slot = pass.Slots[pass.Gapped[g]];
                pass.Of(result, g)[0, j] = centred.Missing(slot, slot) - centred.Missing(slot, column);
                pass.Of(result, g)[1, j] = factors[column] * centred.InGaps(slot, column);
            }

            all[0, j] = centred.Present(column);
            all[1, j] = factors[column] * centred.Products[centred.One, column];
            all[3, j] = factors[column] * factors[column] * centred.Products[column, column];
        }

        return result;
    }
}
