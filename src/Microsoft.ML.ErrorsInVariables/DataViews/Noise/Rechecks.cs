using MathNet.Numerics;
using MathNet.Numerics.RootFinding;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The noise of a slot's first readings, where they decided which rows were read again.</summary>
/// <param name="Share">Its share of their variance.</param>
/// <param name="RelativeError">That share's relative standard error.</param>
internal sealed record Recheck(double Share, double RelativeError);

/// <summary>One slot's first and second readings, of which the second may be missing because of the first.</summary>
/// <remarks>
/// Such readings differ by regression to the mean as well as by noise. But their likelihood factors into that of the
/// first and that of the second given the first (Anderson 1957), which holds whoever was chosen.
/// </remarks>
internal sealed class Rechecks
{
    /// <summary>The z that each of two tests must pass.</summary>
    private const double Critical = 2.5;

    private const double LeastShare = 1e-6;

    // The sums of products of (1, a, a², b, b², ab), with a and b the two readings less a pivot.
    private readonly MatrixView _twice = new(6, 6);
    private readonly MatrixView _all = new(3, 3);
    private double _pivot = double.NaN;

    public void Add(double first, double second, long frequency)
    {
        _pivot = double.IsNaN(_pivot) ? first : _pivot;
        double a = first - _pivot, b = second - _pivot;
        _all.AddOuter([1, a, a * a], frequency);
        if (!double.IsNaN(b))
        {
            _twice.AddOuter([1, a, a * a, b, b * b, a * b], frequency);
        }
    }

    /// <summary>Takes in the sums of other rows, which are about another pivot.</summary>
    public void Add(Rechecks other)
    {
        _pivot = double.IsNaN(_pivot) ? other._pivot : _pivot;
        double d = other._pivot - _pivot;

        // Each of the six terms about this pivot, in those about the other.
        double[][] terms =
        [
            [1, 0, 0, 0, 0, 0], [d, 1, 0, 0, 0, 0], [d * d, 2 * d, 1, 0, 0, 0],
            [d, 0, 0, 1, 0, 0], [d * d, 0, 0, 2 * d, 1, 0], [d * d, d, 0, d, 0, 1],
        ];
        foreach (var (sums, more) in new[] { (_all, other._all), (_twice, other._twice) })
        {
            for (int j = 0; j < sums.Rows; j++)
            {
                double[] image = more.Times(terms[j].AsSpan(0, sums.Rows));
                for (int k = 0; k < sums.Rows; k++)
                {
                    sums[j, k] += ShortVectors.Dot(terms[k].AsSpan(0, sums.Rows), image);
                }
            }
        }
    }

    /// <summary>Null unless the rows were chosen by their first reading.</summary>
    public Recheck? Find()
    {
        double rows = _all[0, 0], twice = _twice[0, 0], mean = _all[0, 1] / rows;
        double[] first = [-mean, 1, 0, 0, 0, 0], firstSquare = [mean * mean, -2 * mean, 1, 0, 0, 0];
        double[] difference = [0, 1, 0, -1, 0, 0], ofSquares = [0, -2 * mean, 1, 2 * mean, -1, 0];

        // Were the rows drawn at random, their first readings would be like all the others.
        bool IsChosen(double[] form)
        {
            double centre = Sum(_all, form) / rows, variance = (Squares(_all, form) / rows) - (centre * centre);
            double excess = Sum(_twice, form) - (twice * centre);
            return twice < rows && excess * excess > Critical * Critical * variance * twice * (1 - (twice / rows));
        }

        // Were they chosen by anything but the first reading's error, the two readings would be exchangeable.
        bool Differs(double[] form) => Math.Pow(Sum(_twice, form), 2) > Critical * Critical * Squares(_twice, form);
        if (!(IsChosen(first) && Differs(difference)) && !(IsChosen(firstSquare) && Differs(ofSquares)))
        {
            return null;
        }

        // Given a, a − b has the mean share × a and the variance share × (2 − share) × Var(a), with a centred.
        double[] product = [0, -mean, 1, mean, 0, -1], differenceSquare = [0, 0, 1, 0, 1, -2];
        double total = Sum(_all, firstSquare) / rows;
        double[] Score(double share)
        {
            double variance = total * share * (2 - share), ofVariance = (1 - share) / (share * (2 - share));
            double Term(int k)
            {
                double slope = product[k] - (share * firstSquare[k]);
                double residualSquare = differenceSquare[k] - (share * (product[k] + slope));
                return (slope + (ofVariance * (residualSquare - (k == 0 ? variance : 0)))) / variance;
            }

            return [.. Enumerable.Range(0, product.Length).Select(Term)];
        }

        double Total(double share) => Sum(_twice, Score(share));
        if (!Brent.TryFindRoot(Total, LeastShare, 1, 1e-10, 200, out double root))
        {
            // The second readings do not follow the first at all, or repeat them exactly.
            return Total(1) > 0 ? new(1, 0) : null;
        }

        double jacobian = Differentiate.FirstDerivative(Total, root);
        return new(root, Math.Sqrt(Squares(_twice, Score(root))) / Math.Abs(jacobian * root));
    }

    private static double Sum(MatrixView sums, double[] form) =>
        ShortVectors.Dot(sums.Row(0), form.AsSpan(0, sums.Rows));

    private static double Squares(MatrixView sums, double[] form) =>
        ShortVectors.Dot(form.AsSpan(0, sums.Rows), sums.Times(form.AsSpan(0, sums.Rows)));
}
