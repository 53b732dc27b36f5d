using System.Globalization;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>Turns a text column's spellings into categories, the base level first.</summary>
internal sealed class Categories(FileProfile profile, ColumnChoice choice, Notes notes)
{
    /// <summary>A base level that no cell has, so that each level of a part gets a slot.</summary>
    public const string NoLevel = "\0";

    // So many 0/1 features from one column are seldom meant.
    private const int ManyCategories = 30;

    /// <summary>
    /// The levels of a column that has one mark, such as x or 1, and is otherwise empty; null for any other.
    /// </summary>
    public string[]? OfFlag(int index)
    {
        var column = profile.Columns[index];
        var marks = column switch
        {
            { Blanks: 0 } => [],
            { Words: 0, Levels: [1], FirstNumber: { } one } => [Cells.Category(one.Text)],
            { Numbers: 0 } => Levels(index).ConvertAll(level => level.Text),
            _ => [],
        };
        if (marks is not [var mark] || (choice.IsPart && choice.Categorical.Contains(index)))
        {
            return null;
        }

        if (choice.Bases.ContainsKey(index))
        {
            throw TableException.BadUsage(
                $"--base: the base level of {Wording.Quote(profile.File.Names[index])} is the empty cell. Leave it out.");
        }

        notes.Add("Read as 1 where marked and 0 where empty", $"{profile.File.Names[index]}={mark}");
        return ["", mark];
    }

    /// <returns>Null if the column has one level only.</returns>
    public string[]? OfText(int index)
    {
        var (column, name) = (profile.Columns[index], profile.File.Names[index]);
        if (column.Spellings.Count > ColumnProfile.MostCategories)
        {
            throw TableException.BadData(
                $"Column {Wording.Quote(name)} has more than {ColumnProfile.MostCategories:N0} different values. "
                + "Group them, or leave it out with --ignore.");
        }

        var levels = Levels(index);
        if (levels.Find(level => level.Spellings.Length > 1) is { } merged)
        {
            notes.Add(
                "Spellings taken as one category (--categorical keeps them apart)",
                $"{name}: {string.Join(" = ", merged.Spellings)}");
        }

        NoteGaps(index, levels);
        if (choice.IsPart && levels.Count > 0)
        {
            return [NoLevel, .. levels.Select(level => level.Text)];
        }

        if (levels.Count < 2)
        {
            notes.Add("Left out, having one value only", name);
            return null;
        }

        if (levels.Count >= ManyCategories && !choice.Categorical.Contains(index))
        {
            notes.Warn(
                "Each of these became many 0/1 features; group its values, or leave it out with --ignore",
                $"{name} ({levels.Count} values)");
        }

        // Against the commonest level the contrasts are best estimated, and most likely to be sparse.
        var baseLevel = choice.Bases.TryGetValue(index, out var given)
            ? levels[FindBase(levels.ConvertAll(level => level.Text), name, given)]
            : choice.FollowsR ? levels[0]
            : levels.MaxBy(level => level.Count)!;
        NoteBase(notes, name, baseLevel.Text);
        return [.. levels.Where(level => level != baseLevel).Prepend(baseLevel).Select(level => level.Text)];
    }

    /// <summary>A label's classes: the commonest first or, with a formula, in R's order.</summary>
    public string[] Classes(int index) =>
        [.. Levels(index).OrderByDescending(level => choice.FollowsR ? 0 : level.Count).Select(level => level.Text)];

    public static void NoteBase(Notes notes, string name, string level) =>
        notes.Add("One-hot encoded, against the base levels (--base sets them)", $"{name}={level}");

    /// <summary>The position of the level that --base gives.</summary>
    public static int FindBase(IReadOnlyList<string> levels, string name, string given) =>
        new NameIndex(levels).Find(Cells.Category(given)) is [var found]
            ? found
            : throw TableException.BadUsage(
                $"--base: {Wording.Quote(name)} has no level {Wording.Quote(given)}. It has {Wording.List(levels)}.");

    // NA is also North America and Namibia.
    private void NoteGaps(int index, List<Level> levels)
    {
        if (profile.Columns[index].FirstGapWord is not { Text: var word })
        {
            return;
        }

        var subject = $"{profile.File.Names[index]}={word}";
        var amongCodes =
            levels.TrueForAll(level => level.Text.Length is > 1 and < 7 && level.Text.All(char.IsAsciiLetterUpper));
        var gapElsewhere = profile.Columns.Any(other => other.Words == 0 && other.FirstGapWord?.Text == word);
        if ((levels.Count < 2 && !choice.IsPart) || (word == "NA" && amongCodes && !gapElsewhere))
        {
            notes.Warn("Read as gaps, but may be categories; if so give each to --not-missing", subject);
        }
        else
        {
            notes.Add("Read as gaps (--not-missing makes them categories)", subject);
        }
    }

    /// <summary>Puts 2 before 10, and words after both.</summary>
    private static double Size(string level) =>
        double.TryParse(level, NumberStyles.Float, CultureInfo.InvariantCulture, out var size) ? size : double.MaxValue;

    /// <summary>A level may occur among the true values alone.</summary>
    private IEnumerable<(string Text, long Count)> Spellings(int index) =>
        from column in choice.WithReference(index)
        from text in profile.Columns[column].Spellings.Keys
        select (text, column == index ? profile.Columns[column].Copies(text) : 0);

    private List<Level> Levels(int index) =>
    [
        .. Spellings(index)
            .GroupBy(
                spelling => Cells.Category(spelling.Text),
                spelling => spelling.Count,
                (text, counts) => (Text: text, Count: counts.Sum()))
            .OrderByDescending(spelling => spelling.Count)
            .ThenBy(spelling => spelling.Text, StringComparer.Ordinal)
            .GroupBy(spelling => choice.Categorical.Contains(index) ? spelling.Text : Cells.Key(spelling.Text))
            .OrderBy(level => choice.FollowsR ? Size(level.First().Text) : 0)
            .ThenBy(level => choice.FollowsR ? level.Key.ToUpperInvariant() : "", StringComparer.Ordinal)
            .ThenBy(level => level.Key, StringComparer.Ordinal)
            .Select(
                level => new Level([.. level.Select(spelling => spelling.Text)], level.Sum(spelling => spelling.Count))),
    ];

    /// <summary>A category: its spellings, the commonest first.</summary>
    private sealed record Level(string[] Spellings, long Count)
    {
        public string Text => Spellings[0];
    }
}
