using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The mean over the rows of the corrected score, and of its derivatives.</summary>
/// <param name="Value">The score, by position.</param>
/// <param name="Jacobian">Minus its derivative in θ.</param>
/// <param name="OfNoiseProduct">Its derivative in Dθ, a multiple of the identity.</param>
/// <param name="OfNoiseVariance">Its derivative in θ'Dθ.</param>
/// <param name="Pearson">The residuals' mean square over what the family expects.</param>
internal sealed record ScoreSums(
    Vector<double> Value, Matrix<double> Jacobian, double OfNoiseProduct, Vector<double> OfNoiseVariance, double Pearson)
{
    /// <summary>
    /// What Firth's penalty adds to the Jacobian. It steers Newton's method, and no variance takes credit for it.
    /// </summary>
    public Matrix<double>? OfPenalty { get; init; }
}

/// <summary>Sums the corrected score and its derivatives.</summary>
/// <remarks>
/// The sums are the transposed Jacobian but for D's part, two vectors, that part's entries, and three numbers.
/// </remarks>
internal sealed record ScorePass(int[] Slots, ScorePoint Point) : Pass(Slots)
{
    public override int Length => ((Size + 2) * Size) + Point.Noise.Entries.Length + 3;

    public override bool TakesNegativeWeights => true;

    public override double RowCost => base.RowCost + (Point.Imputation?.Outcome is null ? 0 : PredictorPosterior.Cost);

    public ScoreSums Run(IPassRunner rows, double weight)
    {
        double[] sums = Array.ConvertAll(rows.Run(this), sum => sum / weight);
        Vector<double> Line(int index) => Vector<double>.Build.Dense(Matrix(sums).Row(index).ToArray());

        // MathNet reads by columns, which transposes the sums.
        Matrix<double> jacobian = Matrix(sums).Top(Size).ToMatrix() - Point.Noise.ToMatrix(Size, OfNoise(sums).ToArray());
        return new(Line(Size), jacobian, sums[^3], Line(Size + 1), sums[^2] / sums[^1]);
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
                row.Read(block.Cells.Row(r), block.Extras[r]);
                Add(row, block.Weights[r], block.Cells.Row(r), weighted.Row(r), sums);
            }

            CrossProduct.Add(block.Cells, weighted.Top(block.Rows), Matrix(sums).Top(Size), workers, -1);
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private MatrixView Matrix(double[] sums) => new(sums, Size + 2, Size);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> OfNoise(double[] sums) => sums.AsSpan(((Size + 2) * Size)..^3);

    /// <summary>
    /// Leaves the predictor's gradient in the cells, and the term's derivative in the predictor beside them.
    /// </summary>
    private void Add(ScoreRow row, double weight, Span<double> cells, Span<double> weighted, double[] sums)
    {
        var (lift, shift, extra) = row.Correction;
        MatrixView matrix = Matrix(sums);
        double residual = row.Mean(0, 0), ofNoise = weight * ((shift * residual) + extra);
        ShortVectors.AddMultiple(2 * lift, row.NoiseProduct, cells);
        row.AddMean(0, 1, weight, weighted);
        row.AddTerm(weight, matrix.Row(Size));
        ShortVectors.AddMultiple(lift, weighted, matrix.Row(Size + 1));
        ShortVectors.AddMultiple(ofNoise, row.Noise, OfNoise(sums));
        sums[^3] += ofNoise;
        sums[^2] += weight * residual * residual;
        sums[^1] += weight * row.Information;
        ReadOnlySpan<int> gaps = row.HasGaps ? row.Imputer!.Gaps : default;
        for (int a = 0; a < gaps.Length; a++)
        {
            Span<double> target = matrix.Row(gaps[a]);
            row.AddMean(1, 1, -weight * row.Imputer!.Loadings[gaps[a]], target);
            row.AddMean(0, 2, -weight * row.Partials[gaps[a]], target);
            for (int b = 0; b < gaps.Length; b++)
            {
                target[gaps[b]] -= weight * row.Mean(0, 1) * row.Imputer.PartialCovariance(a, b);
            }
        }
    }
}
