using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The baseline's block of equations: each risk set's corrected sums of e^θ'x and of x e^θ'x.</summary>
internal sealed record RiskPass(int[] Slots, ScorePoint Point, TimeGrid Grid) : Pass(Slots)
{
    public override int Length => RiskSums.Length(Grid, Size);

    public override bool TakesNegativeWeights => true;

    /// <summary>The point with its baseline, if its family has one.</summary>
    public static ScorePoint WithBaseline(ScorePoint point, int[] slots, IPassRunner rows) => point.Family is Cox { Grid: var grid }
        ? point with { Baseline = new RiskSums(grid, slots.Length + 2, rows.Run(new RiskPass(slots, point, grid))).Finish() }
        : point;

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var (row, vector, risk) = (new ScoreRow(Point), new double[Size], new RiskSums(Grid, Size, sums));
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                row.Read(block.Cells.Row(r), block.Extras[r]);
                Array.Clear(vector);
                row.AddMean(0, 1, -block.Weights[r], vector);
                vector[^2] = 0;
                risk.Add(block.Extras[r].Marks!.Risk, block.Weights[r], vector);
            }
        };
    }
}
