using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The mean over the rows of the corrected score, and of its derivatives.</summary>
/// <param name="Value">The score, by position.</param>
/// <param name="Curvature">Minus its derivative in θ, were Dθ held still.</param>
/// <param name="OfLift">Its derivative in θ'Dθ.</param>
/// <param name="OfPull">Its derivative in Dθ, a multiple of the identity.</param>
/// <param name="Slope">Minus its whole derivative in θ.</param>
/// <param name="Dispersion">The residuals' mean square over what the family expects.</param>
internal sealed record ScoreSums(
    Vector<double> Value,
    Matrix<double> Curvature,
    Vector<double> OfLift,
    double OfPull,
    Matrix<double> Slope,
    double Dispersion);

/// <summary>Sums the corrected score and its derivatives.</summary>
internal sealed record ScorePass(int[] Slots, ScorePoint Point) : Pass(Slots)
{
    // Rows of sums after those of the curvature.
    private const int Value = 0, OfLift = 1, Skew = 2;

    public override int Length => ((Size + 3) * Size) + 2;

    public override double RowCost => base.RowCost + (Point.Working is null ? 0 : UnseenScore.Cost);

    public ScoreSums Run(IPassRunner rows, Matrix<double> noise, double weight)
    {
        double[] sums = Array.ConvertAll(rows.Run(this), sum => sum / weight);
        Vector<double> Line(int index) => Vector<double>.Build.Dense(Tail(sums, index).ToArray());
        Matrix<double> curvature = new MatrixView(sums, Size, Size).ToMatrix();
        Matrix<double> slope =
            curvature - Line(Skew).OuterProduct(Vector<double>.Build.Dense(Point.Pull)) - (sums[^2] * noise);
        return new(Line(Value), curvature, Line(OfLift), sums[^2], slope, sums[^1] / curvature[Size - 1, Size - 1]);
    }

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var row = new ScoreRow(Point);
        var weighted = new MatrixView(RowBlock.MostRows, Size);
        return block =>
        {
            Array.Clear(weighted.Data);
            for (int r = 0; r < block.Rows; r++)
            {
                row.Read(block.Cells.Row(r), block.Extras[r].Offset);
                row.Shifted.CopyTo(block.Cells.Row(r));
                Add(row, block.Weights[r], weighted.Row(r), sums);
            }

            CrossProduct.Add(block.Cells, weighted.Top(block.Rows), new(sums, Size, Size), workers, -1);
        };
    }

    private Span<double> Tail(double[] sums, int index) => sums.AsSpan((Size + index) * Size, Size);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(ScoreRow row, double weight, Span<double> weighted, double[] sums)
    {
        var (lift, shift, extra) = row.Correction;
        row.AddTerm(weight, Tail(sums, Value));
        row.AddMean(0, 1, weight, weighted);
        ShortVectors.AddMultiple(lift, weighted, Tail(sums, OfLift));
        ShortVectors.AddMultiple((2 * lift) - shift, weighted, Tail(sums, Skew));
        sums[^2] += weight * ((shift * row.Mean(0, 0)) + extra);
        sums[^1] += weight * row.Mean(0, 0) * row.Mean(0, 0);
        if (!row.HasGaps)
        {
            return;
        }

        var curvature = new MatrixView(sums, Size, Size);
        UnseenRow unseen = row.Unseen!;
        ReadOnlySpan<int> gaps = unseen.Positions[..^1];
        for (int a = 0; a < gaps.Length; a++)
        {
            Span<double> target = curvature.Row(gaps[a]);
            row.AddMean(1, 1, -weight * unseen.Links[gaps[a]], target);
            row.AddMean(0, 2, -weight * row.Leans[gaps[a]], target);
            for (int b = 0; b < gaps.Length; b++)
            {
                target[gaps[b]] -= weight * row.Mean(0, 1) * unseen.AtScore(a, b);
            }
        }
    }
}
