using Microsoft.ML.ErrorsInVariables.Fitting;
using static System.FormattableString;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>Looks for columns and rows that are too empty or too few for what is asked of them.</summary>
internal sealed class DataWarnings(Sample sample, SlotStatistics statistics, SlotWords words)
{
    private const int FewRows = 20;

    /// <summary>What is wrong whatever the fit.</summary>
    public IEnumerable<string> OfColumns(Func<int, bool> varies, bool hasExposure = false)
    {
        int[] idle = [.. Enumerable.Range(0, statistics.Width).Where(slot => !varies(slot))];
        if (Array.FindAll(idle, slot => statistics.MissingRate(slot) >= 1) is [_, ..] empty)
        {
            yield return $"No value was observed in {words.Of(empty)}; the coefficient is 0. Fill or remove what is empty.";
        }

        if (Array.FindAll(idle, slot => statistics.MissingRate(slot) < 1) is [_, ..] constant)
        {
            yield return $"The observed values are constant in {words.Of(constant)}; the coefficient is 0. "
                + "Remove what does not vary.";
        }

        if (statistics.EffectiveRows < FewRows / 2)
        {
            yield return Invariant($"The fit rests on only {statistics.EffectiveRows:0} rows (allowing for any ")
                + "weights), too few to tell an effect from chance. Add rows.";
        }
        else if (Array.FindAll(sample.ActiveSlots, IsRare) is [_, ..] rare)
        {
            yield return $"There are values in fewer than {FewRows} rows for {words.Of(rare)}, "
                + "so an effect there may be missed or misjudged. Fill or remove what is nearly empty.";
        }

        if (sample.HasIntercept && statistics.LabelVariance == 0 && !hasExposure)
        {
            yield return "The label is constant, so the model is its value. Check the label column.";
        }

        if (Array.FindAll(sample.ActiveSlots, slot => sample.Corrected.Diagonal[slot] <= 0) is [_, ..] swamped)
        {
            yield return $"The noise variance stated for {words.Of(swamped)} is above the column's own variance, "
                + "which leaves no signal, and its coefficient cannot be trusted. "
                + "Check the noise's units, and whether it is a variance or a standard deviation.";
        }
    }

    /// <summary>Whether a logistic or Poisson fit has too few events, in all or for its unshrunk coefficients.</summary>
    public string? OfEvents(double events, int coefficients, EivFamily family)
    {
        string what = family == EivFamily.Logistic ? "rows of the rarer class" : "events";
        bool areFew = events < Math.Max(FewRows / 2, 5 * coefficients);
        return areFew && (family == EivFamily.Logistic || 2 * events < sample.Rows)
            ? Invariant($"The fit rests on only {events:0} {what} (allowing for any weights), so its ratios are unsure")
                + (coefficients > 0 ? " and lean away from 1. Add rows, drop slots, or set Select to true." : ". Add rows.")
            : null;
    }

    /// <summary>What is wrong with the slots that have an effect.</summary>
    /// <exception cref="FitRefusedException">Two that are sure to have one are never observed together.</exception>
    public IEnumerable<string> OfSelection(int[] selected, int[] sure)
    {
        var scarce = sample.ScarcePairs(selected, Math.Min(FewRows - 0.5, sample.Rows / 2));
        if (scarce is [var (first, second, rows), ..])
        {
            if (rows < 1e-6 && sample.Rule == GapRule.PairCounts && sure.Contains(first) && sure.Contains(second))
            {
                throw new FitRefusedException(new(Concern.Apart, [Math.Min(first, second), Math.Max(first, second)]));
            }

            string others = scarce.Length > 1 ? $" ({scarce.Length - 1} more pairs have fewer than {FewRows})" : "";
            yield return Invariant($"The {words.Of(first, second)} have only {rows:0} rows in common{others}, ")
                + "too few to separate their effects well. Add rows in which both are present, or drop one.";
        }

        // Two slots can miss each other only if their shares of present rows add up to 1 or less.
        double rarest = sample.ActiveSlots.Select(sample.Presence).DefaultIfEmpty(1).Min();
        foreach (int slot in selected.Where(slot => sample.Presence(slot) + rarest <= 1 + 1e-9).Take(FewRows))
        {
            MatrixView pairs = sample.Sums.Pairs([slot], null);
            if (Array.FindAll(sample.ActiveSlots, other => pairs[0, other] < 1e-11 * statistics.Weight) is [_, ..] apart)
            {
                yield return $"The selected {words.Of(slot)} is never observed together with {words.Of(apart)}, "
                    + "so its coefficient includes whatever effect they share. Add rows in which both are present.";
                break;
            }
        }
    }

    private bool IsRare(int slot) =>
        statistics.MissingRate(slot) > 0.5 && (1 - statistics.MissingRate(slot)) * statistics.Rows < FewRows;
}
