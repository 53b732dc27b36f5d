using Eiv.ML.Tool.Reading;

namespace Eiv.ML.Tool.Columns;

/// <summary>The column options as they were typed.</summary>
internal sealed record ColumnArguments(
    string Label,
    string[] Features,
    string[] Ignore,
    string[] Categorical,
    string[] Replicates,
    string[] Bases)
{
    public string? Weight { get; init; }

    public string[] KeptIn { get; init; } = [];

    public IEnumerable<string> Names =>
        ColumnNames.Candidates([.. Features, .. Ignore, .. Categorical, .. Replicates, .. KeptIn, Weight ?? ""])
            .Prepend(Label);
}

/// <summary>The column options, checked against a header and against each other.</summary>
internal sealed class ColumnChoice
{
    public ColumnChoice(TableFile file, ColumnArguments arguments, IReadOnlyCollection<int> noisy)
    {
        Label = ColumnNames.One(file, "--label", arguments.Label);
        var features = ColumnNames.Many(file, "--features", arguments.Features);
        var ignored = ColumnNames.Many(file, "--ignore", arguments.Ignore);
        var keptIn = ColumnNames.Many(file, "--keep-in", arguments.KeptIn);
        Weight = arguments.Weight is null ? null : ColumnNames.One(file, "--weight", arguments.Weight);
        KeptIn = keptIn.Keys.ToHashSet();
        Bases = ParseBases(file, arguments.Bases);
        Categorical = ColumnNames.Many(file, "--categorical", arguments.Categorical).Keys.ToHashSet();
        Replicates = [.. arguments.Replicates.Select(argument => ParseGroup(file, argument))];
        var readings = Replicates.SelectMany(group => group.Columns).ToList();
        var named = features.Concat(keptIn).Where(feature => feature.Value).Select(feature => feature.Key).ToList();

        void Refuse(IEnumerable<int> columns, string conflict)
        {
            if (columns.ToList() is [var column, ..])
            {
                throw ToolException.BadUsage($"Column {Wording.Quote(file.Names[column])} {conflict}. Take it out of one.");
            }
        }

        Refuse(named.Concat(readings).Concat(Categorical).Intersect([Label]), "is named both as the label and as a feature");
        Refuse(named.Concat(readings).Intersect(ignored.Keys), "is named both as a feature and in --ignore");
        Refuse(readings.Intersect(Categorical), "is in both --replicates and --categorical");
        Refuse(
            readings.CountBy(column => column).Where(column => column.Value > 1).Select(column => column.Key),
            "is in two groups of --replicates");

        Refuse(
            named.Concat(readings).Concat(Categorical).Append(Label).Where(column => column == Weight),
            "is named both in --weight and in another option");

        Wanted = named.Concat(Categorical).Concat(noisy).Concat(Bases.Keys).ToHashSet();
        var pool = arguments.Features.Length > 0 ? features.Keys : Enumerable.Range(0, file.Names.Count);
        Candidates = [.. pool
            .Union(readings)
            .Union(named)
            .Where(column => column != Label && column != Weight && !ignored.ContainsKey(column))];
    }

    public int Label { get; }

    public int? Weight { get; }

    /// <summary>The columns that selection may not drop.</summary>
    public IReadOnlySet<int> KeptIn { get; }

    /// <summary>The base level of each column that was given one.</summary>
    public IReadOnlyDictionary<int, string> Bases { get; }

    /// <summary>The columns that may become features, in the order of the results.</summary>
    public IReadOnlyList<int> Candidates { get; }

    /// <summary>The columns that the user named, which no rule of thumb may leave out.</summary>
    public IReadOnlySet<int> Wanted { get; }

    public IReadOnlySet<int> Categorical { get; }

    public IReadOnlyList<(string Name, int[] Columns)> Replicates { get; }

    private static Dictionary<int, string> ParseBases(TableFile file, string[] arguments)
    {
        var bases = new Dictionary<int, string>();
        foreach (var (name, level) in arguments.SelectMany(argument => ColumnNames.Pairs(file, argument)))
        {
            var column = name is null
                ? throw ToolException.BadUsage($"--base {Wording.Quote(level)}: give NAME=LEVEL, as in --base region=north.")
                : ColumnNames.One(file, "--base", name);
            if (!bases.TryAdd(column, level))
            {
                throw ToolException.BadUsage($"--base has two levels for {Wording.Quote(name)}. Give one.");
            }
        }

        return bases;
    }

    private static (string Name, int[] Columns) ParseGroup(TableFile file, string argument)
    {
        var first = argument.Split(',')[0];
        var equals = file.Has(first) ? -1 : first.IndexOf('=', StringComparison.Ordinal);
        int[] columns = [.. ColumnNames.Many(file, "--replicates", [argument[(equals + 1)..]]).Keys];
        return columns.Length < 2
            ? throw ToolException.BadUsage(
                $"--replicates {Wording.Quote(argument)} names one column. List all readings of one feature, "
                + "as in --replicates bp=bp1,bp2.")
            : (equals > 0 ? Cells.Tidy(argument[..equals]) : file.Names[columns[0]], columns);
    }
}
