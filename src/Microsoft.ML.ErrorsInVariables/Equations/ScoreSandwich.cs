using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The covariance of a root of the corrected score, whatever the labels' scatter.</summary>
internal sealed class ScoreSandwich(FamilyRows data, NoiseModel noise)
{
    /// <param name="root">The root.</param>
    /// <param name="slots">The slots whose coefficients are wanted.</param>
    /// <param name="origin">If given, the features' origin, at which the intercept is wanted too.</param>
    /// <returns>Null if the likelihood of the gaps is too flat to tell.</returns>
    public Debiased? Of(ScoreRoot root, int[] slots, Func<int, double>? origin = null)
    {
        var (moments, point, sums) = root;
        int[] free = data.Free(moments);
        var targets = Matrix<double>.Build.Dense(moments.Size, slots.Length + (origin is null ? 0 : 1));
        for (int c = 0; c < slots.Length; c++)
        {
            targets[moments.PositionOf(slots[c]), c] = 1;
        }

        if (origin is not null)
        {
            targets.SetColumn(slots.Length, [.. moments.Slots.Select(origin), 0, 1]);
        }

        Matrix<double> directions = Inverse(sums.Slope, free).TransposeThisAndMultiply(targets);
        WorkingEffects? working = point.Working is null
            ? null
            : new WorkingInformation(data.Reweighed(root.Odds), root).Effects(directions.ToView());
        if (point.Working is not null && working is null)
        {
            return null;
        }

        NoiseTerm[] terms = [.. noise.Terms(moments, moments.Residual(root.Theta, root.Intercept))];
        ShareEffects[] shares =
            [.. terms.Where(term => term.Moment is not null).Select(term => Share(root, term.Moment!, Effects(term)))];
        double[] inverse = Inverse(sums.Curvature, free).ToRowMajorArray();
        InfluencePass pass = new ScoreInfluence(
            moments.Slots, moments.Weight, point, inverse, directions.ToRowMajorArray(), shares, working)
        {
            Undoings = data.Sample.Clusters is { } clusters
                ? new ClusterLeverage(moments.Slots, point, clusters.Count).Undoings(data.Rows, free)
                : null,
        };
        pass = root.Odds.Length > 0 ? new ReweighedInfluence(pass, root.Odds) : pass;
        var (covariance, concentrations) = pass.Measure(data.Rows, data.Sample.Clusters, data.Workers);
        foreach (NoiseTerm term in terms.Where(term => term.Moment is null))
        {
            covariance.AddOuter(Effects(term), term.Error * term.Error);
        }

        double freedom = Math.Max(1, data.Sample.Freedom - moments.Slots.Length);
        double scatter = (data.Family.IsLogistic ? 1 : Math.Max(1, sums.Dispersion)) / data.Sample.Rows;
        return new(
            slots, root.Theta.At(slots), covariance.ToMatrix(), Math.Min(freedom, data.Sample.Clusters?.Freedom ?? freedom))
        {
            MostFreedoms = Sandwich.Freedoms(concentrations, data.Sample),
            Pooled = new(() => scatter * directions.TransposeThisAndMultiply(sums.Curvature * directions)),
        };

        // A term's shift is the change in Dθ, which also changes θ'Dθ.
        double[] Effects(NoiseTerm term)
        {
            Vector<double> shift = Vector<double>.Build.Dense(moments.Size, term.Shift.At);
            Vector<double> moved = (sums.OfPull * shift) + (term.Shift.Dot(point.Theta) * sums.OfLift);
            return directions.TransposeThisAndMultiply(moved).ToArray();
        }
    }

    /// <summary>The inverse of the free positions' block, with zeros around it.</summary>
    private static Matrix<double> Inverse(Matrix<double> matrix, int[] free)
    {
        Matrix<double> inverse = matrix.At(free).Inverse();
        int[] ranks = [.. Enumerable.Range(0, matrix.RowCount).Select(j => Array.IndexOf(free, j))];
        return Matrix<double>.Build.Dense(
            ranks.Length, ranks.Length, (j, k) => ranks[j] < 0 || ranks[k] < 0 ? 0 : inverse[ranks[j], ranks[k]]);
    }

    /// <summary>Only the rows that have a slot speak of its variance, so each counts for more.</summary>
    private ShareEffects Share(ScoreRoot root, SparseVector moment, double[] effects)
    {
        JointMoments moments = root.Moments;
        double Presence(int j) =>
            root.Odds.Any(odds => odds.Lost.Contains(j)) ? 1 : data.Sample.Presence(moments.Slots[j]);
        Vector<double> dense = Vector<double>.Build.Dense(moments.Size, moment.At);
        double presence = moment.Indices.Where(j => j < moments.Label).Min(Presence);
        double[] raised = Array.ConvertAll(effects, effect => effect / presence);
        return new(moment, dense.DotProduct(moments.Values * dense), raised);
    }
}
