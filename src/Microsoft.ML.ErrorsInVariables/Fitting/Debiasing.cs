using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>Estimates θⱼ + a'(b − Aθ) that have no bias to speak of, after Belloni, Chernozhukov and Kaul.</summary>
/// <remarks>
/// a is the j-th row of A⁻¹ on a few slots: j, those that predict it, and those selected for the label. The estimate
/// is then insensitive to errors in the other coefficients, whether or not j itself was selected.
/// </remarks>
internal sealed class Debiasing(
    Sample sample, JointMomentSource source, Estimate estimate, IPassRunner rows, Workers workers) : IDebiasing
{
    private const int MostTogether = 400;
    private const int MostLevels = 1500;

    /// <summary>Slots share one likelihood while it stays this small, and has this many rows for each.</summary>
    private const int MostInLikelihood = 48;
    private const int RowsPerSlot = 8;

    private readonly Sandwich _sandwich = new(sample, estimate.Noise, rows, workers);
    private readonly Neighbours _neighbours = new(sample);
    private readonly int[] _selected = estimate.Selected;

    /// <summary>The slots with gaps whose moments had to be pairwise.</summary>
    public List<int> Pairwise { get; } = [];

    public Debiased[] OfEquations(int[] wanted, Func<int, double> origin)
    {
        var (moments, theta, intercept) = estimate.Equations!.Value;
        int[] positions = moments.Regressors(sample.ActiveSlots, sample.HasIntercept);
        int[] slots = [.. wanted.Intersect(sample.ActiveSlots)];
        Matrix<double> inverse = (moments.Values - estimate.Noise.Covariance(moments)).At(positions).TryInvert(0, workers)!;
        List<Vector<double>> columns = [.. slots.Select(slot => inverse.Column(moments.PositionOf(slot)))];
        if (sample.HasIntercept)
        {
            columns.Add(inverse * Vector<double>.Build.Dense([.. sample.ActiveSlots.Select(origin), 1]));
        }

        MatrixView directions = Directions(moments, [.. columns.Select(column => (positions, column))]);
        Pairwise.AddRange(moments.IsLikelihood ? [] : moments.Slots.Where(sample.HasGaps));
        return Finish(
            slots, theta.At(slots), moments, moments.Residual(theta, intercept), directions, sample.ActiveSlots.Length);
    }

    public Debiased[] OfSelection(int[] wanted, int[][] blocks, bool isWholeBlocks)
    {
        Debiased[] together =
        [
            .. blocks.Select(levels => levels.Intersect(sample.ActiveSlots).ToArray())
                .Where(levels => levels.Length is > 1 and <= MostLevels && levels.Intersect(wanted).Any())
                .SelectMany(levels => OfBlock(levels, isWholeBlocks ? levels : [.. levels.Intersect(wanted)])),
        ];
        return [.. together, .. OneByOne([.. wanted.Except(together.SelectMany(group => group.Slots))])];
    }

    /// <summary>A level's effect is its difference from the base only while all the other levels are allowed for.</summary>
    private Debiased[] OfBlock(int[] levels, int[] wanted)
    {
        int[] common = [.. levels.OrderByDescending(slot => Math.Abs(sample.Plain.B[slot])).Take(MostInLikelihood)];
        var causes = (estimate.Causes ?? []).SelectMany(cause => cause.Others);
        var helpers = causes.Union(_neighbours.Predictors(common).SelectMany(set => set));
        int[] regressors = [.. levels.Union(_selected).Union(helpers)];
        int[] slots = [.. regressors.Union(estimate.Theta.Indices).Order()];
        if (regressors.Length > sample.Freedom / 2)
        {
            return [];
        }

        bool byLikelihood = estimate.Kind == EivFitKind.Averaged && source.NeedsLikelihood(regressors)
            && regressors.Length <= 2 * MostInLikelihood;
        JointMoments moments = (byLikelihood ? source.ByLikelihood([.. regressors.Order()]) : null)
            ?? source.Pairwise(slots);
        Matrix<double> corrected = moments.Values - estimate.Noise.Covariance(moments);
        int[] positions = moments.Regressors(regressors, sample.HasIntercept);
        if (corrected.At(positions).TryInvert(1e-6, workers) is not { } inverse)
        {
            return [];
        }

        // The residuals are those with every level fitted, so a level that was shrunk does not pass for scatter.
        Vector<double> step = inverse * (corrected * Residual(moments, estimate.Theta)).ToArray().At(positions);
        SparseVector solved =
            estimate.Theta.Plus(SparseVector.From(regressors, step.ToArray().AsSpan(0, regressors.Length)), 1);
        MatrixView directions =
            Directions(moments, [.. wanted.Select(slot => (positions, inverse.Row(Array.IndexOf(regressors, slot))))]);
        Pairwise.AddRange(moments.IsLikelihood ? [] : slots.Where(sample.HasGaps));
        return Finish(wanted, solved.At(wanted), moments, Residual(moments, solved), directions, regressors.Length);
    }

    private Debiased[] OneByOne(int[] wanted)
    {
        int[] slots = [.. wanted.Intersect(sample.ActiveSlots)];
        int[][] near = [.. slots.Zip(_neighbours.Predictors(slots), (slot, predictors) => (int[])[slot, .. predictors])];
        bool byLikelihood = estimate.Kind == EivFitKind.Averaged
            && source.NeedsLikelihood([.. _selected.Union(near.SelectMany(set => set))]);
        return byLikelihood
            ? [.. ByLikelihood(near)]
            : [.. near.Chunk(MostTogether).SelectMany(ByMeans)];
    }

    private static MatrixView Directions(JointMoments moments, (int[] Positions, Vector<double> Values)[] columns)
    {
        var directions = new MatrixView(moments.Size, columns.Length);
        for (int c = 0; c < columns.Length; c++)
        {
            foreach (var (position, value) in columns[c].Positions.Zip(columns[c].Values))
            {
                directions[position, c] = value;
            }
        }

        return directions;
    }

    private Debiased[] ByMeans(int[][] near)
    {
        // A constraint can hold a selected slot at 0.
        int[] slots = [.. estimate.Theta.Indices.Union(_selected).Union(near.SelectMany(set => set)).Order()];
        Pairwise.AddRange(slots.Where(sample.HasGaps));
        return Debias(source.Pairwise(slots), near);
    }

    /// <summary>
    /// Each likelihood also takes in the slots that explain the gaps, and those that predict what they hide.
    /// </summary>
    private IEnumerable<Debiased> ByLikelihood(int[][] near)
    {
        int most = (int)Math.Min(MostInLikelihood, sample.Rows / RowsPerSlot);
        int[] unselected = [.. near.Select(set => set[0]).Except(_selected)];
        GapCause[] causes = [.. estimate.Causes!, .. GapCauses.Find(sample, rows, unselected, estimate.Pool!.Slots)];
        var predictors = _neighbours.Predictors([.. _selected.Where(sample.HasGaps).Take(most)]).SelectMany(set => set);
        var helpers = causes.SelectMany(cause => cause.Others).Union(predictors).Except(_selected);
        int[] shared = [.. _selected, .. helpers.Take(Math.Max(4, most - _selected.Length - 4))];

        // One likelihood for all costs less than several that are nearly as large.
        int[] all = [.. shared.Union(near.SelectMany(set => set)).Order()];
        bool isOne = all.Length <= sample.Rows / RowsPerSlot && source.AllowsLikelihood(all);
        for (int start = 0, end; start < near.Length; start = end)
        {
            HashSet<int> modelled = [.. shared, .. near[start]];
            int room = isOne ? all.Length : Math.Max(most, modelled.Count + (most / 2));
            for (end = start + 1; end < near.Length && modelled.Union(near[end]).Count() <= room; end++)
            {
                modelled.UnionWith(near[end]);
            }

            int[] slots = [.. modelled.Order()];
            JointMoments? moments = source.NeedsLikelihood(slots) ? source.ByLikelihood(slots) : null;
            foreach (Debiased group in moments is null ? ByMeans(near[start..end]) : Debias(moments, near[start..end]))
            {
                yield return group;
            }
        }
    }

    private Debiased[] Debias(JointMoments moments, int[][] near)
    {
        Matrix<double> corrected = moments.Values - estimate.Noise.Covariance(moments);
        List<int> slots = [];
        List<(int[] Positions, Vector<double> Values)> columns = [];
        foreach (int[] own in near)
        {
            // A large or very noisy selection cannot be inverted; then only the slot's own predictors are allowed for.
            int[] wide = [.. own.Union(_selected)];
            var ofWide = wide.Length <= sample.Freedom / 4 ? FirstRowOfInverse(wide) : null;
            if ((ofWide ?? FirstRowOfInverse(own)) is { } column)
            {
                slots.Add(own[0]);
                columns.Add(column);
            }
        }

        if (slots.Count == 0)
        {
            return [];
        }

        MatrixView directions = Directions(moments, [.. columns]);
        double[] shifts = directions.Transposed().Times((corrected * Residual(moments, estimate.Theta)).ToArray());
        Vector<double> residual = Residual(moments, ForVariance(moments, corrected));
        double fitted = Math.Min(_selected.Length, sample.Freedom / 2);
        return Finish(
            [.. slots], Marginals.Plus(estimate.Theta.At([.. slots]), shifts, 1), moments, residual, directions, fitted);

        (int[], Vector<double>)? FirstRowOfInverse(int[] regressors)
        {
            int[] positions = moments.Regressors(regressors, sample.HasIntercept);
            return corrected.At(positions).TryInvert(1e-6, workers) is { } inverse ? (positions, inverse.Row(0)) : null;
        }
    }

    private Vector<double> Residual(JointMoments moments, SparseVector theta) =>
        moments.Residual(
            theta, sample.HasIntercept ? moments.Residual(theta, 0).DotProduct(moments.Values.Column(moments.One)) : 0);

    /// <summary>
    /// The variance of b − Aθ grows with |θ|, which a shrunken θ understates and the exact solution overstates.
    /// </summary>
    private SparseVector ForVariance(JointMoments moments, Matrix<double> corrected)
    {
        int[] positions = moments.Regressors(_selected, sample.HasIntercept);
        bool isSolvable = _selected.Length > 0 && _selected.Length <= sample.Freedom / 4;
        if (!isSolvable || corrected.At(positions).TryInvert(1e-6, workers) is not { } inverse)
        {
            return estimate.Theta;
        }

        Vector<double> step = inverse * (corrected * Residual(moments, estimate.Theta)).ToArray().At(positions);
        return estimate.Theta.Plus(SparseVector.From(_selected, step.ToArray().AsSpan(0, _selected.Length)), 0.5);
    }

    private Debiased[] Finish(
        int[] slots, double[] centres, JointMoments moments, Vector<double> residual, MatrixView directions, double fitted)
    {
        double freedom = Math.Max(1, sample.Freedom - fitted);
        double ofClusters = sample.Clusters?.Freedom ?? freedom;
        return _sandwich.Covariance(moments, residual, directions) is var (covariance, freedoms)
            ? [new(slots, centres, covariance * (sample.Rows / freedom), Math.Min(freedom, ofClusters))
            {
                Pooled = new(Pooled),
                MostFreedoms = freedoms,
            }]
            : [];

        Matrix<double> Pooled()
        {
            MatrixView spread =
                CrossProduct.Of(directions, CrossProduct.Of(moments.Values.ToView(), directions, workers), workers);
            return spread.ToMatrix() * (residual.DotProduct(moments.Values * residual) / freedom);
        }
    }
}
