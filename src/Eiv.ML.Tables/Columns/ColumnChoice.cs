using Eiv.ML.Tables.Reading;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Columns;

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

    public string? Frequency { get; init; }

    public string? Trials { get; init; }

    public string? Cluster { get; init; }

    public string? Exposure { get; init; }

    public EivFamily Family { get; init; }

    /// <summary>Whether other files have more of the rows, perhaps with values and levels that this one lacks.</summary>
    public bool IsPart { get; init; }

    public string[] KeptIn { get; init; } = [];

    public string[] StandardErrors { get; init; } = [];

    public string[] References { get; init; } = [];

    public string[] Interactions { get; init; } = [];

    public IEnumerable<string> Names => ColumnNames
        .Candidates(
        [
            .. Features, .. Ignore, .. Categorical, .. Replicates, .. KeptIn,
            .. StandardErrors, .. References, .. Interactions, Weight ?? "", Cluster ?? "", Exposure ?? "",
            Frequency ?? "", Trials ?? "",
        ])
        .Prepend(Label);
}

/// <summary>The column options, checked against a header and against each other.</summary>
internal sealed class ColumnChoice
{
    private readonly TableFile _file;

    /// <param name="file">The file.</param>
    /// <param name="arguments">The options.</param>
    /// <param name="noisy">The names that are given a size of noise.</param>
    public ColumnChoice(TableFile file, ColumnArguments arguments, IEnumerable<string> noisy)
    {
        (_file, IsPart, Family) = (file, arguments.IsPart, arguments.Family);
        Label = ColumnNames.One(file, "--label", arguments.Label);
        var features = ColumnNames.Many(file, "--features", arguments.Features);
        var ignored = ColumnNames.Many(file, "--ignore", arguments.Ignore);
        var keptIn = ColumnNames.Many(file, "--keep-in", arguments.KeptIn);
        Weight = Optional("--weight", arguments.Weight);
        Frequency = Optional("--frequency", arguments.Frequency);
        Trials = Optional("--trials", arguments.Trials);
        Cluster = Optional("--cluster", arguments.Cluster);
        Exposure = Optional("--exposure", arguments.Exposure);
        KeptIn = keptIn.Keys.ToHashSet();
        Bases = ColumnNames.Bases(arguments.Bases, file.Has, name => ColumnNames.One(file, "--base", name));
        Categorical = ColumnNames.Many(file, "--categorical", arguments.Categorical).Keys.ToHashSet();
        Replicates = [.. arguments.Replicates.Select(argument => ParseGroup(file, argument))];
        StandardErrors = ParseCompanions("--standard-error", arguments.StandardErrors);
        References = ParseCompanions("--reference", arguments.References);
        var readings = Replicates.SelectMany(group => group.Columns).ToList();
        var named = features.Concat(keptIn).Where(feature => feature.Value).Select(feature => feature.Key).ToList();
        var factors = arguments.Interactions.SelectMany(pair => FeatureNames.Split(pair, file.Has))
            .SelectMany(file.FindAll);
        named.AddRange(factors);

        Refuse(
            named.Concat(readings).Concat(Categorical).Intersect([Label]),
            "is named both as the label and as a feature");
        Refuse(named.Concat(readings).Intersect(ignored.Keys), "is named both as a feature and in --ignore");
        Refuse(readings.Intersect(Categorical), "is in both --replicates and --categorical");
        Refuse(readings.Intersect(StandardErrors.Keys), "is in both --replicates and --standard-error");
        Refuse(readings.Intersect(References.Keys), "is in both --replicates and --reference");
        Refuse(StandardErrors.Keys.Intersect(References.Keys), "is in both --standard-error and --reference");
        Refuse(
            readings.CountBy(column => column).Where(column => column.Value > 1).Select(column => column.Key),
            "is in two groups of --replicates");
        Refuse(Cluster == Label ? [Label] : [], "is named both as the label and in --cluster");

        // These serve the fit in another way, and are no features.
        (string Option, IEnumerable<int> Columns)[] helpers =
        [
            ("--weight", Weight is { } weight ? [weight] : []),
            ("--frequency", Frequency is { } frequency ? [frequency] : []),
            ("--trials", Trials is { } trials ? [trials] : []),
            ("--exposure", Exposure is { } exposure ? [exposure] : []),
            ("--standard-error", StandardErrors.Values),
            ("--reference", References.Values),
        ];
        var described = StandardErrors.Keys.Concat(References.Keys).ToList();
        var used = named.Concat(readings).Concat(Categorical).Concat(described).Append(Label).ToHashSet();
        foreach (var (option, columns) in helpers)
        {
            Refuse(columns.Where(used.Contains), $"is named both in {option} and in another option");
            used.UnionWith(columns);
        }

        Wanted = new HashSet<int>(
            [.. named, .. Categorical, .. described, .. noisy.SelectMany(file.FindAll), .. Bases.Keys]);
        var others = helpers.SelectMany(helper => helper.Columns).Concat(ignored.Keys).Append(Label).ToHashSet();
        var pool = arguments.Features.Length > 0 ? features.Keys : Enumerable.Range(0, file.Names.Count);
        Candidates = [.. pool
            .Union(readings)
            .Union(named)
            .Where(column => !others.Contains(column) && (column != Cluster || named.Contains(column)))];
    }

    /// <inheritdoc cref="ColumnArguments.IsPart"/>
    public bool IsPart { get; }

    public int Label { get; }

    public int? Weight { get; }

    public int? Frequency { get; }

    public int? Trials { get; }

    /// <summary>The columns whose product is the number of rows that a row stands for.</summary>
    public int[] Sizes => [.. new[] { Frequency, Trials }.OfType<int>()];

    public int? Cluster { get; }

    public int? Exposure { get; }

    public EivFamily Family { get; }

    /// <summary>For a feature's column or the label's, the column of its standard errors.</summary>
    public IReadOnlyDictionary<int, int> StandardErrors { get; }

    /// <summary>For a feature's column, the one that has its true value in some rows.</summary>
    public IReadOnlyDictionary<int, int> References { get; }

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

    private static (string Name, int[] Columns) ParseGroup(TableFile file, string argument)
    {
        var first = argument.Split(',')[0];
        var equals = file.Has(first) ? -1 : first.IndexOf('=', StringComparison.Ordinal);
        int[] columns = [.. ColumnNames.Many(file, "--replicates", [argument[(equals + 1)..]]).Keys];
        return columns.Length < 2
            ? throw TableException.BadUsage(
                $"--replicates {Wording.Quote(argument)} names one column. List all readings of one feature, "
                + "as in --replicates bp=bp1,bp2.")
            : (equals > 0 ? Cells.Tidy(argument[..equals]) : file.Names[columns[0]], columns);
    }

    private Dictionary<int, int> ParseCompanions(string option, string[] arguments)
    {
        var companions = new Dictionary<int, int>();
        foreach (var (name, other) in arguments.SelectMany(argument => ColumnNames.Pairs(_file.Has, argument)))
        {
            var column = name is null
                ? throw TableException.BadUsage(
                    $"{option} {Wording.Quote(other)}: give NAME=COLUMN, where NAME is the noisy one.")
                : ColumnNames.One(_file, option, name);
            if (!companions.TryAdd(column, ColumnNames.One(_file, option, other)))
            {
                throw TableException.BadUsage($"{option} has two columns for {Wording.Quote(name)}. Give one.");
            }
        }

        return companions;
    }

    private int? Optional(string option, string? name) => name is null ? null : ColumnNames.One(_file, option, name);

    private void Refuse(IEnumerable<int> columns, string conflict)
    {
        if (columns.ToList() is [var column, ..])
        {
            throw TableException.BadUsage($"Column {Wording.Quote(_file.Names[column])} {conflict}. Take it out of one.");
        }
    }
}
