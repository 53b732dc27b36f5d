using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The corrected score's derivative in the imputation model: its covariance with each product xₐxₖ.</summary>
/// <remarks>
/// The sums are a matrix Yₐ for each latent position. That covariance is row k of Yₐ plus row a of Yₖ. Stein's lemma
/// gives it at each node of the quadrature. A linear score is itself a product, and needs no such pass.
/// </remarks>
/// <param name="Slots">The slots.</param>
/// <param name="Point">The root.</param>
/// <param name="Latent">The positions that are latent in some row, rising.</param>
internal sealed record CrossJacobianPass(int[] Slots, ScorePoint Point, int[] Latent) : Pass(Slots)
{
    public override int Length => checked(Latent.Length * Size * Size);

    public override double RowCost => base.RowCost + PredictorPosterior.Cost;

    /// <summary>The derivative of a combination of the equations, in the parameter of one product.</summary>
    public double Derivative(double[] sums, double[] direction, int a, int k)
    {
        double Part(int rank, int other) => rank < 0 ? 0 : ShortVectors.Dot(direction, Of(sums, rank).Row(other));
        return Part(Array.BinarySearch(Latent, a), k) + Part(Array.BinarySearch(Latent, k), a);
    }

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var row = new ScoreRow(Point);
        MatrixView ofLoadings = new(Size, Size), ofPartials = new(Size, Size);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                if (block.Weights[r] != 0 && TensorPrimitives.IsNaNAny<double>(block.Cells.Row(r)))
                {
                    row.Read(block.Cells.Row(r), block.Extras[r]);
                    Add(row, block.Cells.Row(r), block.Weights[r], ofLoadings, ofPartials, sums);
                }
            }
        };
    }

    private MatrixView Of(double[] sums, int rank) => new(sums, Size, Size, Size, rank * Size * Size);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(
        ScoreRow row, ReadOnlySpan<double> cells, double weight, MatrixView ofLoadings, MatrixView ofPartials,
        double[] sums)
    {
        RowImputer imputer = row.Imputer!;
        double[] loadings = imputer.Loadings, partials = row.Partials;
        double spread = (1 / imputer.Variance) - imputer.Posterior!.Information;
        Span<double> term = stackalloc double[Size];
        Array.Clear(ofLoadings.Data);
        Array.Clear(ofPartials.Data);
        for (int k = 0; k < Size; k++)
        {
            row.AddMean(1, 0, cells[k], ofLoadings.Row(k));
            row.AddMean(0, 1, cells[k], ofPartials.Row(k));
            term[k] = (row.Mean(0, 0) * cells[k]) + (row.Mean(1, 0) * loadings[k]) + (row.Mean(0, 1) * partials[k]);
        }

        ReadOnlySpan<int> latent = imputer.Latent;
        foreach (int k in latent)
        {
            row.AddMean(2, 0, loadings[k] / 2, ofLoadings.Row(k));
            row.AddMean(0, 0, -spread * loadings[k] / 2, ofLoadings.Row(k));
            row.AddMean(1, 1, partials[k], ofLoadings.Row(k));
            row.AddMean(0, 2, partials[k] / 2, ofPartials.Row(k));
        }

        for (int a = 0; a < latent.Length; a++)
        {
            MatrixView target = Of(sums, Array.BinarySearch(Latent, latent[a]));
            ShortVectors.AddMultiple(weight * loadings[latent[a]], ofLoadings.Data, sums.AsSpan(target.Offset));
            ShortVectors.AddMultiple(weight * partials[latent[a]], ofPartials.Data, sums.AsSpan(target.Offset));
            for (int b = 0; b < latent.Length - 1; b++)
            {
                double covariance = weight * imputer.PartialCovariance(a, b);
                for (int k = 0; k < Size; k++)
                {
                    target[k, latent[b]] += covariance * term[k];
                }
            }
        }
    }
}
