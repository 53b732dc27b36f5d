using System.Text.RegularExpressions;
using CsvHelper;

namespace Eiv.ML.Tables.Output;

/// <summary>The table as a file for a spreadsheet or a paper.</summary>
internal static partial class TableExport
{
    public static Func<CoefficientTable, string> For(string path) => Path.GetExtension(path).ToUpperInvariant() switch
    {
        ".CSV" => Csv,
        ".MD" or ".MARKDOWN" => table => Markdown(table.Shown),
        ".TEX" => table => Latex(table.Shown),
        _ => throw TableException.BadUsage($"--table '{path}': end the name in .csv, .md or .tex, which sets the format."),
    };

    /// <summary>For programs: the same columns for each family, one number in a cell, and nothing rounded.</summary>
    public static string Csv(CoefficientTable table)
    {
        var summary = table.Summary;
        (string Heading, Func<Term, double?> Value)[] ratios =
        [
            ("ratio", term => term.Ratio.Value),
            ("ratio_lower", term => term.Ratio.Lower),
            ("ratio_upper", term => term.Ratio.Upper),
        ];
        (string Heading, Func<Term, double?> Value)[] columns =
        [
            ("estimate", term => term.Estimate),
            ("std_error", term => term.StandardError),
            ("lower", term => term.Lower),
            ("upper", term => term.Upper),
            ("p_value", term => term.PValue),
            ("inclusion", term => term.Inclusion),
            ("debiased", term => term.Debiased),
            ("uncorrected", term => term.Uncorrected?.Estimate),
            ("missing", term => term.MissingRate),
            .. table.Family.Ratio is null ? [] : ratios,
        ];
        (string Name, double? Value)[] facts =
        [
            ("(R squared)", summary.RSquared),
            ("(residual standard deviation)", summary.ResidualStandardDeviation),
            ("(rows)", summary.RowsUsed),
            ("(confidence level)", summary.ConfidenceLevel),
            .. table.Deviance is var (events, residual, atNull)
                ? [("(events)", events), ("(deviance)", residual), ("(null deviance)", atNull)]
                : Array.Empty<(string, double?)>(),
            .. summary.Survival is { } survival
                ? [
                    ("(events)", survival.Events),
                    ("(concordance)", survival.Concordance),
                    ("(proportional hazards p-value)", survival.ProportionalHazardsPValue),
                ]
                : Array.Empty<(string, double?)>(),
        ];
        using var text = new StringWriter();
        var options = new CsvWriterOptions { HasHeader = false, NewLine = "\n" };
        using (var csv = CsvWriter.Create(text, options, leaveOpen: true))
        {
            void Write(string name, IEnumerable<string> cells)
            {
                SafeText.WriteCell(csv, name);
                cells.ToList().ForEach(cell => csv.WriteField(cell));
                csv.EndRecord();
            }

            Write("feature", columns.Select(column => column.Heading));
            foreach (var term in table.Exported)
            {
                Write(term.Name, columns.Select(column => $"{column.Value(term)}"));
            }

            foreach (var (name, value) in facts)
            {
                Write(name, columns.Select((_, index) => index == 0 ? $"{value}" : ""));
            }
        }

        return text.ToString();
    }

    public static string Markdown(ResultTable table)
    {
        static string Row(IEnumerable<string> cells) => $"| {string.Join(" | ", cells)} |\n";

        return $"{SafeText.Markdown(table.Title)}\n\n"
            + Row(table.Headings)
            + Row(table.Headings.Select((_, index) => index == 0 ? ":--" : "--:"))
            + string.Concat(table.Rows.Select(row => Row(row[1..].Prepend(SafeText.Markdown(row[0])))))
            + $"\n{SafeText.Markdown(string.Join(' ', table.Remarks))}\n";
    }

    /// <summary>A float that needs no package.</summary>
    public static string Latex(ResultTable table)
    {
        static string Figure(string cell) => Minus().Replace(LatexText.Of(cell), "$$-$$");
        string Panel(List<int> columns)
        {
            string Row(string[] cells) =>
                string.Join(" & ", columns.Select(column => Figure(cells[column])).Prepend(LatexText.Of(cells[0]))) + @" \\";

            return $$"""
                \begin{tabular}{l{{new string('r', columns.Count)}}}
                \hline
                {{Row(table.Headings)}}
                \hline
                {{string.Join('\n', table.Rows.Select(Row))}}
                \hline
                \end{tabular}
                """;
        }

        return $$"""
            \begin{table}
            \centering
            \caption{{{LatexText.Of(table.Title)}}}
            \small
            \setlength{\tabcolsep}{4pt}
            {{string.Join("\n\\par\\medskip\n", TextTable.PanelsOf(table).Select(Panel))}}
            \par\smallskip
            {\footnotesize {{LatexText.Of(string.Join(' ', table.Remarks))}}\par}
            \end{table}

            """;
    }

    [GeneratedRegex(@"-(?=\d)")]
    private static partial Regex Minus();
}
