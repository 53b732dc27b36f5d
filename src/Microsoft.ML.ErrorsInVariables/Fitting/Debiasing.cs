using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>Estimates after a selection that have no bias to speak of, after Belloni, Chernozhukov and Kaul.</summary>
/// <remarks>
/// Slot j's estimate solves the corrected score on a few slots: j, those that predict it, and those selected for the
/// label. It is then insensitive to errors in the other coefficients, whether or not j itself was selected. A linear
/// score is solved by one step, θⱼ + a'(b − Aθ), so each slot can have its own regressors in a shared pass.
/// </remarks>
internal sealed class Debiasing(FitData data, Estimate estimate)
{
    private const int MostTogether = 400;
    private const int MostLevels = 1500;

    /// <summary>Slots share one likelihood or one root while they are this few, and have rows enough.</summary>
    private const int MostShared = 48;

    private readonly Sample _sample = data.Sample;
    private readonly Neighbours _neighbours = new(data.Sample);
    private readonly int[] _selected = estimate.Selected;

    // A root leans away from 0 where slots are many for the rows, which a linear one does not.
    private readonly double _rowsPerShared = data.Family.IsLinear ? 8 : 50;
    private readonly double _rowsPerFitted = data.Family.IsLinear ? 2 : 6;

    /// <summary>Slots that are tried one by one often share their model of the gaps, which is dear to fit.</summary>
    private (int[]? Slots, JointMoments? Moments) _last;

    /// <summary>Whether the moments of some slots with gaps had to be pairwise.</summary>
    public bool UsedPairwise { get; private set; }

    /// <param name="wanted">The slots that need an estimate.</param>
    /// <param name="blocks">The levels of each category.</param>
    /// <param name="isWholeBlocks">Whether wanting one level means wanting them all.</param>
    public Debiased[] Of(int[] wanted, int[][] blocks, bool isWholeBlocks)
    {
        wanted = [.. wanted.Intersect(_sample.ActiveSlots)];
        int[] helpers = estimate.Kind == EivFitKind.Averaged ? Helpers(wanted) : [];

        // A level's effect is its difference from the base only while all the other levels are allowed for.
        List<Debiased?> groups = [];
        foreach (int[] levels in blocks.Select(block => block.Intersect(_sample.ActiveSlots).ToArray()))
        {
            if (levels.Length is > 1 and <= MostLevels && levels.Intersect(wanted).Any())
            {
                int[] common = [.. levels.OrderByDescending(slot => Math.Abs(_sample.Plain.B[slot])).Take(MostShared)];
                int[] regressors = [.. levels.Union(_neighbours.Predictors(common).SelectMany(set => set))];
                int[] own = isWholeBlocks ? levels : [.. levels.Intersect(wanted)];
                groups.Add(Debias([.. own.Select(slot => new Request(slot, regressors))], helpers, fitsAll: true));
            }
        }

        int[] single = [.. wanted.Except(groups.SelectMany(group => group?.Slots ?? []))];
        Request[] requests =
            [.. single.Zip(_neighbours.Predictors(single), (slot, others) => new Request(slot, [slot, .. others]))];
        foreach (Request[] together in Share(requests, [.. _selected, .. helpers]))
        {
            // One slot that has no root must not take the others' intervals with it.
            Debiased? group = Debias(together, helpers, fitsAll: !data.Family.IsLinear);
            bool triesEach = group is null && together.Length > 1 && !data.Family.IsLinear;
            groups.AddRange(triesEach ? together.Select(request => Debias([request], helpers, fitsAll: true)) : [group]);
        }

        return [.. groups.OfType<Debiased>()];
    }

    private bool NeedsLikelihood(int[] slots) => estimate.Kind == EivFitKind.Averaged && data.Source.NeedsLikelihood(slots);

    /// <summary>The slots that explain the gaps, and those that predict what the gaps hide.</summary>
    private int[] Helpers(int[] wanted)
    {
        int most = (int)Math.Min(MostShared, data.EffectiveRows / _rowsPerShared);
        GapCause[] ofOthers = GapCauses.Find(_sample, data.Rows, wanted.Except(_selected), estimate.Pool!.Slots);
        var causes = (estimate.Causes ?? []).Concat(ofOthers).SelectMany(cause => cause.Others);
        var predictors = _neighbours.Predictors([.. _selected.Where(_sample.HasGaps).Take(most)]).SelectMany(set => set);
        return [.. causes.Union(predictors).Except(_selected).Take(Math.Max(4, most - _selected.Length - 4))];
    }

    /// <summary>Puts the requests into groups that share their moments.</summary>
    private IEnumerable<Request[]> Share(Request[] requests, int[] shared)
    {
        // One model for all costs less than several that are nearly as large.
        int[] all = [.. shared.Union(requests.SelectMany(request => request.Regressors)).Order()];
        double affordable = data.EffectiveRows / _rowsPerShared;
        bool isOne = NeedsLikelihood(all)
            ? all.Length <= affordable && data.Source.AllowsLikelihood(all)
            : all.Length <= affordable || data.Family.IsLinear;
        int most = (int)Math.Min(MostShared, affordable);
        for (int start = 0, end; start < requests.Length; start = end)
        {
            HashSet<int> modelled = [.. shared, .. requests[start].Regressors];
            int room = Math.Max(most, modelled.Count + (most / 2));
            int last = Math.Min(requests.Length, start + MostTogether);
            for (end = start + 1; end < last && (isOne || modelled.Union(requests[end].Regressors).Count() <= room); end++)
            {
                modelled.UnionWith(requests[end].Regressors);
            }

            yield return requests[start..end];
        }
    }

    /// <param name="requests">The slots that want an estimate.</param>
    /// <param name="helpers">Further slots for the model of the gaps.</param>
    /// <param name="fitsAll">Whether one root in all those slots serves every request.</param>
    private Debiased? Debias(Request[] requests, int[] helpers, bool fitsAll)
    {
        int[] modelled = [.. _selected.Union(helpers).Union(requests.SelectMany(request => request.Regressors)).Order()];
        if ((fitsAll && modelled.Length * _rowsPerFitted > data.EffectiveRows) || MomentsOf(modelled) is not { } moments)
        {
            return null;
        }

        var score = new CorrectedScore(data, moments, estimate.Noise.ByRow(moments));
        int[] fitted =
            moments.Regressors(fitsAll ? modelled : _selected.Take((int)(_sample.Freedom / 2)), _sample.HasIntercept);
        Root? start = data.Family.IsLinear ? Centred(score) : null;
        Root? root = start is null ? score.Solve()
            : fitsAll || fitted.Length <= _sample.Freedom / 4 ? score.Solve(start.Point.Theta, fitted).Root
            : null;
        if (fitsAll && root is null)
        {
            return null;
        }

        // The variance of b − Aθ grows with |θ|, which a shrunken θ understates and the root overstates.
        Root centre = fitsAll ? root! : start!;
        Root spread = fitsAll || root is null
            ? centre
            : score.At([.. root.Point.Theta.Zip(centre.Point.Theta, (a, b) => (a + b) / 2)]);
        Matrix<double>? Inverse(int[] positions) =>
            centre.Sums.Jacobian.At(positions).TryInvertStable(1e-6, data.Workers);
        Matrix<double>? joint = fitsAll ? Inverse(fitted) : null;
        List<(int Slot, Vector<double> Direction)> found = [];
        foreach (var (slot, own) in requests)
        {
            // A large or very noisy selection cannot be inverted; then only the slot's own predictors are allowed for.
            int[] wide = [.. own.Union(_selected)];
            int[][] choices = fitsAll ? [modelled] : wide.Length <= _sample.Freedom / 4 ? [wide, own] : [own];
            foreach (int[] regressors in choices)
            {
                int[] positions = moments.Regressors(regressors, _sample.HasIntercept);
                if ((fitsAll ? joint : Inverse(positions)) is { } inverse)
                {
                    double[] direction =
                        new double[moments.Size].With(positions, inverse.Row(Array.IndexOf(regressors, slot)));
                    found.Add((slot, Vector<double>.Build.Dense(direction)));
                    break;
                }
            }
        }

        double[] centres =
        [
            .. found.Select(entry => centre.Theta.At(entry.Slot) + (fitsAll ? 0 : entry.Direction * centre.Sums.Value)),
        ];
        return new Sandwich(data, moments).Of(
            spread, estimate.Noise, fitted, [.. found.Select(entry => entry.Direction)],
            [.. found.Select(entry => entry.Slot)], centres);
    }

    /// <summary>Pairwise moments cost little, so they also hold the estimate's other slots where they are.</summary>
    private JointMoments? MomentsOf(int[] modelled)
    {
        if (_last.Slots?.SequenceEqual(modelled) != true)
        {
            bool isFitted = NeedsLikelihood(modelled) || !data.Family.IsLinear;
            _last = (modelled, isFitted ? data.Moments(modelled).Moments : null);
        }

        JointMoments? moments = _last.Moments;
        if (!data.Family.IsLinear || moments?.IsLikelihood == true)
        {
            return moments;
        }

        int[] slots = [.. modelled.Union(estimate.Theta.Indices).Order()];
        UsedPairwise |= slots.Any(_sample.HasGaps);
        return data.Source.Pairwise(slots);
    }

    /// <summary>The linear score at the estimate, with the intercept that these moments give it.</summary>
    private Root Centred(CorrectedScore score)
    {
        Root root = score.At(score.Position(estimate.Theta, 0));
        return _sample.HasIntercept ? score.At(score.Position(estimate.Theta, root.Sums.Value[^1])) : root;
    }

    /// <summary>A slot that wants an estimate, and the slots that must be fitted with it, itself among them.</summary>
    private sealed record Request(int Slot, int[] Regressors);
}
