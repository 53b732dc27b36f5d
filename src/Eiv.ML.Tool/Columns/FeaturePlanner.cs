using System.Text.RegularExpressions;
using Eiv.ML.Tool.Reading;

namespace Eiv.ML.Tool.Columns;

/// <summary>Decides which columns of a training file are numbers, which are categories and which are left out.</summary>
internal sealed partial class FeaturePlanner(FileProfile profile, ColumnChoice choice, Notes notes)
{
    // Up to this many values such as "10 mg" are doses or grades, and make good categories.
    private const int FewCategories = 10;

    private TableFile File => profile.File;

    public List<BoundFeature> Plan()
    {
        if (profile.Columns[choice.Label] is { Numbers: 0, Words: 0 })
        {
            throw ToolException.BadData(profile.Rows == 0
                ? $"There is no data below the header (row {File.Header.Row})."
                : $"The label {Wording.Quote(File.Names[choice.Label])} has no values. Choose another with --label.");
        }

        RequireNumbers(choice.Label, "A label must be a number, or empty.");
        var groups = choice.Replicates.SelectMany(group => group.Columns.Select(column => (column, group))).ToDictionary();
        var features = new List<BoundFeature>();
        foreach (var column in choice.Candidates)
        {
            if (!groups.TryGetValue(column, out var group))
            {
                features.AddRange(Single(column) is { } feature ? [new BoundFeature(feature, [column])] : []);
            }
            else if (column == group.Columns[0])
            {
                features.Add(new(Numeric(group.Name, group.Columns), group.Columns));
                notes.Add($"{Wording.Quote(group.Name)} is the mean of the readings {Wording.List(features[^1].Feature.Columns)}.");
            }
        }

        // A model finds its columns by name, so each must have its own.
        features.SelectMany(feature => feature.Feature.Columns).ToList().ForEach(name => File.Find(name));
        return features.Count > 0
            ? features
            : throw ToolException.BadData($"No column is left to use as a feature. {string.Join(' ', notes.Lines)} {File.Inventory}");
    }

    private Feature? Single(int index)
    {
        var (column, name) = (profile.Columns[index], File.Names[index]);
        if (name.Length == 0)
        {
            if (column.Numbers + column.Words > 0)
            {
                notes.Add("Left out, having no name", $"column {index + 1}");
            }

            return null;
        }

        if (!choice.Wanted.Contains(index) && ReasonToLeaveOut(index) is { } reason)
        {
            notes.Add(reason, name);
            return null;
        }

        return column.Words == 0 || column.Numbers > 0 ? Numeric(name, [index]) : Categorical(index);
    }

    private string? ReasonToLeaveOut(int index)
    {
        const string Identifier = "Left out as identifiers (--features keeps a column that it names)";
        var column = profile.Columns[index];
        if (column.Numbers + column.Words == 0)
        {
            return "Left out, having no values";
        }

        if (column.AllWhole && IdentifierName().IsMatch(File.Names[index]))
        {
            return Identifier;
        }

        // A spreadsheet saves an unformatted date as its count of days since 1900.
        if (column.Words == 0 ? column.Sum / column.Numbers > 20_000 && DateName().IsMatch(File.Names[index]) : column.Words > column.Numbers && column.LooksLikeDates)
        {
            return "Left out as dates or times";
        }

        if (column.Words <= column.Numbers)
        {
            var countsRows = column is { Words: 0, Counts: true } && column.Numbers == profile.Rows && profile.Rows >= 10;
            return countsRows && choice.Candidates.Count(other => File.Names[other].Length > 0) > 1 ? Identifier : null;
        }

        var distinct = column.Spellings.Count;
        var mostlyUnique = distinct > ColumnProfile.MostCategories || (distinct > 2 && 2 * distinct > column.Spellings.Values.Sum());
        return mostlyUnique && !column.LooksLikeQuantities ? Identifier : null;
    }

    private Feature Numeric(string name, int[] columns)
    {
        foreach (var column in columns)
        {
            RequireNumbers(column, "Correct it, or empty it to make a gap. For a column of categories give --categorical; to leave it out, --ignore.");
        }

        var symbol = columns.Select(column => profile.Columns[column].Symbol).FirstOrDefault(symbol => symbol != '\0');
        return new(name, [.. columns.Select(column => File.Names[column])], Symbol: symbol == '\0' ? null : $"{symbol}");
    }

    private void RequireNumbers(int index, string mend)
    {
        var column = profile.Columns[index];
        if (column.FirstWord is { } word)
        {
            throw column.Words > column.Numbers && column.FirstNumber is { } number
                ? File.Fault(number.Row, index, $"{number.Quoted} is a number, but most of the column is text, such as {word.Quoted} in row {word.Row}. {mend}")
                : File.Fault(word.Row, index, $"{word.Quoted} is not a number. {mend}");
        }
    }

    private Feature? Categorical(int index)
    {
        var (column, name, asWritten) = (profile.Columns[index], File.Names[index], choice.Categorical.Contains(index));
        var distinct = column.Spellings.Count;
        if (!asWritten && (distinct > FewCategories || 2 * distinct > column.Words) && column.LooksLikeQuantities)
        {
            RequireNumbers(index, "Keep numbers alone in the cells, and the unit in the header. For a column of categories give --categorical; to leave it out, --ignore.");
        }

        if (distinct > ColumnProfile.MostCategories)
        {
            throw ToolException.BadData($"Column {Wording.Quote(name)} has more than {ColumnProfile.MostCategories:N0} different values. Group them, or leave it out with --ignore.");
        }

        var levels = column.Spellings
            .GroupBy(spelling => Cells.Category(spelling.Key), spelling => spelling.Value, (text, counts) => (Text: text, Count: counts.Sum()))
            .OrderByDescending(spelling => spelling.Count).ThenBy(spelling => spelling.Text, StringComparer.Ordinal)
            .GroupBy(spelling => asWritten ? spelling.Text : Cells.Key(spelling.Text))
            .OrderBy(level => level.Key, StringComparer.Ordinal)
            .ToList();
        if (levels.Find(level => level.Count() > 1) is { } merged)
        {
            notes.Add("Spellings taken as one category (--categorical keeps them apart)", $"{name}: {string.Join(" = ", merged.Select(spelling => spelling.Text))}");
        }

        if (levels.Count < 2)
        {
            notes.Add("Left out, having one value only", name);
            return null;
        }

        // Against the commonest level the contrasts are best estimated, and most likely to be sparse.
        var baseLevel = levels.MaxBy(level => level.Sum(spelling => spelling.Count))!;
        string[] categories = [.. levels.Where(level => level != baseLevel).Prepend(baseLevel).Select(level => level.First().Text)];
        notes.Add("One-hot encoded as exact features, against the base levels", $"{name}={categories[0]}");
        return new(name, [name], categories);
    }

    [GeneratedRegex(@"^(#|index|row[ _.]?(names?|number|num|no)|unnamed: \d+|\.\.\.\d+|uuid|guid)$|(^|[\s_.-])id$|^id[\s_.-]|(?-i:\p{Ll}I[dD])$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex IdentifierName();

    [GeneratedRegex(@"(^|[\s_.-])(date|datetime|timestamp)$|^date[\s_.-]|(?-i:\p{Ll}Date)$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex DateName();
}
