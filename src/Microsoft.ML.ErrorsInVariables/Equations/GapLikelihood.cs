using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The moments of slots with gaps or limits: by the normal likelihood, and then mended where that would fail.</summary>
internal sealed class GapLikelihood(FitData data)
{
    /// <summary>Gaps at random that hide less of the predictor's variance than this leave no bias to speak of.</summary>
    private const double LeastHidden = 0.01;

    /// <summary>A Cox model's baseline is brought up to date so many times.</summary>
    private const int Baselines = 2;

    /// <summary>No larger share of the rows is set aside for lying beyond a limit.</summary>
    private const double MostSetAside = 0.75;

    private readonly Sample _sample = data.Sample;
    private NonlinearFamily? _family = data.Source.Family;

    /// <summary>Null if the likelihood has no clear maximum.</summary>
    /// <param name="start">The pairwise moments, with their blocks.</param>
    public JointMoments? Of(JointMoments start)
    {
        // The model of the rows as they were read comes first, and the other corrections last.
        JointMoments? best = data.Source.ByLikelihood(start with { Corrections = [] });
        for (int round = 0; round < Baselines && best is not null && _family is Cox cox; round++)
        {
            if (new CorrectedScore(data, best, RowNoise.None).Solve(best.Slopes!, data.Free(best)).Root is { } root)
            {
                _family = cox with { Working = root.Point.Baseline!.Hazards() };
                best = Maximise(best with { Slopes = [.. root.Point.Theta[..^1], 0] }) ?? best;
            }
        }

        best = best is null ? null : WithoutSkewedTails(best with { Causes = GapCauses.Among(_sample, data.Rows, start.Slots) });
        return best is null ? null : Mended(best, start.Corrections);
    }

    private JointMoments? Maximise(JointMoments start, Func<JointMoments, JointMoments>? refresh = null) =>
        new ImputationFit(data.Rows, start, _family, data.Workers) { Refresh = refresh }.Maximise(_sample.Rows);

    /// <summary>A normal tail stands for what lies beyond a limit, unless the values within it say that it cannot.</summary>
    private JointMoments? WithoutSkewedTails(JointMoments moments)
    {
        List<CensoredSlot> aside = [];
        List<Finding> findings = [];
        double lost = 0;
        foreach (var (slot, share) in TailPass.Skewed(moments, data.Rows, _sample.Rows).OrderBy(skewed => skewed.Share))
        {
            // Choosing rows by a label, or by a reading that has noise, would itself give a bias.
            bool isLabel = slot.Slot == NoiseLink.Label;
            bool isExact = !isLabel && _sample.Corrected.Noise[slot.Slot] == 0 && !data.Errors.Changed.Contains(slot.Slot);
            bool setsAside = isExact && (lost += share) <= MostSetAside;
            aside.AddRange(setsAside ? [slot] : []);
            Concern concern = setsAside ? Concern.CensoredSetAside : Concern.SkewedCensoring;
            findings.Add(new(concern, isLabel ? [] : [slot.Slot], share) { WithLabel = isLabel });
        }

        moments = moments with { Findings = [.. findings] };
        return aside.Count == 0 ? moments : Maximise(moments with
        {
            Corrections = [new UncensoredRows([.. aside])],
            Limits = [.. moments.Limits.Except(aside)],
        });
    }

    private JointMoments? Mended(JointMoments moments, Expansion[] later)
    {
        int[] factors = FactorsToImpute(moments);
        JointMoments? imputed = factors.Length == 0 ? null : WithFactors(moments, factors);
        if (imputed is null && moments.Limits.Any(slot => factors.Contains(slot.Position)))
        {
            return null;
        }

        JointMoments read = imputed ?? moments;
        JointMoments? plain = Corrected(read, read, later);
        if (plain is null || Doubtful(plain, factorsAreImputed: imputed is not null) is not [_, ..] doubtful)
        {
            return plain;
        }

        var fit = new PropensityFit(_sample, data.Rows, moments.Slots, data.Workers) { IsOfSurvival = _family is Cox };
        JointMoments start = read with { Propensities = fit.Of(doubtful), Unweighted = plain, Limits = moments.Limits };
        JointMoments? weighted = imputed is null ? later is [] ? Maximise(start) : start : WithFactors(start, factors);
        return (weighted is null ? null : Corrected(weighted, plain, later)) ?? plain;
    }

    /// <summary>The moments after further corrections, from a start near them.</summary>
    private JointMoments? Corrected(JointMoments read, JointMoments near, Expansion[] later) => later is []
        ? read
        : Maximise(read with
        {
            Corrections = [.. read.Corrections, .. later],
            Values = near.Values,
            Slopes = near.Slopes,
            Imputation = near.Imputation,
        });

    /// <summary>The positions of the factors that are ever latent, if any is so other than completely at random.</summary>
    private int[] FactorsToImpute(JointMoments moments)
    {
        int[] factors = moments.Derived?.Factors ?? [];
        bool IsCensored(int j) => moments.Limits.Any(slot => slot.Position == j);
        bool IsDependent(int j) => moments.Causes!.Any(cause => cause.Slot == moments.Slots[j] && cause.IsDependent);
        return factors.Any(j => IsCensored(j) || IsDependent(j))
            ? Array.FindAll(factors, j => IsCensored(j) || _sample.HasGaps(moments.Slots[j]))
            : [];
    }

    private JointMoments? WithFactors(JointMoments moments, int[] factors)
    {
        FactorImputation imputation = data.Errors.OfFactors(moments, factors);
        Expansion[] first = [.. moments.Corrections.OfType<UncensoredRows>()];
        CensoredSlot[] others = Array.FindAll(moments.Limits, slot => !factors.Contains(slot.Position));
        return Maximise(moments with { Limits = others }, own => own with { Corrections = [.. first, imputation.At(own)] });
    }

    /// <summary>The gaps that the model is likely to impute wrongly, and that so need inverse-probability weights.</summary>
    private GapCause[] Doubtful(JointMoments moments, bool factorsAreImputed)
    {
        bool isOverdispersed = data.IsOverdispersed(moments);
        int[] derived = moments.Derived?.Positions ?? [], factors = factorsAreImputed ? [] : moments.Derived?.Factors ?? [];
        int[] truncated = [.. moments.Corrections.OfType<UncensoredRows>().SelectMany(rows => rows.Limits).Select(own => own.Slot)];

        // The model then describes the true cells, but the gaps may depend on those that were read.
        bool changesCells = moments.Corrections.Any(stage => stage is not (FactorImputation or UncensoredRows));
        double Hidden(GapCause cause) => (1 - _sample.Presence(cause.Slot)) * derived
            .Where(_ => factors.Contains(moments.PositionOf(cause.Slot)))
            .Append(moments.PositionOf(cause.Slot))
            .Sum(j => Math.Pow(moments.Slopes?[j] ?? 0, 2));

        // A normal label's likelihood needs only second moments to be right, if the gaps fall completely at random.
        // Fewer than √n gaps cannot move an estimate by much of its standard error.
        return
        [
            .. from cause in moments.Causes!
               let position = moments.PositionOf(cause.Slot)
               where !derived.Contains(position)
               where cause.Shape.IsNotNormal || factors.Contains(position) || truncated.Contains(cause.Slot)
                   || (isOverdispersed && cause.DependsOnLabel) || (changesCells && cause.IsDependent)
               where 1 - _sample.Presence(cause.Slot) > 1 / Math.Sqrt(_sample.Rows)
               where cause.IsDependent || Hidden(cause) > LeastHidden || truncated.Contains(cause.Slot)
               orderby cause.IsDependent descending, Hidden(cause) descending, _sample.Presence(cause.Slot)
               select cause,
        ];
    }
}
