using System.CommandLine;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Formulas;

namespace Eiv.ML.Tool.Commands;

/// <summary>A command that learns from a data file: the options that say what its columns are.</summary>
internal abstract class TrainingCommand(string name, string description) : ToolCommand(name, description)
{
    private readonly Option<string> _formula = Text(
        Formula.Option, "FORMULA", "The model as R writes it, as in 'log(y) ~ dose * sex'. It stands in place of --label.");
    private readonly Option<string[]> _features = Repeatable(
        "--features", "NAMES", "The columns to use, separated by commas; * stands for any text. The default is all.");
    private readonly Option<string[]> _ignore = Repeatable("--ignore", "NAMES", "Columns to leave out.");
    private readonly Option<string[]> _categorical =
        Repeatable("--categorical", "NAMES", "Columns whose values are categories exactly as written, numbers too.");
    private readonly Option<string[]> _base =
        Repeatable("--base", "NAME=LEVEL", "The category that the others are set against. The default is the commonest.");
    private readonly Option<string[]> _interaction =
        Repeatable("--interaction", "A,B", "Add the product A:B of two features. Its noise follows from theirs.");
    private readonly Option<string> _weight =
        Text("--weight", "NAME", "A column of row weights, 0 or more. Only their ratios matter.");
    private readonly Option<string> _frequency =
        Text("--frequency", "NAME", "A column of whole numbers: how many equal rows each row stands for.");

    private readonly Option<string> _trials = Text(
        "--trials", "NAME", "With --family logistic: the column of trials. The label is the successes, or their share.");

    private readonly Option<string> _cluster =
        Text("--cluster", "NAME", "A column whose equal values mark rows that are not independent, such as a school.");
    private readonly Option<string> _family = Text(
        "--family",
        "NAME",
        "The kind of label: linear for a number (the default), logistic for yes or no, poisson for a count, "
        + "or cox for the time to an event.");
    private readonly Option<string> _event =
        Text("--event", "NAME", "With --family cox: the column that is 1 or true for an event, and 0 for a censored time.");
    private readonly Option<string> _entry =
        Text("--entry", "NAME", "With --family cox: the column of the time from which each row is at risk.");
    private readonly Option<string[]> _strata =
        Repeatable("--strata", "NAMES", "With --family cox: columns whose values each have their own baseline hazard.");
    private readonly Option<string> _exposure =
        Text("--exposure", "NAME", "With --family poisson: the column of the time or population behind each count.");
    private readonly Option<string[]> _noiseSd = Repeatable(
        "--noise-sd",
        "[NAME=]VALUE",
        "The measurement error's standard deviation: for one column, the label too, or for all numeric features.");
    private readonly Option<string[]> _reliability = Repeatable(
        "--reliability", "[NAME=]VALUE", "The share of a column's variance that is not error: above 0, at most 1.");
    private readonly Option<string[]> _replicates = Repeatable(
        "--replicates", "[NAME=]A,B,...", "Columns that are readings of one feature, or of the label. Repeat it for more.");
    private readonly Option<bool> _together = Switch(
        "--replicates-together",
        "The features' first readings were taken together, and so on. Their errors' correlations are then estimated.");
    private readonly Option<string[]> _standardError = Repeatable(
        "--standard-error", "NAME=COLUMN", "The column that has each row's standard error of a feature, or of the label.");
    private readonly Option<string[]> _reference = Repeatable(
        "--reference", "NAME=COLUMN", "The column that has the true value of a feature or the label, in some of the rows.");
    private readonly Option<string[]> _misclassification = Repeatable(
        Misclassification.Option, "NAME=SE,SP", "The sensitivity and specificity of a feature or a label with two levels.");
    private readonly Option<string[]> _censored = Repeatable(
        Censoring.Option,
        "NAME=COLUMN",
        "The column that is true where NAME lies below the number in its cell. Cells such as <0.5 need no option.");
    private readonly Option<string[]> _instrument =
        Repeatable("--instrument", "NAME=COLUMNS", "The instruments of a feature, for two-stage least squares.");
    private readonly Option<string[]> _auxiliary =
        Repeatable("--auxiliary", "NAMES", "Columns that help to fill and explain the gaps, and stay out of the model.");
    private readonly Option<string[]> _ratio = Repeatable(
        "--noise-ratio",
        "[NAME=]R",
        "The label's error variance over the feature's, if only that is known (Deming regression).");
    private readonly Option<string[]> _correlation = Repeatable(
        "--noise-correlation", "A,B=R", "The correlation of these columns' errors. One of them may be the label.");

    protected Option<string> Label { get; } = Text("--label", "NAME", "The column to explain.");

    protected Option<string> Validation { get; } = Text(
        ValidationStudy.Option, "FILE", "Another study, which has the readings and the true values of --reference.");

    protected Option<bool> Json { get; } = Switch("--json", "Print JSON in place of the table.");

    /// <summary>The options that choose the columns.</summary>
    protected Option[] Choosing => [Label, _features, _ignore];

    /// <summary>The options that a fit of sums can still act on.</summary>
    protected Option[] AfterSums => [.. Choosing, _base, _noiseSd, _reliability, _ratio, _correlation, Json];

    /// <summary>The options that sums cannot serve at all.</summary>
    protected Option[] NeedRows =>
        [_formula, _interaction, _cluster, _together, _family, _exposure, _trials, .. OtherErrors, .. Survival];

    /// <summary>The options by which a row stands for many.</summary>
    protected Option[] Grouping => [_frequency, _trials];

    private Option[] OtherErrors => [_reference, Validation, _misclassification, _censored, _instrument, _auxiliary];

    private Option[] Survival => [_event, _entry, _strata];

    /// <summary>Adds the options for the model and its noise.</summary>
    protected void AddTraining()
    {
        AddGroup("The model", Label, _formula, _features, _ignore, _categorical, _base, _interaction, _family);
        AddGroup("The rows", [_weight, _frequency, _cluster, _exposure, _trials, .. Survival]);
        AddGroup(
            "The noise",
            [_noiseSd, _reliability, _replicates, _together, _standardError, _ratio, _correlation, .. OtherErrors]);
    }

    protected TrainingData Load(ParseResult parsed, Notes notes, CancellationToken cancellation, FileFormat? file = null)
    {
        Option[] given = [.. Given(parsed)];
        if (!given.Contains(Label) && !given.Contains(_formula))
        {
            var other = _formula.Hidden ? "" : ", or '--formula' in its place";
            throw TableException.BadUsage($"Option '--label' is required{other}. See 'eiv {Name} --help'.");
        }

        if (given.Contains(_formula) && given.Intersect([Label, _features, _interaction]).FirstOrDefault() is { } rival)
        {
            throw TableException.BadUsage($"--formula names the label and the terms, so {rival.Name} must be left out.");
        }

        return TrainingData.Load(file ?? Format(parsed), Columns(parsed), Gaps(parsed), Noise(parsed), notes, cancellation);
    }

    protected NoiseArguments Noise(ParseResult parsed) => new(
        parsed.GetValue(_noiseSd) ?? [],
        parsed.GetValue(_reliability) ?? [],
        parsed.GetValue(_ratio) ?? [],
        parsed.GetValue(_correlation) ?? [],
        parsed.GetValue(_misclassification) ?? [])
    {
        ReplicatesTogether = parsed.GetValue(_together),
    };

    protected FamilyWords Family(ParseResult parsed)
    {
        var hasSurv = parsed.GetValue(_formula) is { } formula && Formula.Parse(formula).Event is not null;
        return FamilyWords.Find(parsed.GetValue(_family) ?? (hasSurv ? "cox" : null)) ?? throw TableException.BadUsage(
            $"--family {Wording.Quote(parsed.GetRequiredValue(_family))} is not known. "
            + "Choose linear, logistic, poisson or cox.");
    }

    protected virtual ColumnArguments Columns(ParseResult parsed) => new(
        parsed.GetValue(Label) ?? "",
        parsed.GetValue(_features) ?? [],
        parsed.GetValue(_ignore) ?? [],
        parsed.GetValue(_categorical) ?? [],
        parsed.GetValue(_replicates) ?? [],
        parsed.GetValue(_base) ?? [])
    {
        Formula = parsed.GetValue(_formula) is { } formula ? Formula.Parse(formula) : null,
        Weight = parsed.GetValue(_weight),
        Frequency = parsed.GetValue(_frequency),
        Trials = parsed.GetValue(_trials),
        Family = Family(parsed).Family,
        Exposure = parsed.GetValue(_exposure),
        Cluster = parsed.GetValue(_cluster),
        StandardErrors = parsed.GetValue(_standardError) ?? [],
        References = parsed.GetValue(_reference) ?? [],
        Validation = parsed.GetValue(Validation),
        Censored = parsed.GetValue(_censored) ?? [],
        Instruments = parsed.GetValue(_instrument) ?? [],
        Auxiliaries = parsed.GetValue(_auxiliary) ?? [],
        Event = parsed.GetValue(_event),
        Entry = parsed.GetValue(_entry),
        Strata = parsed.GetValue(_strata) ?? [],
        Interactions = parsed.GetValue(_interaction) ?? [],
    };
}
