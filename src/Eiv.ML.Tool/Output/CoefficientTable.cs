using Eiv.ML.Tool.Fitting;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Output;

/// <summary>The results as text cells, for the terminal and the report alike.</summary>
internal sealed class CoefficientTable(Analysis analysis, string label)
{
    // Up to this many slots, those at 0 are listed too.
    private const int FewSlots = 20;

    private readonly bool _anyGaps = analysis.Corrected.Coefficients.Any(slot => slot.MissingRate > 0);

    private EivSummary Summary => analysis.Corrected;

    public string Title => $"{label} on {Wording.Count(Summary.Coefficients.Count, "feature")}: {MethodNames.Of(Summary.Method)}, {Wording.Count(Summary.RowsUsed, "row")}";

    public IReadOnlyList<int> Slots { get; } =
        [.. analysis.Corrected.Coefficients.Index().Where(slot => analysis.Corrected.Coefficients.Count <= FewSlots || slot.Item.Estimate != 0).Select(slot => slot.Index)];

    public string[] Headings => Row("Feature", "Corrected", "Uncorrected", "Std. error", $"{Summary.ConfidenceLevel:0.####%} interval", "Missing");

    public IEnumerable<string[]> Rows => Slots
        .Select(slot => (Slot: slot, Own: Summary.Coefficients[slot]))
        .Select(entry => Row(
            Wording.Shorten(entry.Own.Name, 120),
            Figure(entry.Own.Estimate, 7),
            Figure(analysis.Uncorrected?.Coefficients[entry.Slot].Estimate, 7),
            Figure(entry.Own.StandardError, 4),
            entry.Own.Lower is null ? "" : $"{Figure(entry.Own.Lower, 4)} to {Figure(entry.Own.Upper, 4)}",
            entry.Own.MissingRate > 0 ? Percent(entry.Own.MissingRate) : ""))
        .Append(Row("(intercept)", Figure(Summary.Intercept, 7), Figure(analysis.Uncorrected?.Intercept, 7), "", "", ""));

    public IEnumerable<string> Remarks
    {
        get
        {
            if (Summary.Coefficients.Count - Slots.Count is > 0 and var zeros)
            {
                var selected = Summary.Coefficients.Index().Count(slot => slot.Item.Estimate == 0 && analysis.Uncorrected?.Coefficients[slot.Index].Estimate is not (null or 0));
                yield return $"Not listed: {Wording.Count(zeros, "feature")} with a coefficient of 0" + (selected > 0 ? $", of which the uncorrected fit selects {selected:N0}." : ".");
            }

            if (Summary.ConfidenceLevel is not null && Summary.Method != EivMethod.CorrectedLeastSquares)
            {
                yield return "Intervals are centred on the debiased estimate, which can differ from the one listed.";
            }
        }
    }

    /// <summary>Significant digits, without an exponent for sizes that people write out.</summary>
    public static string Figure(double? value, int digits) => value switch
    {
        null => "",
        0 => "0",
        { } number when Math.Abs(number) is >= 1e-4 and < 1e9 => number.ToString($"F{Math.Max(0, digits - 1 - (int)Math.Floor(Math.Log10(Math.Abs(number)) + 1e-8))}", null),
        { } number => number.ToString($"0.{new string('0', digits - 1)}e+0", null),
    };

    public static string Percent(double share) => share is > 0 and < 0.001 ? "<0.1%" : $"{100 * share:0.#}%";

    private string[] Row(string name, string corrected, string uncorrected, string error, string interval, string missing) =>
        [name, corrected, uncorrected, .. Summary.ConfidenceLevel is null ? [] : new[] { error, interval }, .. _anyGaps ? [missing] : Array.Empty<string>()];
}
