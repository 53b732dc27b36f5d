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
    private const int Vectors = 8;

    public override int Length => checked(Latent.Length * Size * Size);

    public override bool TakesNegativeWeights => true;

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
        var means = new MatrixView(Vectors, Size);
        int[] ranks = [.. Enumerable.Range(0, Size).Select(position => Array.IndexOf(Latent, position))];
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> cells = block.Cells.Row(r);
                if (double.IsNaN(ShortVectors.Dot(cells, cells)) || Point.Imputation!.IsCensored(cells, block.Extras[r]))
                {
                    row.Read(cells, block.Extras[r]);
                    Add(row, cells, block.Weights[r], means, ranks, sums);
                }
            }
        };
    }

    private MatrixView Of(double[] sums, int rank) => new(sums, Size, Size, Size, rank * Size * Size);

    private void Add(ScoreRow row, ReadOnlySpan<double> cells, double weight, MatrixView means, int[] ranks, double[] sums)
    {
        // Each Yₐ gains the row times one vector. Its latent rows gain two more, by their loadings and their partials.
        RowImputer imputer = row.Imputer!;
        double[] loadings = imputer.Loadings, partials = row.Partials;
        Array.Clear(means.Data);
        Span<double> alongNode = means.Row(0), alongSlope = means.Row(1), twiceNode = means.Row(2), mixed = means.Row(3);
        Span<double> twiceSlope = means.Row(4), term = means.Row(5), first = means.Row(6), second = means.Row(7);
        row.AddMean(1, 0, weight, alongNode);
        row.AddMean(0, 1, weight, alongSlope);
        row.AddMean(2, 0, weight / 2, twiceNode);
        row.AddMean(0, 0, -weight * ((1 / imputer.Variance) - imputer.Posterior!.Information) / 2, twiceNode);
        row.AddMean(1, 1, weight, mixed);
        row.AddMean(0, 2, weight / 2, twiceSlope);
        ShortVectors.Combine(row.Mean(1, 0), loadings, row.Mean(0, 1), partials, term);
        ShortVectors.AddMultiple(row.Mean(0, 0), cells, term);

        ReadOnlySpan<int> latent = imputer.Latent;
        for (int a = 0; a < latent.Length; a++)
        {
            MatrixView target = Of(sums, ranks[latent[a]]);
            double loading = loadings[latent[a]], partial = partials[latent[a]];
            ShortVectors.Combine(loading, alongNode, partial, alongSlope, first);
            target.AddOuter(cells, first, 1);
            ShortVectors.Combine(loading, mixed, partial, twiceSlope, second);
            for (int b = 0; b < latent.Length; b++)
            {
                int k = latent[b];
                ShortVectors.AddMultiples(loading * loadings[k], twiceNode, partials[k], second, target.Row(k));
                double covariance = weight * imputer.PartialCovariance(a, b);
                for (int j = 0; j < term.Length && b < latent.Length - 1; j++)
                {
                    target[j, k] += covariance * term[j];
                }
            }
        }
    }
}
