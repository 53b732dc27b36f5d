using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>Gathers what a fit found, and looks for what it does not allow for.</summary>
internal sealed class FitWarnings(Driver fit, Estimate estimate, Intervals? intervals)
{
    private readonly FitData _data = fit.Data;
    private readonly Sample _sample = fit.Data.Sample;

    public Finding[] All(bool hasExposure)
    {
        var columns = new DataWarnings(_sample, fit.Input.Statistics);
        bool IsModelled(int slot) => fit.Units.IsActive(slot) || fit.Categories.Unfitted.Contains(slot)
            || fit.Categories.SpareReadings(fit.Input.Noise.References).Contains(slot);
        bool IsFlawed(int slot) => fit.Stated.IsNoisy(slot) || fit.Input.Statistics.MissingRate(slot) > 0;
        int unshrunk = estimate.Root?.Moments.Slots.Length ?? 0;

        // Under a prior, slots that cannot be told apart matter only if their effects are beyond doubt.
        bool IsClear(int slot) => intervals?.BySlot.GetValueOrDefault(slot)?.PValue < 1e-4;
        int[]? clear = estimate.Root?.Moments.Ridge > 0 ? Array.FindAll(estimate.Selected, IsClear) : null;
        Finding?[] findings =
        [
            .. columns.OfColumns(IsModelled, hasExposure),
            .. estimate.Findings.Concat(intervals?.Findings ?? []).DistinctBy(finding => finding.Subject),
            _data.Family.IsLinear ? null : columns.OfEvents(_data.EffectiveRows / 2, unshrunk, _data.Family.Kind),
            .. columns.OfSelection(clear ?? estimate.Selected, clear ?? estimate.Sure),
            fit.Compensates || Array.FindAll(_sample.ActiveSlots, IsFlawed) is not [_, ..] flawed
                ? null
                : new(Concern.Uncorrected, flawed) { Names = [$"{fit.Options.Method}"] },
            .. OfGaps(),
            .. OfInstruments(),
        ];
        return [.. findings.OfType<Finding>()];
    }

    private static Finding? Of(Concern concern, IEnumerable<GapCause> causes) => causes.ToArray() is [_, ..] found
        ? new(concern, [.. found.Select(cause => cause.Slot)])
        {
            Others = [.. found.SelectMany(cause => cause.Others).Distinct()],
            WithLabel = found.Any(cause => cause.DependsOnLabel),
        }
        : null;

    private IEnumerable<Finding> OfInstruments()
    {
        if (estimate.Root is not { Moments: { Instruments: not null } moments } root)
        {
            return [];
        }

        // Clusters and gaps leave less than the rows seem to hold: Kish's design effect.
        double effect = 1;
        if ((_sample.Clusters is not null || moments.IsLikelihood) && intervals?.Groups is [var all])
        {
            var own = all.Slots.Index().Where(slot => !moments.Instruments.Contains(moments.PositionOf(slot.Item)));
            effect = own.Select(slot => all.Covariance[slot.Index, slot.Index] / all.Pooled.Value[slot.Index, slot.Index]).Append(1).Max();
        }

        return new InstrumentStrength(moments, root.Sums.Jacobian, _data.Free(moments), _sample.Rows / effect)
            .Findings(intervals?.Level ?? Driver.UsualLevel, fit.Units.Coefficients);
    }

    private IEnumerable<Finding?> OfGaps()
    {
        int[] selected = estimate.Selected;
        GapCause[] causes = estimate.Causes ?? GapCauses.Find(_sample, _data.Rows, selected, selected);
        if (!_data.HasRows)
        {
            bool wantsLikelihood = _sample.Rule == GapRule.PairCounts
                && estimate.Kind is EivFitKind.LeastSquares or EivFitKind.Averaged;
            int[] gapped = Array.FindAll(_sample.ActiveSlots, _sample.HasGaps);
            yield return wantsLikelihood && gapped.Length > 0 ? new(Concern.PairwiseSums, gapped) : null;
            yield return Of(Concern.DependentGapsInSums, causes);
            yield return intervals?.Groups.Length > 0 ? new(Concern.ModelBasedErrors, []) : null;
        }
        else if (estimate.Average is null && estimate.Root?.Moments.IsLikelihood != true)
        {
            yield return Of(Concern.DependentGaps, causes);
        }
        else
        {
            Root? root = estimate.Root ?? estimate.Average?.Expansion?.Root;
            int[] weighted = [.. root?.Moments.DoublyRobust.Intersect(_sample.ActiveSlots) ?? []];
            // A product's gaps are its factors'.
            int[] derived = [.. root?.Moments.Derived?.Cells.Select(cell => cell.Term.Slot) ?? []];
            GapCause[] modelled = Array.FindAll(causes, cause => !weighted.Contains(cause.Slot) && !derived.Contains(cause.Slot));
            bool isOverdispersed = estimate.Average?.Pool.Gaps?.Label is { } label
                ? _data.IsOverdispersed(label.Dispersion - label.BerksonVariance)
                : root is not null && _data.IsOverdispersed(root.Moments);
            yield return weighted.Length > 0 ? new(Concern.PropensityWeighted, weighted) : null;
            yield return Of(Concern.NonNormalGaps, modelled.Where(cause => cause.Shape.IsNotNormal));
            yield return Of(Concern.OverdispersedGaps, modelled.Where(cause => isOverdispersed && cause.DependsOnLabel));
        }
    }
}
