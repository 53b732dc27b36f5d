using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>
/// Firth's (1993) penalty, which keeps the coefficients finite under separation (Heinze and Schemper 2002).
/// </summary>
/// <param name="Score">What it adds to the mean score.</param>
/// <param name="Jacobian">What it adds to the Jacobian, were the leverages held still.</param>
/// <param name="Inverse">The inverse of the rows' mean information.</param>
internal sealed record Firth(Vector<double> Score, Matrix<double> Jacobian, Matrix<double> Inverse)
{
    // The penalty comes in as the bias that it would remove goes from the first to the second, in standard errors.
    // A level with a single event has a bias of a half, and so keeps its ordinary estimate.
    private const double LeastBias = 0.75;
    private const double FullBias = 1.5;

    /// <summary>
    /// A subsample in which a slot keeps less of its information than this has missed the rows that hold it.
    /// </summary>
    private const double LeastShare = 1e-6;

    public static Firth At(FitData data, JointMoments moments, ScorePoint point, Matrix<double>? information = null)
    {
        int[] free = data.Free(moments);
        information ??= LeveragePass.Information(data, moments, point);
        Matrix<double> inverse = information.At(free).Invert(data.Workers).Padded(free, moments.Size);
        double[] sums = data.Rows.Run(new FirthPass(moments.Slots, point, inverse.ToRowMajorArray()));
        TensorPrimitives.Divide(sums, moments.Weight * data.Sample.Rows, sums);
        Matrix<double> jacobian = new MatrixView(sums, moments.Size, moments.Size).Mirror().ToMatrix();
        return new(Vector<double>.Build.Dense(sums[^moments.Size..]), jacobian, inverse);
    }

    /// <summary>
    /// The penalty's weight that an unpenalised root calls for, from 0 to 1, and the slots that call for it.
    /// </summary>
    public static (double Weight, int[] Slots) Needed(CorrectedScore score, Root root)
    {
        // The bias falls as rows are added, so what a subsample does not need, all rows do not.
        if (score.Data.OnPilot is { } few && LeveragePass.Information(few, score.Moments, root.Point) is var information
            && information.At(few.Free(score.Moments)).TryInvert(LeastShare, few.Workers) is not null
            && Needed(score with { Data = few }, root, information) is (0, _) none)
        {
            return none;
        }

        return Needed(score, root, null);
    }

    private static (double Weight, int[] Slots) Needed(CorrectedScore score, Root root, Matrix<double>? information)
    {
        var (data, moments) = (score.Data, score.Moments);
        int[] free = data.Free(moments);
        Firth penalty = At(data, moments, root.Point, information);
        double[] biases = new double[moments.Size].With(free, root.Sums.Jacobian.At(free).Solve(penalty.Score.At(free)));
        double share = (data.Rows as Pilot)?.Share ?? 1;
        double Relative(int j) =>
            biases[j] == 0 ? 0 : Math.Abs(biases[j]) / Math.Sqrt(penalty.Inverse[j, j] * share / data.Sample.Rows);
        double largest = Enumerable.Range(0, moments.Label).Select(Relative).DefaultIfEmpty().Max();
        double weight = Math.Clamp((largest - LeastBias) / (FullBias - LeastBias), 0, 1);
        return (weight, score.Leading(j => Math.Pow(Relative(j), 4)));
    }
}

/// <summary>
/// Sums each row's leverage times half the relative slope of its working weight, and that sum's derivative.
/// </summary>
internal sealed record FirthPass(int[] Slots, ScorePoint Point, double[] Inverse) : Pass(Slots)
{
    public override int Length => (Size + 1) * Size;

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var row = new ScoreRow(Point);
        MatrixView images = new(RowBlock.MostRows, Size), factors = new(RowBlock.MostRows, 2);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                row.Read(block.Cells.Row(r), block.Extras[r]);
                row.Shifted.CopyTo(block.Cells.Row(r));
                double slope = row.Mean(0, 1), half = block.Weights[r] * row.Information / 2;
                var (second, third) = slope < 0 ? (row.Mean(0, 2) / slope, row.Mean(0, 3) / slope) : (0, 0);
                (factors[r, 0], factors[r, 1]) = (half * second, half * Math.Max(0, (second * second) - third));
            }

            Array.Clear(images.Data);
            CrossProduct.AddPlain(block.Cells, new(Inverse, Size, Size), images.Top(block.Rows), workers);
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> cells = block.Cells.Row(r);
                double length = Math.Max(0, ShortVectors.Dot(cells, images.Row(r)));
                ShortVectors.AddMultiple(length * factors[r, 0], cells, sums.AsSpan(^Size..));
                ShortVectors.Multiply(Math.Sqrt(length * factors[r, 1]), cells, cells);
            }

            CrossProduct.AddUpper(block.Cells, block.Cells, new(sums, Size, Size), workers);
        };
    }
}
