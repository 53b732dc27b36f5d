using Eiv.ML.Tables.Formulas;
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
    /// <summary>What stands in place of the label, the features and the interactions.</summary>
    public Formula? Formula { get; init; }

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

    /// <summary>The file that has the true values of <see cref="References"/>, if the data does not.</summary>
    public string? Validation { get; init; }

    public string[] Censored { get; init; } = [];

    public string[] Instruments { get; init; } = [];

    public string[] Auxiliaries { get; init; } = [];

    public string? Event { get; init; }

    public string? Entry { get; init; }

    public string[] Strata { get; init; } = [];

    public string[] Interactions { get; init; } = [];

    public IEnumerable<string> Names => ColumnNames
        .Candidates(
        [
            .. Features, .. Ignore, .. Categorical, .. Replicates, .. KeptIn,
            .. StandardErrors, .. References, .. Interactions, Weight ?? "", Cluster ?? "", Exposure ?? "",
            Frequency ?? "", Trials ?? "", .. Censored, .. Instruments, .. Auxiliaries, Event ?? "", Entry ?? "", .. Strata,
        ])
        .Concat(Formula?.Names ?? [Label]);

    /// <summary>
    /// Refuses a column that the kind of label has no use for, and takes a formula's offset as the exposure.
    /// </summary>
    public ColumnArguments Checked()
    {
        var offset = Formula?.Exposure;
        var problem =
            offset is not null && Exposure is not null ? "The formula's offset and --exposure say the same. Keep one."
            : (offset ?? Exposure) is not null && Family != EivFamily.Poisson
                ? $"{(offset is null ? "--exposure" : "An offset")} belongs to a count. Give --family poisson too."
            : Trials is not null && Family != EivFamily.Logistic
                ? "--trials belongs to a yes-or-no outcome. Give --family logistic too."
            : Validation is not null && References.Length == 0
                ? "--validation needs --reference NAME=COLUMN, where COLUMN has the true values in that file."
            : SurvivalProblem();
        return problem is null
            ? this with { Exposure = offset ?? Exposure, Strata = [.. Strata, .. Formula?.Strata ?? []] }
            : throw TableException.BadUsage(problem);
    }

    private string? SurvivalProblem()
    {
        var (hasSurv, hasStrata) = (Formula?.Event is not null, Formula?.Strata.Length > 0);
        if (Family != EivFamily.Cox)
        {
            var stray = hasSurv ? "Surv(…)" : hasStrata ? "strata(…)"
                : Event is not null ? "--event" : Entry is not null ? "--entry" : Strata.Length > 0 ? "--strata"
                : null;
            return stray is null ? null : $"{stray} belongs to the time to an event. Give --family cox.";
        }

        return hasSurv && Event is not null ? "The formula's Surv(…) and --event say the same. Keep one."
            : Formula?.Entry is not null && Entry is not null ? "The formula's Surv(…) and --entry say the same. Keep one."
            : !hasSurv && Event is null ? "--family cox needs --event, the column that tells an event from a censored time."
            : Formula?.HasIntercept == false ? "A Cox model has no intercept to take out. Remove the 0 or the - 1."
            : null;
    }
}

/// <summary>The column options, checked against a header and against each other.</summary>
internal sealed class ColumnChoice
{
    private readonly TableFile _file;
    private readonly HashSet<int> _ignored;

    /// <summary>The columns whose use is to stay out of the model.</summary>
    private readonly int[] _excluded;

    /// <param name="file">The file.</param>
    /// <param name="arguments">The options.</param>
    /// <param name="noisy">The names that are given a size of noise.</param>
    /// <param name="formula">The columns of the formula, if there is one.</param>
    public ColumnChoice(TableFile file, ColumnArguments arguments, IEnumerable<string> noisy, FormulaColumns? formula)
    {
        (_file, IsPart, Family, FollowsR) = (file, arguments.IsPart, arguments.Family, formula is not null);
        var groups = formula?.Replicates ?? [.. arguments.Replicates.Select(argument => ParseGroup(file, argument))];
        LabelReadings = FindLabel(groups, formula?.Label.Columns[0], arguments.Label);
        Replicates = groups.FindAll(group => !group.Columns.Contains(Label));
        var features = ColumnNames.Many(file, "--features", arguments.Features);
        var ignored = ColumnNames.Many(file, "--ignore", arguments.Ignore);
        _ignored = [.. ignored.Keys];
        var keptIn = ColumnNames.Many(file, "--keep-in", arguments.KeptIn);
        Weight = Optional("--weight", arguments.Weight);
        Frequency = Optional("--frequency", arguments.Frequency);
        Trials = Optional("--trials", arguments.Trials);
        Cluster = Optional("--cluster", arguments.Cluster);
        Exposure = Optional("--exposure", arguments.Exposure);
        KeptIn = keptIn.Keys.ToHashSet();
        Bases = ColumnNames.Bases(arguments.Bases, file.Has, name => AsFactor(ColumnNames.One(file, "--base", name)));
        var categorical = ColumnNames.Many(file, "--categorical", arguments.Categorical).Keys.ToHashSet();
        var byType = file.NumbersAsText.Where(column => column != Label || Family == EivFamily.Logistic);
        StandardErrors = ParseCompanions("--standard-error", arguments.StandardErrors);
        var isStudy = arguments.Validation is not null;
        References = ParseCompanions("--reference", isStudy ? [] : arguments.References);
        Validated = ParsePairs("--reference", isStudy ? arguments.References : [], name => name);
        CensorFlags = ParseCompanions(Censoring.Option, arguments.Censored);
        Instruments = ParsePairs("--instrument", arguments.Instruments, list => Several("--instrument", [list]));
        Auxiliaries = Several("--auxiliary", arguments.Auxiliaries);
        Survival = (formula?.Event ?? Optional("--event", arguments.Event)) is { } happened
            ? new(happened, formula?.Entry ?? Optional("--entry", arguments.Entry), Several("--strata", arguments.Strata))
            : null;
        Categorical = WithTrueValues([.. categorical, .. Factors, .. byType]);
        var readings = groups.SelectMany(group => group.Columns).Except(LabelReadings.Columns).ToList();
        var named = features.Concat(keptIn).Where(feature => feature.Value).Select(feature => feature.Key).ToList();
        var factors = arguments.Interactions.SelectMany(pair => FeatureNames.Split(pair, file.Has))
            .SelectMany(file.FindAll);
        named.AddRange(factors);

        Refuse(
            named.Concat(readings).Concat(categorical).Intersect(LabelReadings.Columns),
            "is named both as the label and as a feature");
        Refuse(named.Concat(readings).Intersect(ignored.Keys), "is named both as a feature and in --ignore");
        Refuse(readings.Intersect(Categorical), "is in both --replicates and --categorical");
        Described = RequireOneKind(groups.SelectMany(group => group.Columns));
        Refuse(Cluster == Label ? [Label] : [], "is named both as the label and in --cluster");

        // These serve the fit in another way, and are no features.
        int[] extras = [.. Instruments.Values.SelectMany(own => own), .. Auxiliaries];
        (string Option, IEnumerable<int> Columns)[] helpers =
        [
            ("--weight", Weight is { } weight ? [weight] : []),
            ("--frequency", Frequency is { } frequency ? [frequency] : []),
            ("--trials", Trials is { } trials ? [trials] : []),
            ("--exposure", Exposure is { } exposure ? [exposure] : []),
            ("--standard-error", StandardErrors.Values),
            ("--reference", References.Values.Concat(Validated.Values.SelectMany(file.FindAll))),
            (Censoring.Option, CensorFlags.Values),
            ("--instrument", Instruments.Values.SelectMany(own => own)),
            ("--auxiliary", Auxiliaries),
            ("--event", Survival is null ? [] : [Survival.Event]),
            ("--entry", Survival?.Entry is { } entry ? [entry] : []),
            ("--strata", Survival?.Strata ?? []),
        ];

        // Numbered categories are no features for that, if they serve in one of these ways.
        var coded = categorical.Except([.. extras, .. References.Values, .. Survival?.Strata ?? []]).ToList();
        var used = named.Concat(readings).Concat(coded).Concat(Described).Concat(LabelReadings.Columns).ToHashSet();
        foreach (var (option, columns) in helpers)
        {
            Refuse(columns.Where(used.Contains), $"is named both in {option} and in another option");
            used.UnionWith(columns);
        }

        Wanted = new HashSet<int>(
            [.. named, .. categorical, .. Described, .. extras, .. noisy.SelectMany(file.FindAll), .. Bases.Keys]);
        HashSet<int> others = [.. helpers.SelectMany(helper => helper.Columns), .. ignored.Keys, .. LabelReadings.Columns];
        _excluded = [.. extras, .. Survival?.Strata ?? []];
        var pool = arguments.Features.Length > 0 ? features.Keys : Enumerable.Range(0, file.OwnCount);
        Candidates = [.. pool
            .Union(readings)
            .Union(named)
            .Where(column => !others.Contains(column) && (column != Cluster || named.Contains(column)))];
    }

    /// <inheritdoc cref="ColumnArguments.IsPart"/>
    public bool IsPart { get; }

    /// <summary>Whether levels are ordered as R orders them, with the first as the base.</summary>
    public bool FollowsR { get; }

    public int Label => LabelReadings.Columns[0];

    /// <summary>The label's name, its column, and then any further readings of it.</summary>
    public (string Name, int[] Columns) LabelReadings { get; }

    public SurvivalColumns? Survival { get; }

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

    /// <summary>For a feature's column or the label's, the one that has its true value in some rows.</summary>
    public IReadOnlyDictionary<int, int> References { get; }

    /// <summary>The same, where that is a column of a validation study.</summary>
    public IReadOnlyDictionary<int, string> Validated { get; }

    /// <summary>For a column, the one that is true where its cell is a limit.</summary>
    public IReadOnlyDictionary<int, int> CensorFlags { get; }

    public IReadOnlyDictionary<int, int[]> Instruments { get; }

    public int[] Auxiliaries { get; }

    /// <summary>The columns whose error some other column tells of.</summary>
    public IReadOnlySet<int> Described { get; }

    /// <summary>The columns that selection may not drop.</summary>
    public IReadOnlySet<int> KeptIn { get; }

    /// <summary>The base level of each column that was given one.</summary>
    public IReadOnlyDictionary<int, string> Bases { get; }

    /// <summary>The columns that may become features, in the order of the results.</summary>
    public IReadOnlyList<int> Candidates { get; private set; }

    /// <summary>The columns that the user named, which no rule of thumb may leave out.</summary>
    public IReadOnlySet<int> Wanted { get; private set; }

    /// <summary>The columns that must be measured from 0, however far from it they lie.</summary>
    public IReadOnlySet<int> FromZero { get; private set; } = new HashSet<int>();

    public IReadOnlySet<int> Categorical { get; }

    public IReadOnlyList<(string Name, int[] Columns)> Replicates { get; }

    /// <summary>The columns of terms such as factor(site).</summary>
    private IEnumerable<int> Factors =>
        Enumerable.Range(0, _file.Names.Count).Where(column => ComputedColumn.At(_file, column) is { IsCategory: true });

    public static (string Name, int[] Columns) ParseGroup(TableFile file, string argument)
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

    /// <summary>Some readings, and then the column of their true value, if there is one.</summary>
    public int[] WithReference(params int[] readings) =>
        References.TryGetValue(readings[0], out var truth) ? [.. readings, truth] : readings;

    /// <summary>Keeps only the columns of a formula's terms.</summary>
    /// <param name="columns">Those columns.</param>
    /// <param name="named">Those that it names, and does not just reach by its dot.</param>
    /// <param name="fromZero">See <see cref="FromZero"/>.</param>
    public void Narrow(int[] columns, int[] named, int[] fromZero)
    {
        var inputs = columns.SelectMany(column => ComputedColumn.Ancestry(_file, column)).ToList();
        Refuse(inputs.Where(_ignored.Contains), "is named both in the formula and in --ignore");
        Refuse(
            columns.Intersect(_excluded), "is both a term of the formula and an instrument, an auxiliary or a stratum");
        Refuse(KeptIn.Except(inputs), "is in --keep-in, and in no term of the formula");
        Candidates = columns;
        Wanted = new HashSet<int>([.. Wanted, .. named]);
        FromZero = fromZero.ToHashSet();
    }

    /// <summary>The base level of site is that of factor(site).</summary>
    private int AsFactor(int column) =>
        Factors.Where(factor => ComputedColumn.At(_file, factor)!.Uses.SequenceEqual([column])).DefaultIfEmpty(column)
            .First();

    /// <summary>The label may be a group of readings, or one of them.</summary>
    private (string Name, int[] Columns) FindLabel(List<(string Name, int[] Columns)> groups, int? known, string name)
    {
        var named = new NameIndex(groups.ConvertAll(group => group.Name)).Find(name);
        var label = known ?? (named is [var place] ? groups[place].Columns[0] : ColumnNames.One(_file, "--label", name));
        return groups.Find(group => group.Columns.Contains(label)) is { Columns: not null } own
            ? (own.Name, [label, .. own.Columns.Except([label])])
            : (_file.Names[label], [label]);
    }

    /// <summary>The true values of a category are categories too.</summary>
    private HashSet<int> WithTrueValues(int[] categorical) => [.. categorical.SelectMany(column => WithReference(column))];

    /// <returns>The columns that an option other than --replicates describes.</returns>
    private HashSet<int> RequireOneKind(IEnumerable<int> readings)
    {
        (string Option, IEnumerable<int> Columns)[] kinds =
        [
            ("--replicates", readings),
            ("--standard-error", StandardErrors.Keys),
            ("--reference", References.Keys.Concat(Validated.Keys)),
            (Censoring.Option, CensorFlags.Keys),
            ("--instrument", Instruments.Keys),
        ];
        var uses = kinds.SelectMany(kind => kind.Columns, (kind, column) => (kind.Option, Column: column));
        foreach (var same in uses.GroupBy(use => use.Column, use => use.Option))
        {
            if (same.ToList() is [var one, var other, ..])
            {
                Refuse([same.Key], one == other ? $"is in two groups of {one}" : $"is in both {one} and {other}");
            }
        }

        return [.. kinds[1..].SelectMany(kind => kind.Columns)];
    }

    private Dictionary<int, int> ParseCompanions(string option, string[] arguments) =>
        ParsePairs(option, arguments, name => ColumnNames.One(_file, option, name));

    private Dictionary<int, T> ParsePairs<T>(string option, string[] arguments, Func<string, T> resolve)
    {
        var companions = new Dictionary<int, T>();
        foreach (var (name, other) in arguments.SelectMany(argument => ColumnNames.Pairs(_file.Has, argument)))
        {
            var column = name is null
                ? throw TableException.BadUsage(
                    $"{option} {Wording.Quote(other)}: give NAME=COLUMN, where NAME is the noisy one.")
                : ColumnNames.One(_file, option, name);
            if (!companions.TryAdd(column, resolve(other)))
            {
                throw TableException.BadUsage($"{option} has two columns for {Wording.Quote(name)}. Give one.");
            }
        }

        return companions;
    }

    private int[] Several(string option, string[] lists) => [.. ColumnNames.Many(_file, option, lists).Keys];

    private int? Optional(string option, string? name) => name is null ? null : ColumnNames.One(_file, option, name);

    private void Refuse(IEnumerable<int> columns, string conflict)
    {
        if (columns.ToList() is [var column, ..])
        {
            throw TableException.BadUsage($"Column {Wording.Quote(_file.Names[column])} {conflict}. Take it out of one.");
        }
    }
}
