using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>The sums for one step up the working model's likelihood.</summary>
internal sealed record WorkingPass(int[] Slots, Family Family, WorkingModel Model) : Pass(Slots)
{
    public override int Length => 2 * Size * Size;

    public override double RowCost => base.RowCost + UnseenScore.Cost;

    /// <summary>
    /// The upper triangle of the rows' expected products. The label's row is the gradient in the slopes, and its own
    /// entry twice that in the scatter.
    /// </summary>
    public MatrixView Products(double[] sums) => new(sums, Size, Size);

    /// <summary>The upper triangle of the information on the slopes, with the scatter at the label's position.</summary>
    public MatrixView Information(double[] sums) => new(sums, Size, Size, Size, Size * Size);

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var unseen = new UnseenRow(Family, Model);
        var levers = new MatrixView(RowBlock.MostRows, Size);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> row = block.Cells.Row(r);
                unseen.Complete(row, Family.Label(row[Slots.Length]), block.Extras[r].Offset);
                Add(unseen, row, block.Weights[r], levers.Row(r), sums);
            }

            CrossProduct.AddUpper(block.Cells, block.Cells, Products(sums), workers);
            CrossProduct.AddUpper(levers.Top(block.Rows), levers.Top(block.Rows), Information(sums), workers);
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(UnseenRow unseen, Span<double> row, double weight, Span<double> lever, double[] sums)
    {
        // A wider score also moves the label's mean, by so much for each unit of variance.
        double information = unseen.Score.Information;
        double drift = information > 0 ? Math.Clamp(-unseen.Score.Third / (2 * information), -0.5, 0.5) : 0;
        MatrixView products = Products(sums), curvature = Information(sums);
        ReadOnlySpan<int> positions = unseen.Positions;
        row.CopyTo(lever);
        lever[Slots.Length] = 0;
        for (int a = 0; a < positions.Length; a++)
        {
            int j = positions[a];
            lever[j] += drift * Widening(j);
            for (int b = a; b < positions.Length; b++)
            {
                products[j, positions[b]] += weight * unseen.After(a, b);
                curvature[j, positions[b]] += weight * information * information * Widening(j) * Widening(positions[b]) / 2;
            }
        }

        TensorPrimitives.Multiply(lever, Math.Sqrt(weight * information), lever);
        TensorPrimitives.Multiply(row, Math.Sqrt(weight), row);

        double Widening(int position) => position == Slots.Length ? 1 : 2 * unseen.Links[position];
    }
}
