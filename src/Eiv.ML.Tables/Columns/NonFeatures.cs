using System.Text.RegularExpressions;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>Why a column is left out.</summary>
/// <param name="Reason">The heading of the message.</param>
/// <param name="IsDoubtful">Whether the column might be a feature after all, which calls for a warning.</param>
internal sealed record Omission(string Reason, bool IsDoubtful = false);

/// <summary>The rules of thumb that tell identifiers and dates from features.</summary>
internal static partial class NonFeatures
{
    private const int FewestCounted = 10;
    private const string Identifiers = "Left out as identifiers";
    private const string Keep = "keep one with --features 'NAME,*', or confirm with --ignore";

    // A spreadsheet saves an unformatted date as its count of days since 1900.
    private const double EarliestDate = 20_000;

    /// <param name="name">The column's name.</param>
    /// <param name="column">What it holds.</param>
    /// <param name="rows">The file's rows.</param>
    /// <param name="isAlone">Whether there is no other column to use.</param>
    public static Omission? Judge(string name, ColumnProfile column, long rows, bool isAlone)
    {
        var counts = column is { Words: 0, Counts: true } && column.Numbers == rows;
        if (column.Numbers + column.Words == 0)
        {
            return new("Left out, having no values");
        }

        if (name.Length == 0)
        {
            return counts || (column.Numbers == 0 && AllDiffer(column))
                ? new("Left out, having no name")
                : Doubtful("Left out, having no name; give a name to any that is a feature");
        }

        if (column.AllWhole && IdentifierName().IsMatch(name))
        {
            return JudgeIdentifier(column);
        }

        if (column.Words > column.Numbers)
        {
            return JudgeText(name, column);
        }

        if (column.Words == 0 && column.ExtentWith(DecimalMark.Point).Least > EarliestDate && DateName().IsMatch(name))
        {
            return Doubtful($"Left out as dates or times; {Keep}");
        }

        return counts && rows >= FewestCounted && !isAlone ? Doubtful($"Left out as counters of the rows; {Keep}") : null;
    }

    private static Omission? JudgeText(string name, ColumnProfile column)
    {
        const string Rewrite = "write them as plain numbers to use them, or confirm with --ignore";
        if (column.LooksLikeDates)
        {
            return DateName().IsMatch(name) || Cells.Key(name) == "TIME"
                ? new("Left out as dates or times")
                : Doubtful($"Left out as dates or times; {Rewrite}");
        }

        var distinct = column.Spellings.Count;
        var mostlyUnique = distinct > ColumnProfile.MostCategories
            || (distinct > 2 && 2 * distinct > column.Spellings.Values.Sum());
        if (!mostlyUnique || column.LooksLikeQuantities)
        {
            return null;
        }

        return column.LooksLikeFigures ? Doubtful($"Left out, holding figures that eiv cannot read; {Rewrite}")
            : AllDiffer(column) ? new(Identifiers)
            : Doubtful("Left out, having too many values for categories; group them, or confirm with --ignore");
    }

    private static Omission JudgeIdentifier(ColumnProfile column)
    {
        var repeats = column.Words > 0 ? !AllDiffer(column) : column.Repeats || column.Levels?.Count < column.Numbers;
        var levels = column.Words > 0 ? column.Spellings.Count : column.Levels?.Count ?? int.MaxValue;
        if (!repeats || levels == 1)
        {
            return new(Identifiers);
        }

        return Doubtful(levels <= ColumnProfile.FewLevels
            ? "Left out as identifiers of groups; give one to --cluster or --categorical, or confirm with --ignore"
            : "Left out as identifiers of many groups, whose rows are taken to be independent; "
                + "give one to --cluster, or confirm with --ignore");
    }

    private static Omission Doubtful(string reason) => new(reason, IsDoubtful: true);

    private static bool AllDiffer(ColumnProfile column) => column.Spellings.Values.All(count => count == 1);

    [GeneratedRegex(
        @"^(#|index|row[ _.]?(names?|number|num|no)|unnamed: \d+|\.\.\.\d+|__index_level_\d+__|uuid|guid)$"
        + @"|(^|[\s_.-])id$|^id[\s_.-]|(?-i:\p{Ll}I[dD])$",
        Wording.AnyCase)]
    private static partial Regex IdentifierName();

    [GeneratedRegex(@"(^|[\s_.-])(date|datetime|timestamp)$|^date[\s_.-]|(?-i:\p{Ll}Date)$", Wording.AnyCase)]
    private static partial Regex DateName();
}
