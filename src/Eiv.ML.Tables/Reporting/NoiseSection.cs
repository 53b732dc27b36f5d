using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Output;
using Microsoft.ML.ErrorsInVariables;
using static Eiv.ML.Tables.Reporting.Html;

namespace Eiv.ML.Tables.Reporting;

/// <summary>The report's account of the noise that was assumed.</summary>
internal sealed class NoiseSection(Design data, IReadOnlyList<EivCoefficient> slots, double[] spreads)
{
    private const int MostListed = 20;

    public string Render()
    {
        var sources = data.Features
            .Zip(data.Noise.Sources)
            .SelectMany(pair => Enumerable.Repeat(pair.Second?.Words, pair.First.SlotCount));
        var noisy = sources.Index().Where(slot => slot.Item is not null).ToList();
        string?[] remarks =
        [
            noisy.Count == 0 ? "Every feature is taken as exact."
                : noisy.Count < slots.Count ? "The other features are taken as exact."
                : null,
            data.Noise.OfLabel is { } label ? $"The label's own error is given as: {label.Words}." : null,
            .. NoiseSentences.Correlations(data.Noise),
        ];

        // Of many features, those that were given the same noise share a row.
        var rows = noisy
            .GroupBy(slot => (Source: slot.Item!, Own: noisy.Count > MostListed ? 0 : slot.Index), slot => slot.Index)
            .Select(alike => Row(alike.Key.Source, [.. alike]));
        string[] headings = ["Feature", "Given as", "Standard deviation", "Share of the variance"];
        return (noisy.Count == 0 ? "" : Words(headings, rows))
            + string.Concat(remarks.OfType<string>().Select(Paragraph));
    }

    private static string Range(IEnumerable<double> values, Func<double, string> show) =>
        values.Where(value => value is > 0 and < double.PositiveInfinity).ToList() is [_, ..] finite
            ? string.Join(" to ", new[] { finite.Min(), finite.Max() }.Select(show).Distinct())
            : "";

    private string[] Row(string source, int[] alike)
    {
        var name = alike is [var only] ? slots[only].Name : Wording.Count(alike.Length, "feature");
        var deviations = alike.Select(slot => Math.Sqrt(slots[slot].NoiseVariance));
        var shares = alike.Select(slot => slots[slot].NoiseVariance / (spreads[slot] * spreads[slot]));
        return [name, source, Range(deviations, value => Figures.Error(value)), Range(shares, Figures.Percent)];
    }
}
