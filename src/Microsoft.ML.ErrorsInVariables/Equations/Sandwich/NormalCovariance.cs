using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>
/// The model-based covariance that sums can give: that of normal rows, whose gaps fall completely at random.
/// </summary>
/// <remarks>
/// Each equation is a mean of (u'x)(v'x), and for normal x with moments M and means μ, by Isserlis's theorem
/// Cov(xⱼxₖ, xₗxₘ) = MⱼₗMₖₘ + MⱼₘMₖₗ − 2μⱼμₖμₗμₘ. Without noise or gaps that gives least squares' classical covariance,
/// whatever the features' distribution. With gaps, each term is multiplied by P(j, k, l, m)/(P(j, k) P(l, m)), where P
/// is the share of rows that have all those columns.
/// </remarks>
internal sealed class NormalCovariance
{
    private readonly PairwiseMoments _pairs;
    private readonly Workers _workers;
    private readonly int _size;
    private readonly MatrixView _moments;
    private readonly double[] _means;
    private readonly Presence? _presence;

    public NormalCovariance(PairwiseMoments pairs, Workers workers)
    {
        (_pairs, _workers, _size) = (pairs, workers, pairs.Size);
        _moments = new(pairs.Moments, _size, _size);
        if (pairs.InverseShares is { } inverses)
        {
            _moments = WithoutNegativePart(_moments, workers);
            _presence = new(new(inverses, _size, _size));
        }

        _means = _moments.Row(_size - 1).ToArray();
    }

    /// <summary>
    /// n times the covariance of some combinations of the equations, and of the moments behind the noise.
    /// </summary>
    public MatrixView Of(MatrixView directions, NoiseEffect[] effects)
    {
        Product[] products =
        [
            .. Enumerable.Range(0, _size).Select(j => new Product(new([j], [1]), _pairs.Residual)),
            .. effects.Select(effect => new Product(effect.Moment, effect.Moment)),
        ];
        MatrixView between = _presence is null ? OfCompleteRows(products) : OfRowsWithGaps(products, _presence);
        double[] stacked = [.. directions.Data, .. effects.SelectMany(effect => effect.Effects)];
        var loadings = new MatrixView(stacked, products.Length, directions.Columns);
        return CrossProduct.Of(loadings, CrossProduct.Of(between, loadings, _workers), _workers);
    }

    /// <summary>Moments of different rows need not be those of any distribution.</summary>
    private static MatrixView WithoutNegativePart(MatrixView symmetric, Workers workers)
    {
        if (Cholesky.Factor(symmetric.Copy(), workers))
        {
            return symmetric;
        }

        Matrix<double> clipped = symmetric.ToMatrix().Eigen().Apply(value => Math.Max(0, value));
        return clipped.ToView();
    }

    private MatrixView OfCompleteRows(Product[] products)
    {
        double[] Times(SparseVector vector) => [.. Enumerable.Range(0, _size).Select(j => vector.Dot(_moments.Row(j)))];
        var times = products.SelectMany(product => new[] { product.U, product.V }).Distinct()
            .ToDictionary(vector => vector, Times);
        var between = new MatrixView(products.Length, products.Length);
        foreach (var (a, (u, v)) in products.Index())
        {
            double[] timesU = times[u], timesV = times[v];
            foreach (var (b, (s, t)) in products.Index())
            {
                double means = u.Dot(_means) * v.Dot(_means) * s.Dot(_means) * t.Dot(_means);
                between[a, b] = (s.Dot(timesU) * t.Dot(timesV)) + (t.Dot(timesU) * s.Dot(timesV)) - (2 * means);
            }
        }

        return between;
    }

    private MatrixView OfRowsWithGaps(Product[] products, Presence presence)
    {
        var between = new MatrixView(products.Length, products.Length);
        _workers.For(products.Length, 5 * Math.Pow((double)products.Length * _pairs.Residual.Count, 2), a =>
        {
            foreach (var (j, first) in products[a].U.Indices.Zip(products[a].U.Values))
            {
                foreach (var (k, second) in products[a].V.Indices.Zip(products[a].V.Values))
                {
                    AddMoment(j, k, first * second, products.AsSpan(a), presence, between.Row(a)[a..]);
                }
            }
        });
        between.Mirror();
        return WithoutNegativePart(between, _workers);
    }

    /// <summary>Adds a multiple of the covariance of the mean of xⱼxₖ with each of some products.</summary>
    private void AddMoment(
        int j, int k, double factor, ReadOnlySpan<Product> others, Presence presence, Span<double> result)
    {
        if (presence.Inverses[j, k] == 0)
        {
            return;
        }

        ReadOnlySpan<double> withJ = _moments.Row(j), withK = _moments.Row(k);
        var (chances, strengths) = presence.Given(j, k);
        for (int b = 0; b < others.Length; b++)
        {
            var (u, v) = others[b];
            for (int i = 0; i < u.Count; i++)
            {
                int l = u.Indices[i];
                ReadOnlySpan<double> ownChances = presence.Chances.Row(l), ownStrengths = presence.Strengths.Row(l);
                ReadOnlySpan<double> inverses = presence.Inverses.Row(l);
                double sum = 0, means = 2 * _means[j] * _means[k] * _means[l];
                for (int n = 0; n < v.Count; n++)
                {
                    int m = v.Indices[n];
                    double chance = ownStrengths[m] > strengths[m] ? ownChances[m] : chances[m];
                    double covariance = (withJ[l] * withK[m]) + (withJ[m] * withK[l]) - (means * _means[m]);
                    sum += v.Values[n] * covariance * chance * inverses[m];
                }

                double ofShares = _pairs.AssumesIndependentGaps && j != k && (l == j || l == k)
                    ? v.At(j + k - l) * withJ[k] * withJ[k] * presence.Odds(j) * presence.Odds(k)
                    : 0;
                result[b] += factor * u.Values[i] * ((chances[l] * sum) + ofShares);
            }
        }
    }

    private sealed record Product(SparseVector U, SparseVector V);

    /// <summary>The chance that a column is present, given that some others are, from the shares of pairs alone.</summary>
    /// <remarks>
    /// Of the given columns, the one that tells most decides. That is exact if slots go missing independently, in
    /// blocks, or one after another.
    /// </remarks>
    private sealed class Presence
    {
        public Presence(MatrixView inverses)
        {
            double Chance(int given, int m) => inverses[given, m] > 0 ? inverses[given, given] / inverses[given, m] : 0;
            double Strength(double chance, int m) =>
                chance is 0 or > 1 - 1e-9 ? double.MaxValue : Math.Abs(Math.Log(chance * inverses[m, m]));
            Inverses = inverses;
            Chances = MatrixView.Of(inverses.Rows, inverses.Rows, Chance);
            Strengths = MatrixView.Of(inverses.Rows, inverses.Rows, (given, m) => Strength(Chances[given, m], m));
        }

        public MatrixView Inverses { get; }

        /// <summary>The chance of each column, given the row's.</summary>
        public MatrixView Chances { get; }

        /// <summary>How far that is from the column's chance in all rows.</summary>
        public MatrixView Strengths { get; }

        /// <summary>The odds of a gap.</summary>
        public double Odds(int column) => Inverses[column, column] - 1;

        public (double[] Chances, double[] Strengths) Given(int j, int k)
        {
            double[] chances = Chances.Row(j).ToArray(), strengths = Strengths.Row(j).ToArray();
            for (int m = 0; m < chances.Length; m++)
            {
                if (Strengths[k, m] > strengths[m])
                {
                    (chances[m], strengths[m]) = (Chances[k, m], Strengths[k, m]);
                }
            }

            return (chances, strengths);
        }
    }
}
