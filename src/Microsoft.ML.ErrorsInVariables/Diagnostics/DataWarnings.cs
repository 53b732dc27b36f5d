using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>Looks for columns and rows that are too empty or too few for what is asked of them.</summary>
internal sealed class DataWarnings(Sample sample, SlotStatistics statistics)
{
    public const int FewRows = 20;

    /// <summary>What is wrong whatever the fit.</summary>
    public IEnumerable<Finding> OfColumns(Func<int, bool> varies, bool hasExposure = false)
    {
        int[] idle = [.. Enumerable.Range(0, statistics.Width).Where(slot => !varies(slot))];
        if (Array.FindAll(idle, slot => statistics.MissingRate(slot) >= 1) is [_, ..] empty)
        {
            yield return new(Concern.EmptySlots, empty);
        }

        if (Array.FindAll(idle, slot => statistics.MissingRate(slot) < 1) is [_, ..] constant)
        {
            yield return new(Concern.ConstantSlots, constant);
        }

        if (statistics.EffectiveRows < FewRows / 2)
        {
            yield return new(Concern.FewRows, [], statistics.EffectiveRows);
        }
        else if (Array.FindAll(sample.ActiveSlots, IsRare) is [_, ..] rare)
        {
            yield return new(Concern.RareSlots, rare, FewRows);
        }

        if (sample.HasIntercept && statistics.LabelVariance == 0 && !hasExposure)
        {
            yield return new(Concern.ConstantLabel, []);
        }

        if (Array.FindAll(sample.ActiveSlots, slot => sample.Corrected.Diagonal[slot] <= 0) is [_, ..] swamped)
        {
            yield return new(Concern.NoiseAboveVariance, swamped);
        }
    }

    /// <summary>Whether a logistic or Poisson fit has too few events, in all or for its unshrunk coefficients.</summary>
    /// <remarks>Counts that average a half or more are not scarce, however few the rows.</remarks>
    public Finding? OfEvents(double events, int coefficients, EivFamily family)
    {
        bool areFew = events < Math.Max(FewRows / 2, 5 * coefficients);
        return areFew && (FamilyWords.Of(family).HasClasses || 2 * events < sample.Rows)
            ? new(Concern.FewEvents, [], events) { Count = coefficients }
            : null;
    }

    /// <summary>What is wrong with the slots that have an effect.</summary>
    /// <exception cref="FitRefusedException">Two that are sure to have one are never observed together.</exception>
    public IEnumerable<Finding> OfSelection(int[] selected, int[] sure)
    {
        var scarce = sample.ScarcePairs(selected, Math.Min(FewRows - 0.5, sample.Rows / 2));
        if (scarce is [var (first, second, rows), ..])
        {
            if (rows < 1e-6 && sample.Rule == GapRule.PairCounts && sure.Contains(first) && sure.Contains(second))
            {
                throw new FitRefusedException(new(Concern.Apart, [Math.Min(first, second), Math.Max(first, second)]));
            }

            yield return new(Concern.FewSharedRows, [first, second], rows) { Count = scarce.Length };
        }

        // Two slots can miss each other only if their shares of present rows add up to 1 or less.
        double rarest = sample.ActiveSlots.Select(sample.Presence).DefaultIfEmpty(1).Min();
        foreach (int slot in selected.Where(slot => sample.Presence(slot) + rarest <= 1 + 1e-9).Take(FewRows))
        {
            MatrixView pairs = sample.Sums.Pairs([slot], null);
            if (Array.FindAll(sample.ActiveSlots, other => pairs[0, other] < 1e-11 * statistics.Weight) is [_, ..] apart)
            {
                yield return new(Concern.SelectedApart, [slot]) { Others = apart };
                break;
            }
        }
    }

    private bool IsRare(int slot) =>
        statistics.MissingRate(slot) > 0.5 && (1 - statistics.MissingRate(slot)) * statistics.Rows < FewRows;
}
