using System.Globalization;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>A value that many of a slot's rows share, and that looks like a filled gap rather than a reading.</summary>
internal sealed record Spike(float Value, double Share)
{
    /// <summary>A spike occurs at least this often, and this many times as often as its rivals.</summary>
    public const int FewestRepeats = 4;

    /// <summary>
    /// With fewer different values, a slot is a flag, a code or a rating, in which any value may be common.
    /// </summary>
    public const int FewestValues = 10;

    // Log-likelihood ratios at which the labels settle the matter.
    private const double SurelyFilled = 10, SurelyRead = -3;

    /// <param name="values">A sample of the slot.</param>
    /// <param name="labels">The labels of the same rows.</param>
    /// <param name="zeroShare">The share of zeros in all the rows, if they were counted.</param>
    /// <param name="moments">The slot's mean and variance in all the rows.</param>
    /// <param name="rows">The number of all the rows.</param>
    public static Spike? In(
        float[] values, ReadOnlySpan<float> labels, double? zeroShare, (double Mean, double Variance) moments, long rows)
    {
        (float Value, int Count)[] counts = [.. values.CountBy(value => value).Select(pair => (pair.Key, pair.Value))
            .OrderByDescending(pair => pair.Value)];
        Spike At((float Value, int Count) top) => new(top.Value, (double)top.Count / values.Length);

        // A mean has all its digits, which tells it from a popular reading, even among counts.
        (float Value, int Count)[] unrounded = Array.FindAll(counts, pair => pair.Count > 1 && !IsRounded(pair.Value));
        if (counts.Length > 2 && StandsOut(unrounded)
            && Math.Abs(unrounded[0].Value - moments.Mean) <= 3 * Math.Sqrt(moments.Variance / rows))
        {
            return At(unrounded[0]);
        }

        if (counts.Length < FewestValues)
        {
            return null;
        }

        double share = zeroShare ?? At((0, values.Count(value => value == 0))).Share;
        if (share is > 0 and < 0.5
            && AreBlanks(values, share, StandsOut(counts) && counts[0].Value == 0, Evidence(values, labels, 0)))
        {
            return new(0, share);
        }

        // Any other fill, such as the minimum, looks like a limit of detection unless the labels say otherwise.
        return StandsOut(counts) && counts[0].Value != 0 && Evidence(values, labels, counts[0].Value) > SurelyFilled
            ? At(counts[0])
            : null;
    }

    /// <summary>Whether a label's zeros are blanks. Many labels are often truly 0, so this asks for more.</summary>
    /// <param name="labels">A sample of the label.</param>
    /// <param name="witness">A slot of the same rows, which takes the part that the label has for a slot.</param>
    /// <param name="share">The share of zeros in all the rows.</param>
    public static bool AreBlankLabels(float[] labels, float[] witness, double share)
    {
        double[] rest = [.. labels.Where(label => label != 0).Select(label => (double)label)];
        if (rest.Distinct().Count() < FewestValues)
        {
            return false;
        }

        // Counts reach down toward 0, and amounts trail away from it.
        bool isCount = Array.TrueForAll(rest, double.IsInteger) && !KeepsClear(rest);
        bool isAmount = rest.Min() * rest.Max() > 0 && rest.Skewness() * Math.Sign(rest[0]) > 0.5
            && Math.Abs(rest.Mean()) < 5 * rest.StandardDeviation();
        return !isCount && !isAmount && In(labels, witness, share, (0, 0), labels.Length) is { Value: 0 };
    }

    /// <summary>Whether whole numbers leave a stretch above 0 empty, as ages and pulses do, and counts do not.</summary>
    private static bool KeepsClear(double[] wholes) => wholes.Min() >= FewestValues;

    private static bool StandsOut((float Value, int Count)[] counts) =>
        counts.Length > 0 && counts[0].Count >= FewestRepeats * (counts.Length > 1 ? counts[1].Count : 1);

    private static bool IsRounded(float value) =>
        float.Parse(value.ToString("G5", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture) == value;

    private static bool AreBlanks(float[] values, double share, bool standsOut, double evidence)
    {
        double[] rest = [.. values.Where(value => value != 0).Select(value => (double)value)];
        if (evidence < SurelyRead)
        {
            return false;
        }

        var (mean, variance) = rest.MeanVariance();
        double spread = Math.Sqrt(variance), distance = Math.Abs(mean) / spread;
        bool isWhole = Array.TrueForAll(rest, double.IsInteger);
        if (rest.Min() < 0 && rest.Max() > 0 && distance < 3)
        {
            // A change in whole units is often none at all.
            return standsOut && (!isWhole || evidence > SurelyFilled);
        }

        // Amounts and counts thin out from 0 upward, or have a count's variance. A measurement keeps clear of 0.
        bool mayBeCount = isWhole && !KeepsClear(rest);
        if (mayBeCount && mean > 0 && variance / mean is > 0.6 and < 1.6)
        {
            return evidence > SurelyFilled && distance >= 3;
        }

        bool isFarOut = distance >= 5 && rest.Min(Math.Abs) > 2 * spread;

        // In a column that runs from 0 to 1, 0 is the end of the scale, where clipped values pile up.
        bool isScale = rest.Min() > 0 && (rest.Max() == 1 || (rest.Max() < 1 && rest.Min() < spread));
        return isFarOut
            || (!isScale && share >= 0.01
                && (distance >= 3 || (distance >= 1.5 && !mayBeCount && evidence > SurelyFilled)));
    }

    /// <summary>
    /// How much likelier the labels at the spike are if those rows are like any others, than if they lie on the line
    /// through the others: a log-likelihood ratio.
    /// </summary>
    private static double Evidence(float[] values, ReadOnlySpan<float> labels, float spike)
    {
        List<double> x = [], y = [], atSpike = [];
        for (int row = 0; row < values.Length; row++)
        {
            (values[row] == spike ? atSpike : y).Add(labels[row]);
            if (values[row] != spike)
            {
                x.Add(values[row]);
            }
        }

        // Without a clear slope the line is noise, and the labels can say nothing.
        double correlation = Correlation.Pearson(x, y), unexplained = Math.Max(1 - (correlation * correlation), 1e-12);
        if (!(Math.Abs(correlation) * Math.Sqrt(x.Count / unexplained) > 4))
        {
            return 0;
        }

        var (centre, variance) = y.MeanVariance();
        double onLine = centre + (correlation * Math.Sqrt(variance) * (spike - x.Mean()) / x.StandardDeviation());

        // Far from the other values, the line is only a rough guide.
        double scatter = (unexplained * variance) + Math.Pow((onLine - centre) / 3, 2);
        return atSpike.Sum(
            label => Normal.PDFLn(centre, Math.Sqrt(variance), label) - Normal.PDFLn(onLine, Math.Sqrt(scatter), label));
    }
}
