using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>
/// The one-step cluster jackknife (CR3; Mancl and DeRouen 2001), with Bell and McCaffrey's degrees of freedom.
/// </summary>
/// <remarks>
/// Where the other clusters cannot tell some direction, the fit without this one takes the least slopes there (Hansen's
/// generalised inverse). So an effect that rests on one cluster has a standard error as large as itself.
/// </remarks>
internal sealed class ClusterJackknife(SandwichRows data, Influence influence, Leverage leverage)
{
    // The clusters with most leverage get a matrix each, within these limits. The rest have little, and get a number.
    private const int MostMatrices = 256;
    private const int MostSums = 4_000_000;

    /// <summary>
    /// A cluster decides an estimate if this share of its variance lies in directions that it alone tells.
    /// </summary>
    private const double LeastDecided = 0.01;

    private readonly int[] _fitted = leverage.Fitted;
    private readonly Matrix<double> _information = Square(leverage.Information, influence.Size);
    private readonly Matrix<double> _inverse = Square(leverage.Inverse, influence.Size);
    private readonly Matrix<double> _directions =
        Matrix<double>.Build.DenseOfRowMajor(influence.Size, influence.Count, leverage.Directions);

    public Spread Run(Clustering clusters)
    {
        var (size, count, slots) = (influence.Size, influence.Count, data.Slots);
        int room = Math.Clamp(MostSums / (size * size), 1, MostMatrices);
        double[] leverages = clusters.Count <= room
            ? new double[clusters.Count]
            : data.Rows.Run(
                new LeveragePass(slots, influence.Point, (_inverse / influence.Weight).ToRowMajorArray(), clusters.Count));
        int[] chosen = [.. Enumerable.Range(0, clusters.Count).OrderByDescending(g => leverages[g]).Take(room).Order()];
        var pass = new ClusterPass(slots, influence, clusters.Count, chosen);
        double[] sums = data.Rows.Run(pass);
        MatrixView totals = pass.Totals(sums);
        foreach (int g in Enumerable.Range(0, clusters.Count).Except(chosen))
        {
            TensorPrimitives.Divide(totals.Row(g), 1 - (leverages[g] / Math.Max(1, _fitted.Length)), totals.Row(g));
        }

        Deletion[] deletions = [.. chosen.Select((g, rank) => Delete(pass.Own(sums, rank), totals.Row(g)))];
        MatrixView covariance = CrossProduct.Of(totals, totals, data.Workers), byEstimate = totals.Transposed();
        Vector<double> variances = Diagonal(_directions, _information * _directions);
        bool IsDecided(int c) => deletions.Any(deletion => deletion.Alone[c] > LeastDecided * variances[c]);
        double Freedom(int c)
        {
            // G has an entry for each pair of clusters. Those without a matrix are taken to be alike.
            var columns = Matrix<double>.Build.DenseOfColumnVectors(deletions.Select(deletion => deletion.Fits.Column(c)));
            MatrixView pairs = CrossProduct.Of(columns.ToView(), (_inverse * columns).ToView(), data.Workers);
            for (int g = 0; g < deletions.Length; g++)
            {
                pairs[g, g] = deletions[g].Squares[c] - pairs[g, g];
            }

            int others = clusters.Count - chosen.Length;
            double rest = others == 0 ? 0 : variances[c] - deletions.Sum(deletion => deletion.Shares[c]);
            double squares = TensorPrimitives.SumOfSquares<double>(pairs.Data) + (rest * rest / Math.Max(1, others));
            double fourths = byEstimate.Row(c).ToArray().Sum(total => Math.Pow(total, 4));
            return Spread.Freedom(pairs.Diagonal().Sum() + rest, squares, covariance[c, c], fourths, 1.0 / clusters.Count);
        }

        var estimates = Enumerable.Range(0, count);
        return new(covariance, [.. estimates.Select(c => IsDecided(c) ? 1 : Freedom(c))])
        {
            Decided = [.. estimates.Where(IsDecided)],
        };
    }

    private static Matrix<double> Square(double[] values, int size) => Matrix<double>.Build.Dense(size, size, values);

    private static Vector<double> Diagonal(Matrix<double> left, Matrix<double> right) =>
        left.PointwiseMultiply(right).ColumnSums();

    /// <summary>Adds to a cluster's influence what the fit to it has taken out of its residuals.</summary>
    private Deletion Delete(MatrixView sums, Span<double> total)
    {
        int size = influence.Size;
        Matrix<double> own = sums.Top(size).ToMatrix(), image = own * _directions;
        var (inverse, lost) = InverseWithout(own);
        Vector<double> step = inverse * Vector<double>.Build.Dense(sums.Row(size).ToArray());
        Vector<double> alone = Vector<double>.Build.Dense(influence.Count);
        if (lost is not null)
        {
            Matrix<double> slopes = lost.MapIndexed((j, _, value) => j < data.Slots.Length ? value : 0);
            Matrix<double> parts = lost.TransposeThisAndMultiply(image);
            step += lost * (slopes.PseudoInverse() * (Vector<double>.Build.Dense(influence.Point.Theta) - step));
            alone = Diagonal(parts, lost.TransposeThisAndMultiply(own * lost).PseudoInverse() * parts);
        }

        ShortVectors.AddMultiple(1, image.TransposeThisAndMultiply(step).AsArray(), total);
        Matrix<double> adjusted = _directions + (inverse * image), fits = own * adjusted;
        return new(Diagonal(_directions, image), alone, Diagonal(adjusted, fits), fits);
    }

    /// <summary>
    /// The generalised inverse of the other clusters' information, and the directions in which they have none.
    /// </summary>
    private (Matrix<double> Inverse, Matrix<double>? Lost) InverseWithout(Matrix<double> own)
    {
        int size = influence.Size;
        Matrix<double> rest = (_information - own).At(_fitted);
        Vector<double> units = _information.Diagonal().At(_fitted).PointwiseSqrt();
        if (rest.TryInvert(0, data.Workers) is { } inverse
            && units.Select((unit, j) => unit * unit * inverse[j, j]).All(growth => growth * Leverage.Exact < 1))
        {
            return (inverse.Padded(_fitted, size), null);
        }

        Matrix<double> outer = units.OuterProduct(units);
        var eigen = rest.PointwiseDivide(outer).Eigen();
        Vector<double>[] lost =
        [
            .. eigen.Vectors.EnumerateColumns().Where((_, k) => eigen.Values[k] <= Leverage.Exact)
                .Select(column =>
                    Vector<double>.Build.Dense(new double[size].With(_fitted, column.PointwiseDivide(units)))),
        ];
        inverse = eigen.Apply(value => value > Leverage.Exact ? 1 / value : 0).PointwiseDivide(outer);
        return (inverse.Padded(_fitted, size), lost.Length == 0 ? null : Matrix<double>.Build.DenseOfColumnVectors(lost));
    }

    /// <summary>
    /// What the working model expects of one cluster, for each estimate a with its jackknifed direction ã.
    /// </summary>
    /// <param name="Shares">a'Bₒa, where Bₒ is the cluster's information.</param>
    /// <param name="Alone">The part of that in directions which it alone tells.</param>
    /// <param name="Squares">ã'Bₒã.</param>
    /// <param name="Fits">Bₒã.</param>
    private sealed record Deletion(
        Vector<double> Shares, Vector<double> Alone, Vector<double> Squares, Matrix<double> Fits);
}
