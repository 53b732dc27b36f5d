using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>Decides which columns of a training file are numbers, which are categories and which are left out.</summary>
internal sealed class FeaturePlanner(NumberRules rules, ColumnChoice choice, Notes notes)
{
    private readonly FileProfile _profile = rules.Profile;
    private readonly Categories _categories = new(rules.Profile, choice, notes);
    private readonly bool _oneCandidate =
        choice.Candidates.Count(column => rules.Profile.File.Names[column].Length > 0) == 1;

    private TableFile File => _profile.File;

    public List<BoundFeature> Plan()
    {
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
                notes.Add(
                    $"{Wording.Quote(group.Name)} is measured by the readings "
                    + $"{Wording.List(features[^1].Feature.Columns)}.");
            }
        }

        foreach (var column in features.SelectMany(bound => bound.Columns).Where(File.IsHidden).Except(choice.Wanted))
        {
            notes.Warn("Used as features, though hidden in the sheet; leave them out with --ignore", File.Names[column]);
        }

        var categorical = features.Where(bound => bound.Feature.Categories is not null).Select(bound => bound.Columns[0]);
        if (choice.Bases.Keys.Except(categorical).Except([choice.Label]).ToList() is [var stray, ..])
        {
            throw TableException.BadUsage(
                $"--base names {Wording.Quote(File.Names[stray])}, which is not a feature with categories. "
                + "If its numbers are codes, give --categorical too.");
        }

        // The noise is declared by name.
        if (features.CountBy(bound => bound.Feature.Name).FirstOrDefault(name => name.Value > 1).Key is { } twice
            && choice.Replicates.Any(group => group.Name == twice))
        {
            throw TableException.BadUsage(
                $"--replicates: another feature is named {Wording.Quote(twice)} too. Give the readings another name.");
        }

        // A model finds its columns by name, so each must have its own.
        features.SelectMany(feature => feature.Feature.Columns).ToList().ForEach(name => File.Find(name));
        return features.Count > 0 ? features : throw TableException.BadData(
            $"No column is left to use as a feature. {string.Join(' ', notes.Warnings.Concat(notes.Lines))} "
            + $"{File.Inventory}");
    }

    /// <summary>Plans instruments or auxiliaries, which are read as features are.</summary>
    public BoundFeature[] Extras(string option, IEnumerable<int> columns) =>
    [
        .. columns.Select(column => new BoundFeature(
            Single(column) ?? throw TableException.BadData(
                $"{option}: {Wording.Quote(File.Names[column])} has one value only, and so tells nothing. Take it out."),
            [column])),
    ];

    private Feature? Single(int index)
    {
        var (column, name) = (_profile.Columns[index], File.Names[index]);
        var isWanted = choice.Wanted.Contains(index)
            || (choice.IsPart && name.Length > 0 && column is { Numbers: 0, Words: 0 });
        if (!isWanted && NonFeatures.Judge(name, column, _profile.Rows, _oneCandidate) is { } omission)
        {
            if (name.Length > 0 || column.Numbers + column.Words > 0)
            {
                Action<string, string> tell = omission.IsDoubtful ? notes.Warn : notes.Add;
                tell(omission.Reason, name.Length > 0 ? name : $"column {index + 1}");
            }

            return null;
        }

        if (_categories.OfFlag(index) is { } flag)
        {
            return new(name, [name], flag);
        }

        if (column.Words == 0 || column.Numbers > 0)
        {
            if (column is { Words: 0, AllWhole: true, Levels.Count: > 2 and var levels }
                && column.Numbers >= 3 * levels && !File.IsComputed(index))
            {
                notes.Add(
                    "Read as quantities, though they have a few whole values; if those are codes, give --categorical",
                    name);
            }

            return Numeric(name, [index]);
        }

        var distinct = column.Spellings.Count;
        var few = distinct <= ColumnProfile.FewLevels && 2 * distinct <= column.Words;
        if (!few && !choice.Categorical.Contains(index) && column.LooksLikeQuantities && column.FirstWord is { } word)
        {
            throw File.Fault(word.Row, index,
                $"{word.Quoted} is not a number. Keep numbers alone in the cells, and the unit in the header. "
                + $"{OtherUses(column)}");
        }

        return _categories.OfText(index) is { } categories ? new(name, [name], categories) : null;
    }

    private Feature Numeric(string name, int[] columns)
    {
        foreach (var column in columns.Where(column => !_profile.Columns[column].HoldsTruths))
        {
            rules.RequireNumbers(column, OtherUses(_profile.Columns[column]));
        }

        // A reading and its true value share an origin.
        var measured = choice.WithReference(columns);
        var symbol = columns.Select(column => _profile.Columns[column].Symbol).FirstOrDefault(symbol => symbol != '\0');
        return new(
            name,
            [.. columns.Select(column => File.Names[column])],
            null,
            symbol == '\0' ? null : $"{symbol}",
            choice.FromZero.Contains(columns[0]) ? null : rules.Origin(name, measured));
    }

    // A column with many different values must not be sent to --categorical.
    private static string OtherUses(ColumnProfile column) =>
        column.Levels?.Count + column.Spellings.Count <= ColumnProfile.FewLevels
        ? "For a column of categories give --categorical; to leave it out, --ignore."
        : "To leave the column out, give --ignore.";
}
