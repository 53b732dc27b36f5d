using System.Numerics;
using MathNet.Numerics.Distributions;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>What the gaps of one slot go with.</summary>
/// <param name="Slot">The slot with the gaps.</param>
/// <param name="Others">The slots whose value or size differs where the gaps fall, strongest first.</param>
/// <param name="DependsOnLabel">Whether the label's does.</param>
/// <param name="Shape">That of the slot's observed values.</param>
internal sealed record GapCause(int Slot, int[] Others, bool DependsOnLabel, SlotShape Shape)
{
    public bool IsDependent => DependsOnLabel || Others.Length > 0;
}

/// <summary>The shape of some values' distribution.</summary>
/// <param name="Skewness">Their skewness.</param>
/// <param name="Kurtosis">Their kurtosis, which is 3 for a normal variable.</param>
/// <param name="Rows">Their number.</param>
internal readonly record struct SlotShape(double Skewness, double Kurtosis, double Rows)
{
    /// <summary>Whether they are plainly skewed, or fall in two clumps.</summary>
    /// <remarks>Kurtosis less squared skewness is 1.8 for a uniform variable, and 1 for two values.</remarks>
    public bool IsFarFromNormal => Math.Abs(Skewness) > 1 || Kurtosis - (Skewness * Skewness) < 1.5;

    /// <summary>Whether they depart from a normal variable by more than chance, and by enough to matter.</summary>
    public bool IsNotNormal => IsFarFromNormal
        || Math.Abs(Skewness) > Math.Max(0.2, 3 * Math.Sqrt(6 / Rows))
        || Math.Abs(Kurtosis - 3) > Math.Max(0.5, 4 * Math.Sqrt(24 / Rows));
}

/// <summary>Tests whether gaps fall completely at random.</summary>
internal static class GapCauses
{
    /// <summary>The chance of a false alarm, over all pairs of slots together.</summary>
    private const double FalseAlarmRate = 0.01;
    private const int MostSlots = 32;
    private const int MostCandidates = 2000;
    private const int MostCauses = 4;
    private const double LeastGaps = 5;

    /// <summary>The slots whose gaps do not fall completely at random.</summary>
    /// <param name="sample">The rows' moments.</param>
    /// <param name="rows">The rows.</param>
    /// <param name="slots">The slots to test, the most important first.</param>
    /// <param name="related">Where to look for causes, if there are too many slots to look at all.</param>
    public static GapCause[] Find(Sample sample, IPassRunner rows, IEnumerable<int> slots, IEnumerable<int> related)
    {
        int[] gapped = Testable(sample, slots);
        int[] candidates = sample.ActiveSlots.Length <= MostCandidates
            ? sample.ActiveSlots
            : [.. gapped.Union(related).Take(MostCandidates)];
        return Array.FindAll(Test(sample, rows, gapped, candidates), cause => cause.IsDependent);
    }

    /// <summary>For each of a few slots that has gaps, what they go with among the rest, if anything.</summary>
    public static GapCause[] Among(Sample sample, IPassRunner rows, int[] slots) =>
        Test(sample, rows, Testable(sample, slots), slots);

    /// <summary>What decided in which rows the label was checked. The shape's rows are those rows.</summary>
    public static GapCause OfChecks(Sample sample, IPassRunner rows, int[] slots, double checkedShare) =>
        Test(sample, rows, slots, [slots.Length], _ => (NoiseLink.Label, checkedShare))[0];

    private static int[] Testable(Sample sample, IEnumerable<int> slots) =>
        [.. slots.Where(slot => (1 - sample.Presence(slot)) * sample.Rows >= LeastGaps).Take(MostSlots)];

    private static GapCause[] Test(Sample sample, IPassRunner rows, int[] gapped, int[] candidates) => Test(
        sample,
        rows,
        candidates,
        Array.ConvertAll(gapped, slot => Array.IndexOf(candidates, slot)),
        g => (gapped[g], sample.Presence(gapped[g])));

    private static GapCause[] Test(
        Sample sample, IPassRunner rows, int[] candidates, int[] gapped, Func<int, (int Slot, double Presence)> ownerOf)
    {
        if (gapped.Length == 0)
        {
            return [];
        }

        var pass = new GapPass(candidates, gapped);
        double[] sums = rows.Run(pass);
        double limit = -Normal.InvCDF(0, 1, FalseAlarmRate / (4.0 * gapped.Length * candidates.Length));
        List<GapCause> causes = [];
        for (int g = 0; g < gapped.Length; g++)
        {
            double[] scores = pass.Scores(sums, g, sample.Rows);
            var strong =
                Enumerable.Range(0, candidates.Length).Where(j => scores[j] > limit).OrderByDescending(j => scores[j]);
            int[] others = [.. strong.Take(MostCauses).Select(j => candidates[j])];
            SlotShape shape = pass.Shape(sums, g, sample.Rows * ownerOf(g).Presence);
            causes.Add(new(ownerOf(g).Slot, others, scores[^1] > limit, shape));
        }

        return [.. causes];
    }
}

/// <summary>Sums each column's presence, value, size and square: where some slots have a gap, and in all rows.</summary>
/// <param name="Slots">The columns, before the label.</param>
/// <param name="Gapped">The positions of the slots whose gaps are tested. The label's stands for the true label.</param>
internal sealed record GapPass(int[] Slots, int[] Gapped) : Pass(Slots)
{
    private const int Terms = 4;

    /// <summary>The matrix of sums, and then the third and fourth powers of the slots with gaps.</summary>
    public override int Length => ((Gapped.Length + 1) * Width) + (2 * Gapped.Length);

    private int Width => Terms * (Slots.Length + 1);

    public override double RowCost => 16.0 * Width;

    /// <summary>The sums in one slot's gaps, or after the last slot in all rows. There is a row for each term.</summary>
    public MatrixView Of(double[] sums, int gapped) => new(sums, Terms, Slots.Length + 1, Slots.Length + 1, gapped * Width);

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var terms = new double[Width];
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> cells = block.Cells.Row(r);
                double weight = block.Weights[r];
                WriteTerms(cells[..^1], terms);
                ShortVectors.AddMultiple(weight, terms, sums.AsSpan(Gapped.Length * terms.Length));
                for (int g = 0; g < Gapped.Length; g++)
                {
                    double value = Gapped[g] == Slots.Length ? block.Extras[r].TrueLabel : cells[Gapped[g]];
                    if (double.IsNaN(value))
                    {
                        ShortVectors.AddMultiple(weight, terms, sums.AsSpan(g * terms.Length));
                        continue;
                    }

                    sums[^((2 * g) + 2)] += weight * value * value * value;
                    sums[^((2 * g) + 1)] += weight * value * value * value * value;
                }
            }
        };
    }

    /// <summary>For each column, the larger z-score of its mean value and mean size in one slot's gaps.</summary>
    public double[] Scores(double[] sums, int gapped, double rows)
    {
        double rowsPerWeight = rows / Of(sums, Gapped.Length)[0, Slots.Length];
        var scores = new double[Slots.Length + 1];
        for (int j = 0; j < scores.Length; j++)
        {
            ReadOnlySpan<double> inGaps = Column(sums, gapped, j), all = Column(sums, Gapped.Length, j);
            double count = rowsPerWeight * inGaps[0] * (1 - (inGaps[0] / all[0]));
            for (int term = 1; term <= 2 && count >= 3; term++)
            {
                double mean = all[term] / all[0], variance = (all[3] / all[0]) - (mean * mean);
                double shift = rowsPerWeight * Math.Abs(inGaps[term] - (mean * inGaps[0]));
                scores[j] =
                    variance > 1e-6 * mean * mean ? Math.Max(scores[j], shift / Math.Sqrt(count * variance)) : scores[j];
            }
        }

        return scores;
    }

    public SlotShape Shape(double[] sums, int gapped, double rows)
    {
        ReadOnlySpan<double> all = Column(sums, Gapped.Length, Gapped[gapped]);
        double mean = all[1] / all[0], second = all[3] / all[0];
        double third = sums[^((2 * gapped) + 2)] / all[0], fourth = sums[^((2 * gapped) + 1)] / all[0];
        double variance = second - (mean * mean);
        double skewness = (third - (3 * mean * variance) - Math.Pow(mean, 3)) / Math.Pow(variance, 1.5);
        double central = fourth - (4 * mean * third) + (6 * mean * mean * second) - (3 * Math.Pow(mean, 4));
        return new(skewness, central / (variance * variance), rows);
    }

    private static void WriteTerms(ReadOnlySpan<double> cells, Span<double> terms)
    {
        int width = cells.Length, j = 0;
        for (; j + Vector<double>.Count <= width; j += Vector<double>.Count)
        {
            Vector<double> read = new(cells[j..]), values = Centred.Of(read);
            Present.Of(read).CopyTo(terms[j..]);
            values.CopyTo(terms[(width + j)..]);
            Vector.Abs(values).CopyTo(terms[((2 * width) + j)..]);
            (values * values).CopyTo(terms[((3 * width) + j)..]);
        }

        for (; j < width; j++)
        {
            double value = terms[width + j] = Centred.Of(cells[j]);
            (terms[j], terms[(2 * width) + j], terms[(3 * width) + j]) =
                (Present.Of(cells[j]), Math.Abs(value), value * value);
        }
    }

    private double[] Column(double[] sums, int gapped, int j)
    {
        MatrixView terms = Of(sums, gapped);
        return [terms[0, j], terms[1, j], terms[2, j], terms[3, j]];
    }
}
