using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>The map from centred observed features to the expected true ones: X̂ = ZM, with M = I − Σ⁻¹D.</summary>
/// <remarks>
/// y = X̂θ + an error that is uncorrelated with X̂, so a regression on X̂ is consistent for θ. This is regression
/// calibration (Carroll, Ruppert, Stefanski and Crainiceanu 2006, chapter 4).
/// </remarks>
internal sealed class Calibrator
{
    /// <summary>With a larger share of entries that are not 0, a whole matrix product is quicker.</summary>
    private const double MostSparse = 0.1;

    private readonly MatrixView? _transposed;
    private readonly double[] _shares;

    private Calibrator(MatrixView? transposed, double[] shares, double[] noise) =>
        (_transposed, _shares, Noise) = (transposed, shares, noise);

    /// <summary>D's diagonal.</summary>
    public double[] Noise { get; }

    /// <summary>The label's slopes on Z that come from its error going with theirs, Σ⁻¹d; null if it does not.</summary>
    public double[]? LabelSlopes { get; private init; }

    /// <summary>Each slot from its own reading alone.</summary>
    public static Calibrator BySlot(double[] variances, double[] noise, double rows) =>
        new(
            null,
            [.. variances.Zip(noise, (variance, error) => Math.Max(1 - (error / variance), LeastShare(rows)))],
            noise);

    /// <summary>Each slot from the readings of all.</summary>
    /// <param name="covariance">Σ.</param>
    /// <param name="slots">The slots.</param>
    /// <param name="noise">D's diagonal on them.</param>
    /// <param name="links">The rest of D.</param>
    /// <param name="rows">The rows behind Σ.</param>
    /// <param name="workers">The threads.</param>
    public static Calibrator Jointly(
        MatrixView covariance, int[] slots, double[] noise, NoiseCovariances links, double rows, Workers workers)
    {
        Calibrator alone = BySlot(covariance.Diagonal(), noise, rows);
        if (!noise.Any(variance => variance > 0))
        {
            return alone;
        }

        MatrixView precision = SparsePrecision.Of(covariance, rows, workers);
        MatrixView map = links.IsEmpty ? precision : precision.Copy();
        double[]? labelSlopes = links.WithLabel.Count > 0 ? precision.Times(links.WithLabel.At(slots)) : null;
        for (int j = 0; j < map.Rows; j++)
        {
            Span<double> row = map.Row(j);
            TensorPrimitives.Multiply(row, -noise[j], row);
            SparseVector others = links.Of(slots[j]);
            for (int i = 0; i < others.Count; i++)
            {
                if (Array.IndexOf(slots, others.Indices[i]) is >= 0 and int k)
                {
                    ShortVectors.AddMultiple(-others.Values[i], precision.Row(k), row);
                }
            }

            // Where errors go together, a slot's own entry may rightly be small, as its neighbours' make up for it.
            if (others.Count == 0 && -row[j] > 1 - LeastShare(rows))
            {
                TensorPrimitives.Multiply(row, (1 - LeastShare(rows)) / -row[j], row);
            }

            row[j] += 1;
        }

        return new(map, alone._shares, noise) { LabelSlopes = labelSlopes };
    }

    /// <summary>The label's regression on X̂, from that on Z.</summary>
    public Regression Regress(Regression observed, Workers workers)
    {
        observed = LabelSlopes is { } slopes ? observed.Without(slopes) : observed;
        return observed with { Gram = Gram(observed.Gram, workers), Cross = Products(observed.Cross) };
    }

    /// <summary>M'v: products with X̂, from those with Z.</summary>
    public double[] Products(ReadOnlySpan<double> products) =>
        _transposed?.Times(products) ?? [.. products.ToArray().Zip(_shares, (product, share) => product * share)];

    /// <summary>Mθ: the slopes on Z that θ amounts to.</summary>
    public double[] Slopes(double[] theta)
    {
        if (_transposed is not { } map)
        {
            return Products(theta);
        }

        var slopes = new double[theta.Length];
        for (int j = 0; j < theta.Length; j++)
        {
            ShortVectors.AddMultiple(theta[j], map.Row(j), slopes);
        }

        return slopes;
    }

    /// <summary>M'SM: the second moments of X̂, from those of Z.</summary>
    public MatrixView Gram(MatrixView observed, Workers workers)
    {
        if (_transposed is { } map)
        {
            return Product(map, Product(map, observed, workers).Transposed(), workers);
        }

        MatrixView gram = observed.Copy();
        gram.ScaleBothSides(_shares);
        return gram;
    }

    /// <summary>A share of signal below its own sampling error cannot be told from 0.</summary>
    public static double LeastShare(double rows) => Math.Min(0.5, Math.Sqrt(2 / rows));

    private static MatrixView Product(MatrixView left, MatrixView right, Workers workers)
    {
        if (left.Data.AsSpan().Count(0) < (1 - MostSparse) * left.Data.Length)
        {
            return CrossProduct.Of(left.Transposed(), right, workers);
        }

        var result = new MatrixView(left.Rows, right.Columns);
        for (int i = 0; i < left.Rows; i++)
        {
            ReadOnlySpan<double> row = left.Row(i);
            for (int k = 0; k < row.Length; k++)
            {
                if (row[k] != 0)
                {
                    ShortVectors.AddMultiple(row[k], right.Row(k), result.Row(i));
                }
            }
        }

        return result;
    }
}
