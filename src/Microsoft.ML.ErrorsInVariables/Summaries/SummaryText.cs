using System.Globalization;
using System.Text;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>Lays a summary out as plain text, the same in every culture.</summary>
internal static class SummaryText
{
    private const int MostRows = 40;

    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    public static string Format(EivSummary summary)
    {
        IEnumerable<EivCoefficient> all = Told(summary);
        var text = new StringBuilder();
        int nonZero = all.Count(slot => slot.Estimate != 0), withGaps = all.Count(slot => slot.MissingRate > 0);
        text.AppendLine(Invariant, $"Errors-in-variables {Title(summary)}");
        var notes = summary.Diagnostics.Where(found => found.IsNote)
            .ToLookup(note => note.Code == nameof(Concern.Selected));
        AppendNotes(text, notes[true]);
        string skipped = Others(summary.RowsWithoutLabel, "without a label");
        skipped += Others(summary.RowsWithZeroWeight, "with weight 0");
        text.AppendLine(Invariant, $"Rows     {summary.RowsUsed:N0} used{skipped}");
        text.AppendLine(
            Invariant,
            $"Slots    {Selected(summary)}; {all.Count(slot => slot.NoiseVariance > 0):N0} with noise, "
            + $"{withGaps:N0} with gaps");
        text.AppendLine(Invariant, $"Fit      {Describe(summary.Kind, summary.Method)}");
        if (nonZero == 0)
        {
            text.AppendLine("Model    empty: no slot shows an effect, so every row gets the same score");
        }
        else if (all.All(slot => slot.InclusionProbability <= 0.5))
        {
            text.AppendLine("Model    as good as empty: no single slot is likely to have an effect");
        }

        if (summary.Tau is not null)
        {
            string lambda = summary.Lambda is null ? "" : $"lambda {Number(summary.Lambda)}, ";
            string role = summary.Kind == EivFitKind.Averaged ? $"Start    {Name(summary.Method)} at" : "Program ";
            text.AppendLine(
                Invariant,
                $"{role} {lambda}mu {Number(summary.Mu)}, tau {Number(summary.Tau)}; objective "
                + $"{summary.Objective:G7}, duality gap {summary.DualityGap:0.0e0}");
        }

        if (summary.RSquared is not null)
        {
            text.AppendLine(
                Invariant,
                $"Quality  R² {summary.RSquared:0.000} and residual standard deviation "
                + $"{Number(summary.ResidualStandardDeviation)}, on the true features");
        }

        if (summary.Survival is { } survival)
        {
            string test = survival.ProportionalHazardsPValue is { } chance ? $"; proportional hazards p {Chance(chance)}" : "";
            text.AppendLine(Invariant, $"Events   {survival.Events:N0}; concordance {survival.Concordance:0.000}{test}");
        }

        if (summary.CalibratedForNoisyInputs)
        {
            text.AppendLine("Model    calibrated for noisy inputs, so its weights differ from the estimates below");
        }

        text.AppendLine();
        AppendSlots(text, summary);

        static bool HasNews(EivCategory category) => (category.BaseSlot ?? category.DegreesOfFreedom) is not null;
        foreach (EivCategory category in summary.Categories.Where(HasNews))
        {
            text.AppendLine(Invariant, $"Category {Plain(category.Name)}: {Describe(category, summary)}");
        }

        AppendNotes(text, notes[false]);
        foreach (string warning in summary.Warnings)
        {
            text.AppendLine(Invariant, $"Warning: {Plain(warning)}");
        }

        return text.ToString().TrimEnd();
    }

    /// <summary>Spells out the characters that a terminal would act on, so that a user's text stays text.</summary>
    public static string Plain(string text) => string.Concat(text.Select(letter =>
        char.IsControl(letter) || letter is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069')
            ? $"\\u{(int)letter:x4}"
            : letter.ToString()));

    /// <summary>Lines up rows of cells: the first column to the left, the others to the right.</summary>
    public static IEnumerable<string> Align(string[][] rows)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        return rows.Select(
            row => string.Join(
                "  ",
                row.Select((cell, column) => column == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[column])))
                .TrimEnd());
    }

    private static void AppendNotes(StringBuilder text, IEnumerable<EivDiagnostic> notes)
    {
        foreach (EivDiagnostic note in notes)
        {
            text.AppendLine(Invariant, $"Note: {Plain(note.Message)}");
        }
    }

    /// <summary>The likely effects, the named slots and the groups, and a line that counts the rest.</summary>
    private static void AppendSlots(StringBuilder text, EivSummary summary)
    {
        var (all, width) = (Told(summary), summary.Coefficients.Count);
        var named = summary.NamedSlots.Select(slot => summary.Coefficients[slot]).ToHashSet();
        bool IsNotable(EivCoefficient slot) => width <= MostRows / 2 || named.Contains(slot)
            || (slot.InclusionProbability is double chance ? chance > 0.5 : slot.Estimate != 0 || slot.PValue is not null);
        var shown = all.Where(IsNotable)
            .OrderByDescending(slot => named.Contains(slot))
            .ThenByDescending(slot => Math.Round(slot.InclusionProbability ?? 1, 2))
            .ThenByDescending(slot => Math.Abs(slot.Estimate))
            .Take(Math.Max(MostRows, named.Count))
            .ToHashSet();
        EivEffectGroup[] groups = [.. summary.EffectGroups.Take(MostRows / 2)];
        AppendTable(text, summary, [.. all.Where(shown.Contains), .. groups.Select(group => group.JointEffect)]);
        foreach (EivEffectGroup group in groups)
        {
            text.AppendLine(Invariant, $"{group.JointEffect.Name} holds an effect in one of: {Members(group, summary)}");
        }

        if (shown.Count < width)
        {
            int hidden = all.Count(slot => slot.Estimate != 0 && !shown.Contains(slot));
            string kind = summary.Kind == EivFitKind.Averaged ? "less likely" : "smaller";
            string lesser = hidden > 0 ? $"{Count(hidden)} {kind} coefficients, and " : "";
            int more = summary.EffectGroups.Count - groups.Length;
            string ofGroups = more > 0 ? $"{Count(more)} more groups, " : "";
            text.AppendLine(
                Invariant, $"Not shown: {ofGroups}{lesser}{width - shown.Count - hidden:N0} slots at exactly 0.");
        }
    }

    private static string Members(EivEffectGroup group, EivSummary summary)
    {
        const int Most = 6;
        var members = group.Slots.Take(Most).Select(slot => summary.Coefficients[slot])
            .Select(slot => string.Create(Invariant, $"{Plain(slot.Name)} ({slot.InclusionProbability:0.00})"));
        return string.Join(", ", members) + (group.Slots.Count > Most ? $" and {group.Slots.Count - Most} more" : "");
    }

    private static void AppendTable(StringBuilder text, EivSummary summary, EivCoefficient[] slots)
    {
        string joint = summary.SimultaneousIntervals ? " joint" : "";
        string level = string.Create(Invariant, $"{summary.ConfidenceLevel * 100:0.##}%{joint}");
        bool hasDebiased = slots.Any(
            slot => slot.DebiasedEstimate is not null && Number(slot.DebiasedEstimate) != Number(slot.Estimate));
        bool isLinear = summary.Family == EivFamily.Linear;
        (string Title, Func<EivCoefficient, string> Cell)[] columns =
        [
            ("Slot", slot => Plain(slot.Name)),
            ("Estimate", slot => Number(slot.Estimate)),
            ("Inclusion", slot => slot.InclusionProbability?.ToString("0.00", Invariant) ?? ""),
            ("Debiased", slot => hasDebiased ? Number(slot.DebiasedEstimate) : ""),
            ("Std. error", slot => Number(slot.StandardError)),
            (Phrase.Capitalised(FamilyWords.Of(summary.Family).Ratio ?? ""), slot => Number(slot.Ratio)),
            ($"{level} lower", slot => Number(isLinear ? slot.Lower : slot.RatioLower)),
            ($"{level} upper", slot => Number(isLinear ? slot.Upper : slot.RatioUpper)),
            ("p-value", slot => Chance(slot.PValue)),
            ("Noise sd", slot => IfPositive(Math.Sqrt(slot.NoiseVariance), "G3")),
            ("Missing", slot => IfPositive(slot.MissingRate, "0.0%")),
        ];
        var intercept = new EivCoefficient
        {
            Name = "(intercept)",
            Estimate = summary.Intercept,
            StandardError = summary.InterceptStandardError,
            Lower = summary.InterceptLower,
            Upper = summary.InterceptUpper,
            PValue = summary.InterceptPValue,
        };
        EivCoefficient[] rows = summary.Survival is null ? [intercept, .. slots] : slots;
        var filled = columns.Where(column => rows.Any(row => column.Cell(row).Length > 0)).ToArray();
        var cells = rows.Select(row => Array.ConvertAll(filled, column => column.Cell(row)));
        foreach (string line in Align([[.. filled.Select(column => column.Title)], .. cells]))
        {
            text.AppendLine(line);
        }
    }

    private static string Title(EivSummary summary) => summary.Family == EivFamily.Linear
        ? $"regression of {Plain(summary.LabelName)}"
        : $"{FamilyWords.Of(summary.Family).Name} regression of {Plain(summary.LabelName)}"
            + (summary.ExposureName is { } exposure ? $" per unit of {Plain(exposure)}" : "");

    private static string Number(double? value) => value switch
    {
        null => "",
        0 => "0",
        double number => number.ToString(
            Math.Abs(number) switch { < 1e-3 or >= 1e7 => "0.000e0", < 0.1 => "0.00000", < 100 => "0.0000", _ => "0.00" },
            Invariant),
    };

    private static string IfPositive(double value, string format) =>
        value > 0 ? value.ToString(format, Invariant) : "";

    private static string Chance(double? value) =>
        value < 1e-4 ? "<0.0001" : value?.ToString("0.0000", Invariant) ?? "";

    /// <summary>The coefficients that can have anything to tell.</summary>
    private static IEnumerable<EivCoefficient> Told(EivSummary summary) =>
        summary.Coefficients is SparseCoefficients sparse ? sparse.Listed.Values : summary.Coefficients;

    private static string Describe(EivCategory category, EivSummary summary)
    {
        string?[] parts =
        [
            category.BaseSlot is int slot ? $"differences from {Plain(summary.Coefficients[slot].Name)}" : null,
            category.DegreesOfFreedom is int freedom
                ? string.Create(Invariant, $"F {category.FStatistic:0.00} on {freedom:N0} df, ")
                    + $"p-value {Chance(category.PValue)}"
                : null,
        ];
        return string.Join("; ", parts.OfType<string>());
    }

    private static string Count(long count) => count.ToString("N0", Invariant);

    private static string Others(long rows, string reason) => rows == 0 ? "" : $", {Count(rows)} more {reason}";

    private static string Selected(EivSummary summary)
    {
        var (all, width) = (Told(summary), summary.Coefficients.Count);
        return summary.Kind switch
        {
            EivFitKind.LeastSquares or EivFitKind.Likelihood or EivFitKind.CorrectedScore => Count(width),
            EivFitKind.Averaged =>
                $"{Count(all.Count(slot => slot.InclusionProbability > 0.5))} of {Count(width)} likely to have an effect",
            _ => $"{Count(all.Count(slot => slot.Estimate != 0))} of {Count(width)} selected",
        };
    }

    private static string Name(EivMethod method) => method switch
    {
        EivMethod.Conic => "the conic estimator",
        EivMethod.CompensatedMu => "the compensated MU selector",
        EivMethod.Mu => "the MU selector",
        _ => "the Dantzig selector",
    };

    private static string Describe(EivFitKind kind, EivMethod method) => kind switch
    {
        EivFitKind.LeastSquares => "corrected least squares: every slot is in, and nothing is shrunk",
        EivFitKind.Likelihood =>
            "corrected least squares, with gaps by likelihood: every slot is in, and nothing is shrunk",
        EivFitKind.CorrectedScore =>
            "the corrected score, with any gaps by likelihood: every slot is in, and nothing is shrunk",
        EivFitKind.Averaged => "the average of the models that could hold, so a doubtful effect is shrunk toward 0",
        EivFitKind.GivenConstants => $"{Name(method)} at the given constants, which shrinks every effect",
        EivFitKind.Screen => $"{Name(method)} at constants set from the data, which shrinks every effect",
        EivFitKind.CrossValidated =>
            $"{Name(method)} at constants chosen by corrected cross-validation, which shrinks every effect",
        EivFitKind.Refit => "screened by the program, thresholded, and refitted on the corrected equations",
        EivFitKind.LikelihoodRefit => "screened by the program, thresholded, and refitted by likelihood",
        _ => "a partly corrected elastic net and a refit, blended by corrected cross-validation",
    };
}
