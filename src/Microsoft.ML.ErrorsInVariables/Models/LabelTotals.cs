namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>What the labels and exposures say without any feature.</summary>
/// <param name="Mean">The mean label.</param>
/// <param name="Rate">The mean label over the mean exposure.</param>
/// <param name="Overdispersion">The α for which counts at that rate have the variance μ + αμ².</param>
/// <param name="IsValid">Whether every label is one that the family allows.</param>
internal sealed record LabelTotals(double Mean, double Rate, double Overdispersion, bool IsValid)
{
    public static LabelTotals Of(NonlinearFamily family, IPassRunner rows)
    {
        double[] sums = rows.Run(new LabelPass(family));
        var (weight, labels, exposures, squares) = (sums[0], sums[1], sums[2], sums[3]);
        double rate = labels / exposures, expected = rate * rate * sums[5];
        double scatter = squares - (2 * rate * sums[4]) + expected;
        return new(labels / weight, rate, Math.Max(0, (scatter - labels) / expected), sums[6] == 0);
    }
}

/// <summary>Sums 1, y, e, y², ye and e², where e is the exposure, and counts the labels that are out of range.</summary>
internal sealed record LabelPass(NonlinearFamily Family) : Pass([])
{
    public override int Length => 7;

    public override Action<RowBlock> Start(double[] sums, Workers workers) => block => Add(block, sums);

    private void Add(RowBlock block, double[] sums)
    {
        double rounding = 1e-13 * (Math.Abs(Family.LabelCentre) + Family.LabelUnit);
        for (int r = 0; r < block.Rows; r++)
        {
            double cell = block.Cells[r, 0], label = Family.Label(cell, block.Extras[r]), weight = block.Weights[r];
            double exposure = block.Extras[r].Offset == 0 ? 1 : Math.Exp(block.Extras[r].Offset);
            sums[0] += weight;
            sums[1] += weight * label;
            sums[2] += weight * exposure;
            sums[3] += weight * label * label;
            sums[4] += weight * label * exposure;
            sums[5] += weight * exposure * exposure;
            sums[6] += Math.Abs(Family.LabelCentre + (cell * Family.LabelUnit) - label) > rounding ? 1 : 0;
        }
    }
}
