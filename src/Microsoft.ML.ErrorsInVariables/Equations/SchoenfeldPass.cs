using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Grambsch and Therneau's (1994) test for a trend in the Schoenfeld residuals, over the ranks of the times.</summary>
/// <remarks>Its variance is the residuals' own, since noise makes them scatter more than the information says.</remarks>
/// <param name="Slots">The slots.</param>
/// <param name="Point">The fit.</param>
/// <param name="Ranks">Each time's place among its stratum's events, from −½ to ½.</param>
internal sealed record SchoenfeldPass(int[] Slots, ScorePoint Point, double[] Ranks) : Pass(Slots)
{
    private const int EventsPerSlot = 5;

    public override int Length => (Size + 1) * Size;

    /// <summary>The p-value for some slots together, and those that drift at a level; at least the one that drifts most.</summary>
    public static (double? PValue, int[] Drifting) Test(FitData data, ScorePoint point, int[] slots, int[] tested, double level)
    {
        TimeGrid grid = ((Cox)point.Family).Grid;
        if (tested.Length == 0 || grid.Ties.Sum() < EventsPerSlot * (tested.Length + 1))
        {
            return (null, []);
        }

        int size = slots.Length + 2;
        int[] positions = Array.ConvertAll(tested, slot => Array.IndexOf(slots, slot));
        double[] sums = data.Rows.Run(new SchoenfeldPass(slots, point, RanksOf(grid)));
        if (new MatrixView(sums, size, size).Mirror().ToMatrix().At(positions).TryInvert(1e-9, data.Workers) is not { } inverse)
        {
            return (null, []);
        }

        Vector<double> score = sums[^size..].At(positions), trend = inverse * score;
        double Chance(double square, int freedom) =>
            MathNet.Numerics.SpecialFunctions.GammaUpperRegularized(freedom / 2.0, Math.Max(0, square) / 2);
        var ranked = tested.Select((slot, j) => (Slot: slot, Square: trend[j] * trend[j] / inverse[j, j])).OrderByDescending(own => own.Square);
        return (
            Chance(score * trend, tested.Length),
            [.. ranked.Where((own, place) => place == 0 || Chance(own.Square, 1) < level).Select(own => own.Slot)]);
    }

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var row = new ScoreRow(Point);
        var residuals = new MatrixView(RowBlock.MostRows, Size);
        return block =>
        {
            int count = 0;
            for (int r = 0; r < block.Rows; r++)
            {
                if (block.Extras[r].Marks!.Risk is { IsEvent: true, Last: var time })
                {
                    Span<double> residual = residuals.Row(count++);
                    row.Read(block.Cells.Row(r), block.Extras[r], integrates: false);
                    row.WriteSchoenfeldResidual(residual);
                    double factor = block.Weights[r] * Ranks[time];
                    ShortVectors.AddMultiple(factor, residual, sums.AsSpan(^Size..));
                    ShortVectors.Multiply(factor / Math.Sqrt(block.Extras[r].Frequency), residual, residual);
                }
            }

            CrossProduct.AddUpper(residuals.Top(count), residuals.Top(count), new(sums, Size, Size), workers);
        };
    }

    private static double[] RanksOf(TimeGrid grid)
    {
        var ranks = new double[grid.Count];
        foreach (var (start, end) in grid.Strata)
        {
            double events = grid.Ties[start..end].Sum(), before = 0;
            for (int time = start; time < end; before += grid.Ties[time++])
            {
                ranks[time] = ((before + (grid.Ties[time] / 2.0)) / events) - 0.5;
            }
        }

        return ranks;
    }
}
