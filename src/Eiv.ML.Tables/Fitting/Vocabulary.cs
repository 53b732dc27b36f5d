using Eiv.ML.Tables.Columns;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>The tool's words for the terms in the library's diagnostics: its flags, and the file's column names.</summary>
internal sealed class Vocabulary
{
    private readonly Dictionary<string, string> _words = new()
    {
        ["slot"] = "feature",
        ["slots"] = "features",
        ["row"] = "data row",
        ["Cell"] = "row",
        ["FeatureColumn"] = "the model",
        ["OfColumn"] = "",

        // Options.
        ["Select"] = "--select",
        ["NoSelect"] = "--no-select",
        ["SetSelect"] = "give --select",
        ["SetNoSelect"] = "give --no-select",
        ["LetSelect"] = "give --select with the default --method",
        ["OtherMethod"] = "--method",
        ["ConicMethod"] = "the default --method",
        ["NoRefit"] = "--no-refit",
        ["Tau"] = "--tau",
        ["Mu"] = "--mu",
        ["Lambda"] = "--lambda",
        ["MuMethod"] = "--method mu",
        ["DantzigMethod"] = "--method dantzig",
        ["LeastSquaresMethod"] = "--method corrected-least-squares",
        ["PenaltyFactors"] = "--keep-in",
        ["Unpenalised"] = "in --keep-in",
        ["Clusters"] = "--cluster",
        ["Frequencies"] = "--frequency",
        ["Reference"] = "--reference",
        ["ReferencedFactor"] = "--reference or --instrument for its factor",
        ["LabelReference"] = "--reference for the label",
        ["LabelReplicates"] = "--replicates of the label",
        ["ValidationStudy"] = "--validation of a number",
        ["LabelStudy"] = "--validation of a label that is a number",
        ["Misclassification"] = "--misclassification or --validation of classes",
        ["LabelMisclassification"] = "--misclassification or --validation of the label",
        ["Censoring"] = "censored values",
        ["Instruments"] = "--instrument",
        ["Auxiliaries"] = "--auxiliary",
        ["NoisyPower"] = "a power or a product of noisy features",
        ["NoIntercept"] = "a formula without an intercept",
        ["Trials"] = "--trials",
        ["VarianceRatio"] = "--noise-ratio",
        ["Interaction"] = "--interaction",
        ["Sensitivity"] = "--sensitivity",
        ["WithLabelError"] = "--noise-sd",

        // Advice that differs, mostly because the tool has no such flag.
        ["Sums"] = "sums",
        ["AnyMachines"] = "",
        ["AnyTau"] = "",
        ["OneMachine"] = "of one file of rows",
        ["MorePatience"] = "",
        ["FitRows"] = "fit the rows themselves",
        ["MoreMemory"] = "use a machine with more memory",
        ["FewerFolds"] = "give more clusters, or leave out --cluster",
        ["FillFirst"] = "its training may have diverged",
        ["Apart.advice"] = "",
        ["TooFewRowsForFolds.advice"] = "",
        ["TooLittleMemoryForFolds.advice"] = "it needs more memory: another",
        ["NotCertified.advice"] = ". Leave out features that nearly repeat others, or try another --method",
        ["NoFixedPoint.advice"] = "use the default --method",
        ["Infeasible.advice"] = "closely enough. Raise any --tau, or use the default --method",
        ["NoNativeSolver.advice"] = "use",
        ["DependentGaps.advice"] = "leave out --method and --no-refit",
        ["ZerosForGaps.advice"] = "give --missing NAME=0",
        ["FilledGaps.advice"] = "empty those cells, or give the value to --missing",
        ["ReferenceTakesReadings.advice"] = "a saved model takes the readings, not true values",
    };

    /// <param name="label">The label's name in the file.</param>
    /// <param name="weight">The weight's, if there is one.</param>
    /// <param name="helpers">The file's names for further columns that the library is given.</param>
    public Vocabulary(string? label = null, string? weight = null, IReadOnlyDictionary<string, string>? helpers = null)
    {
        Name(ViewColumns.Label, label);
        Name(ViewColumns.Weight, weight);
        foreach (var (column, name) in helpers ?? new Dictionary<string, string>())
        {
            Name(column, name);
        }
    }

    /// <summary>The file's number for the row at a position, where there is a file.</summary>
    public Func<long, long>? RowNumber { get; init; }

    /// <summary>The slots of products and splines, whose repeated values are by design and no sign of blanks.</summary>
    public IReadOnlySet<string> Derived { get; init; } = new HashSet<string>();

    public string Say(EivDiagnostic diagnostic) => diagnostic.Reword(
        diagnostic is { Code: "InfluentialRow", Figures: [var position, ..] } && RowNumber is not null
            ? new(_words) { ["Position"] = $"row {RowNumber((long)position)}" }
            : _words);

    public string Say(Exception error) => EivDiagnostic.Of(error) is { } diagnostic ? Say(diagnostic) : error.Message;

    public IEnumerable<string> Warnings(EivSummary summary) => summary.Diagnostics
        .Where(found => !found.IsNote)
        .Where(found => found.Code is not ("ZerosForGaps" or "FilledGaps") || !IsDerived(found.SlotNames))
        .Select(Say);

    public IEnumerable<string> Notes(EivSummary summary) => summary.Diagnostics.Where(found => found.IsNote).Select(Say);

    /// <summary>Calls the library, and gives its refusals the tool's words and exit codes.</summary>
    public T Guard<T>(Func<T> call)
    {
        try
        {
            return call();
        }
        catch (Exception error) when (Refusal(error) is { } refusal)
        {
            throw refusal;
        }
    }

    public void Guard(Action call) => Guard(() =>
    {
        call();
        return true;
    });

    private bool IsDerived(IReadOnlyList<string> slots) => slots.Count > 0 && slots.All(Derived.Contains);

    private TableException? Refusal(Exception error) => error switch
    {
        EivDataException => new(Failure.BadData, Say(error), error),
        EivSolveException => new(Failure.SolveFailed, Say(error), error),
        ArgumentException or NotSupportedException
            when error.TargetSite?.DeclaringType?.Assembly == typeof(EivTrainer).Assembly =>
            new(Failure.BadUsage, Say(error), error),

        // ML.NET wraps what is thrown inside its cursors and worker threads.
        { InnerException: { } inner } => Refusal(inner),
        _ => null,
    };

    private void Name(string column, string? name)
    {
        if (name is not null)
        {
            _words[$"column:{column}"] = Wording.Quote(name);
        }
    }
}
