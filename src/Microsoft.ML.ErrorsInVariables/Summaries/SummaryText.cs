using System.Globalization;
using System.Text;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Lays a summary out as plain text, the same in every culture.</summary>
internal static class SummaryText
{
    private const int MostRows = 40;

    public static string Format(EivSummary summary)
    {
        var all = summary.Coefficients;
        var text = new StringBuilder();
        int selected = all.Count(slot => slot.Estimate != 0), withGaps = all.Count(slot => slot.MissingRate > 0);
        Line($"Errors-in-variables regression of {Plain(summary.LabelName)} ({summary.Method})");
        Line($"Rows     {summary.RowsUsed:N0} used{Skipped(summary.RowsWithoutLabel, "without a label")}{Skipped(summary.RowsWithZeroWeight, "with weight 0")}");
        Line($"Slots    {selected:N0} of {all.Count:N0} selected; {all.Count(slot => slot.NoiseVariance > 0):N0} with noise, {withGaps:N0} with gaps");
        Line($"Fit      {Describe(summary.Kind)}");
        if (summary.Tau is not null)
        {
            string lambda = summary.Lambda is null ? "" : $"lambda {Number(summary.Lambda)}, ";
            Line($"Program  {lambda}mu {Number(summary.Mu)}, tau {Number(summary.Tau)}; objective {summary.Objective:G7}, duality gap {summary.DualityGap:0.0e0}");
        }

        if (summary.CalibratedForNoisyInputs)
        {
            Line($"Model    calibrated for noisy inputs, so its weights differ from the estimates below");
        }

        EivCoefficient[] listed = [.. all.Where(slot => slot.Estimate != 0 || slot.StandardError is not null || all.Count <= MostRows / 2)];
        var shown = listed.OrderByDescending(slot => Math.Abs(slot.Estimate)).Take(MostRows).ToHashSet();
        text.AppendLine();
        AppendTable(text, summary, [.. listed.Where(shown.Contains)]);
        if (shown.Count < all.Count)
        {
            int hidden = selected - shown.Count(slot => slot.Estimate != 0);
            Line($"Not shown: {(hidden > 0 ? $"{Count(hidden)} smaller coefficients, and " : "")}{all.Count - shown.Count - hidden:N0} slots at exactly 0.");
        }

        foreach (string warning in summary.Warnings)
        {
            Line($"Warning: {Plain(warning)}");
        }

        return text.ToString().TrimEnd();

        void Line(FormattableString line) => text.AppendLine(FormattableString.Invariant(line));
    }

    /// <summary>Spells out the characters that a terminal would act on, so that a user's text stays text.</summary>
    public static string Plain(string text) => string.Concat(text.Select(letter =>
        char.IsControl(letter) || letter is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069') ? $"\\u{(int)letter:x4}" : letter.ToString()));

    /// <summary>Lines up rows of cells: the first column to the left, the others to the right.</summary>
    public static IEnumerable<string> Align(string[][] rows)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        return rows.Select(row => string.Join("  ", row.Select((cell, column) => column == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[column]))).TrimEnd());
    }

    private static void AppendTable(StringBuilder text, EivSummary summary, EivCoefficient[] slots)
    {
        string level = string.Create(CultureInfo.InvariantCulture, $"{summary.ConfidenceLevel * 100:0.##}%{(summary.SimultaneousIntervals ? " joint" : "")}");
        (string Title, Func<EivCoefficient, string> Cell)[] columns =
        [
            ("Slot", slot => Plain(slot.Name)),
            ("Estimate", slot => Number(slot.Estimate)),
            ("Std. error", slot => Number(slot.StandardError)),
            ($"{level} lower", slot => Number(slot.Lower)),
            ($"{level} upper", slot => Number(slot.Upper)),
            ("p-value", slot => slot.PValue < 1e-4 ? "<0.0001" : slot.PValue?.ToString("0.0000", CultureInfo.InvariantCulture) ?? ""),
            ("Noise sd", slot => slot.NoiseVariance > 0 ? Math.Sqrt(slot.NoiseVariance).ToString("G3", CultureInfo.InvariantCulture) : ""),
            ("Missing", slot => slot.MissingRate > 0 ? slot.MissingRate.ToString("0.0%", CultureInfo.InvariantCulture) : ""),
        ];
        EivCoefficient[] rows = [new() { Name = "(intercept)", Estimate = summary.Intercept }, .. slots];
        var filled = columns.Where(column => rows.Any(row => column.Cell(row).Length > 0)).ToArray();
        foreach (string line in Align([[.. filled.Select(column => column.Title)], .. rows.Select(row => Array.ConvertAll(filled, column => column.Cell(row)))]))
        {
            text.AppendLine(line);
        }
    }

    private static string Number(double? value) => value switch
    {
        null => "",
        0 => "0",
        double number => number.ToString(Math.Abs(number) switch { < 1e-3 or >= 1e7 => "0.000e0", < 0.1 => "0.00000", < 100 => "0.0000", _ => "0.00" }, CultureInfo.InvariantCulture),
    };

    private static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    private static string Skipped(long rows, string reason) => rows == 0 ? "" : $", {Count(rows)} skipped {reason}";

    private static string Describe(EivFitKind kind) => kind switch
    {
        EivFitKind.GivenConstants => "the program at the given constants",
        EivFitKind.Screen => "the program at constants set by formula",
        EivFitKind.Refit => "screened by the program, thresholded, and refitted on the corrected equations",
        EivFitKind.LikelihoodRefit => "screened by the program, thresholded, and refitted by likelihood",
        EivFitKind.CrossValidated => "the program at constants chosen by corrected cross-validation",
        EivFitKind.Blend => "no sparse model stood out; a corrected elastic net and the refit, blended by corrected cross-validation",
        _ => "the corrected equations, solved exactly",
    };
}
