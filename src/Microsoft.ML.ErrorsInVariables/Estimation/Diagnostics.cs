using MathNet.Numerics.Distributions;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Looks for signs that the assumptions behind a fit are wrong.</summary>
internal static class Diagnostics
{
    /// <summary>The chance of a false alarm about gaps, over all slots together.</summary>
    private const double FalseAlarmRate = 0.01;

    private const int FewRows = 20;

    public static void CheckData(Study study)
    {
        SlotStatistics statistics = study.Table.Statistics;
        int[] slots = [.. Enumerable.Range(0, statistics.Width)];
        if (slots.Where(slot => statistics.MissingRate(slot) >= 1).ToArray() is [_, ..] empty)
        {
            study.Warn($"No value was observed in {study.Name(empty)}; the coefficient is 0. Fill or remove what is empty.");
        }

        if (slots.Where(slot => !study.Units.IsActive(slot) && statistics.MissingRate(slot) < 1).ToArray() is [_, ..] constant)
        {
            study.Warn($"The observed values are constant in {study.Name(constant)}; the coefficient is 0. Remove what does not vary.");
        }

        if (statistics.EffectiveRows < FewRows / 2)
        {
            study.Warn($"The fit rests on only {statistics.EffectiveRows:0} rows (allowing for any weights), too few to tell an effect from chance. Add rows.");
        }
        else if (slots.Where(slot => study.Units.IsActive(slot) && statistics.MissingRate(slot) > 0.5 && (1 - statistics.MissingRate(slot)) * statistics.Rows < FewRows).ToArray() is [_, ..] rare)
        {
            study.Warn($"There are values in fewer than {FewRows} rows for {study.Name(rare)}, so an effect there may be missed or misjudged. Fill or remove what is nearly empty.");
        }

        if (study.Units.FitsIntercept && statistics.LabelVariance == 0)
        {
            study.Warn($"The label is constant, so the model is its value. Check the label column.");
        }

        if (slots.Where(slot => study.NoiseVariances[slot] > 0 && study.All.Corrected.Diagonal[slot] <= 0).ToArray() is [_, ..] swamped)
        {
            study.Warn($"The noise variance stated for {study.Name(swamped)} is above the column's own variance, which leaves no signal, and its coefficient cannot be trusted. Check the noise's units, and whether it is a variance or a standard deviation.");
        }

        int[] withGaps = [.. slots.Where(slot => study.Units.IsActive(slot) && statistics.MissingRate(slot) * statistics.EffectiveRows >= 5)];
        double limit = -Normal.InvCDF(0, 1, FalseAlarmRate / (2 * Math.Max(1, withGaps.Length)));
        if (withGaps.Where(slot => Math.Abs(GapScore(statistics, slot)) > limit).ToArray() is [_, ..] informative)
        {
            study.Warn($"The gaps in {study.Name(informative)} depend on the label: its mean differs where they fall. The correction assumes gaps at random, so coefficients may be biased. Add what explains the gaps as a feature.");
        }
    }

    public static void CheckSelection(Study study, Estimate estimate)
    {
        int[] slots = estimate.Theta.Indices;
        var scarce = ScarcePairs(study, slots);

        // A blend's many small coefficients rest on mean-filled products, which need no rows in common.
        if (estimate.Kind != EivFitKind.Blend)
        {
            RejectDisjoint(study, scarce);
        }

        if (scarce.Length > 0)
        {
            string others = scarce.Length > 1 ? $" ({scarce.Length - 1} more pairs have fewer than {FewRows})" : "";
            study.Warn($"The selected {study.Name(scarce[0].First, scarce[0].Second)} have only {scarce[0].Rows:0} rows in common{others}, too few to separate their effects well. Add rows in which both are present, or drop one.");
        }

        // Two slots can miss each other only if their shares of present rows add up to 1 or less.
        double rarest = study.ActiveSlots.Select(study.All.Presence).DefaultIfEmpty(1).Min();
        foreach (int slot in slots.Where(slot => study.All.Presence(slot) + rarest <= 1 + 1e-9).Take(FewRows))
        {
            MatrixView pairs = study.All.Sums.Pairs([slot], null);
            if (study.ActiveSlots.Where(other => pairs[0, other] < 1e-11 * study.Table.Statistics.Weight).ToArray() is [_, ..] apart)
            {
                study.Warn($"The selected {study.Name(slot)} is never observed together with {study.Name(apart)}, so its coefficient includes whatever effect they share. Add rows in which both are present.");
                break;
            }
        }
    }

    /// <summary>If too much noise is declared, the equations are met only by explaining more than all of the label.</summary>
    public static void CheckResidual(Study study, Estimate estimate)
    {
        // Each fitted slot lowers the loss by about 1/n of the residual variance, and the loss has a sampling error of its own.
        Sample all = study.All;
        int[] noisy = [.. estimate.Theta.Indices.Where(slot => study.NoiseVariances[slot] > 0)];
        if (estimate.Kind is EivFitKind.Refit or EivFitKind.LikelihoodRefit or EivFitKind.LeastSquares && noisy.Length > 0
            && all.Corrected.Loss(estimate.Theta) < -all.ResidualVariance(estimate.Theta) * ((3 * estimate.Theta.Count / all.Rows) + (6 / Math.Sqrt(all.Rows))))
        {
            study.Warn($"The noise stated for {study.Name(noisy)} is more than the data allow: it would scatter the label further than it is scattered, so the coefficients are likely too large. Check the noise.");
        }
    }

    public static void RequireRowsInCommon(Study study, int[] slots) => RejectDisjoint(study, ScarcePairs(study, slots));

    private static void RejectDisjoint(Study study, (int First, int Second, double Rows)[] scarce)
    {
        if (study.Settings.GapRule == GapRule.PairCounts && scarce is [{ Rows: < 1e-6 } never, ..])
        {
            throw new EivDataException(
                $"The {study.Name(never.First, never.Second)} both matter but are never observed together, so their effects cannot be separated. Add rows in which both are present, or drop or merge them. GapRule.Independent instead takes them to be uncorrelated.");
        }
    }

    /// <summary>The pairs with few rows in common, fewest first.</summary>
    private static (int First, int Second, double Rows)[] ScarcePairs(Study study, int[] slots)
    {
        int[] withGaps = [.. slots.Where(slot => study.All.Presence(slot) < 1)];
        if (withGaps.Length == 0)
        {
            return [];
        }

        MatrixView pairs = study.All.Sums.Pairs(withGaps, slots);
        long rows = study.Table.Statistics.Rows;
        return
        [
            .. from i in Enumerable.Range(0, withGaps.Length)
               from j in Enumerable.Range(0, slots.Length)
               where slots[j] > withGaps[i] || study.All.Presence(slots[j]) >= 1
               let common = pairs[i, j] / study.Table.Statistics.Weight * rows
               where common < Math.Min(FewRows - 0.5, rows / 2.0)
               orderby common
               select (withGaps[i], slots[j], common),
        ];
    }

    /// <summary>The z-score of the label's mean over the rows where the slot has a gap.</summary>
    private static double GapScore(SlotStatistics statistics, int slot)
    {
        double rate = statistics.MissingRate(slot);
        return statistics.LabelShiftInGaps(slot) / Math.Sqrt(statistics.LabelVariance * (1 - rate) / (rate * statistics.EffectiveRows));
    }
}
