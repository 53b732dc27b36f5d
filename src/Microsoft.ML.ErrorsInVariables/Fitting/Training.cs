using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Summaries;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>What every family's trainer does: all from the data to a model's weights and its summary.</summary>
internal class Training
{
    public Training(CatalogHost host, EivFamily family, EivTrainer.Options options, string? exposure)
    {
        (Host, Kind, Options, Exposure) = (host, family, options, exposure);
        OptionChecks.Check(options, family);
    }

    public CatalogHost Host { get; }

    public EivFamily Kind { get; }

    public EivTrainer.Options Options { get; }

    public string? Exposure { get; }

    /// <summary>The column of a logistic label's trials, or null.</summary>
    public string? Trials { get; init; }

    /// <summary>The columns of a time to an event, or null.</summary>
    public SurvivalColumns? Survival { get; init; }

    protected string Label => Options.LabelColumnName;

    private FamilyWords Words => FamilyWords.Of(Kind);

    private GroupColumns Grouping => new(Options.FrequencyColumnName, Trials);

    private string? MeasuredLabel => Family.Of(Kind).IsLinear ? Label : null;

    public Workers StartWorkers()
    {
        Workers workers = Host.Workers(Options.NumberOfThreads, Options.CancellationToken);
        workers.ThrowIfCancelled();
        return workers;
    }

    /// <summary>What to read from each part of rows that are elsewhere.</summary>
    public PartColumns Columns(MeasurementNoise? noise, bool keepsRows) => PartColumns.Of(Options, noise, keepsRows) with
    {
        Exposure = Exposure,
        Grouping = Grouping,
        TakesBoolean = Words.HasClasses,
        MeasuredLabel = MeasuredLabel,
    };

    public void Check(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        CheckClasses(new(inputSchema));
        bool isBoolean = inputSchema.Any(column => column.Name == Label && column.ItemType is BooleanDataViewType);
        SchemaShape numeric = isBoolean && Words.HasClasses ? ToNumber().GetOutputSchema(inputSchema) : inputSchema;
        var checks = new ColumnChecks(numeric);
        TrainingView.Check(checks, Options.FeatureColumnName, Label, Options.ExampleWeightColumnName);
        ExtraColumns.Check(checks, Options.ClusterColumnName, Exposure);
        Grouping.Check(checks);
        Survival?.Check(checks);
    }

    public EivSensitivity Sensitivity(IDataView input, string[] slotNames)
    {
        ArgumentNullException.ThrowIfNull(slotNames);
        Workers workers = StartWorkers();
        using IChannel log = Host.StartLog();
        IDataView data = Prepare(input).Data;
        return SensitivityReport.Of(Start(Read(data, workers, log), workers, data), slotNames);
    }

    /// <summary>The same for rows that have been read, wherever they are.</summary>
    public EivSensitivity Sensitivity(TrainingInput input, Workers workers, string[] slotNames) =>
        SensitivityReport.Of(Start(input, workers, null), slotNames);

    /// <summary>The data as a fit reads it, and whether it came without the transform.</summary>
    protected (IDataView Data, bool IsTakenAsExact) Prepare(IDataView input)
    {
        IDataView data = WithNumericLabel(input);
        string features = Options.FeatureColumnName;
        return TrainingView.Check(new(data.Schema), features, Label, Options.ExampleWeightColumnName) is []
            ? (ExactFeatures.Declare(data, features, Host, Options.CancellationToken), true)
            : (data, false);
    }

    /// <summary>The data with a yes-or-no label as 0 and 1.</summary>
    private IDataView WithNumericLabel(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        CheckClasses(new(input.Schema));
        bool isBoolean = Words.HasClasses && input.Schema.GetColumnOrNull(Label)?.Type is BooleanDataViewType;
        return isBoolean ? ToNumber().Fit(input).Transform(input) : input;
    }

    protected TrainingInput Read(IDataView data, Workers workers, IChannel log) =>
        Read(data, [], Table.Budget(Options.MemoryBudgetBytes), workers, log);

    /// <summary>The rows that move a coefficient on their own.</summary>
    protected List<Finding> Influential(Driver fit, Estimate estimate, IDataView data, Workers workers)
    {
        // Rows that are held stay held, so a second copy must fit beside them.
        long budget = fit.Input.Rows is Table { IsStreamed: false } held
            ? held.SpareBytes
            : Table.Budget(Options.MemoryBudgetBytes);
        Driver Without(long[] rows) => Start(Read(data, rows, budget, workers, null), workers, null);
        return new InfluentialRows(Without).Of(fit, estimate);
    }

    /// <summary>Reads the rows, and again if their replicates or their standard errors show that they should be.</summary>
    private TrainingInput Read(IDataView data, long[] excluded, long budget, Workers workers, IChannel? log)
    {
        Grouping.Check(new(data.Schema));
        RiskSets? risk =
            Survival is null ? null : new SurvivalReader(Survival, Options.ExampleWeightColumnName, Grouping, workers).Read(data);
        int[] repeated = [];
        (TrainingView, TrainingInput) Once(Dictionary<int, Recheck>? rechecked, RowPrecision? precision)
        {
            TrainingView own = View(data, risk, workers);
            (own.Rows.Excluded, own.Rows.Rechecked, own.Rows.Precision) = (excluded, rechecked, precision);
            own.Rows.Repeated = repeated;
            return (own, TrainingInput.Read(own, Options, budget, workers, log));
        }

        var (view, input) = Once(null, null);
        Dictionary<int, Recheck> rechecked = view.Rows.FindRechecks();
        repeated = view.Rows.FindRepeated();
        (view, input) = rechecked.Count + repeated.Length > 0 ? Once(rechecked, null) : (view, input);
        if (PrecisionWeights.Find(view, Kind, Options, () => new(input, Kind, Options, workers)) is not { } precision)
        {
            return input;
        }

        double[] scoring = input.Noise.ScoringVariances;
        (_, input) = Once(rechecked, precision);
        return input with
        {
            Noise = input.Noise with { ScoringVariances = scoring },
            Diagnostics = [.. input.Diagnostics, input.Slots.Describe(new(Concern.PrecisionWeighted, []))],
        };
    }

    /// <summary>Sets a fit up, and checks its labels. With the data, an error can name a row.</summary>
    protected Driver Start(TrainingInput input, Workers workers, IDataView? data)
    {
        var driver = new Driver(input, Kind, Options, workers);
        string? reference = input.Noise.Errors.LabelReference;
        Compatibility.Check([Trials is null ? null : Capability.Trials, reference is null ? null : Capability.LabelReference]);
        if (driver.Data is not { Family: NonlinearFamily family and not Cox, Labels: { } labels })
        {
            return driver;
        }

        if (reference is not null && FirstOutOfRange(data, reference, family) is var (position, truth))
        {
            throw new EivDataException(
                $"The true label {reference:column} is {truth} in [row] {position} (counted from 0). "
                + $"{Words.Recode}, or set it to NaN where the label was not checked.");
        }

        double mean = input.Statistics.LabelMean;
        if (input.Statistics.LabelVariance == 0 ? !family.Allows(mean) : !labels.IsValid)
        {
            Phrase found = FirstOutOfRange(data, Label, family) is var (row, value)
                ? (Phrase)$"{value} in [row] {row} (counted from 0)"
                : $"out of range in some row";
            throw new EivDataException(
                $"The label {Label:column} is {found}. {Words.Recode}, or set it to NaN to skip the row.");
        }

        string constant = !Words.HasClasses ? "0" : mean > 0 ? "true (1)" : "false (0)";
        return family.Variance(mean) > 0 ? driver : throw new EivDataException(
            $"The label {Label:column} is {constant} in all {input.Statistics.Rows} rows that count. "
            + $"A {Words.Name} fit needs {Words.Needs}: add rows, or check the label and weight columns.");
    }

    /// <summary>Checks the columns and the options' slot names, before any row is read.</summary>
    private TrainingView View(IDataView data, RiskSets? risk, Workers workers)
    {
        string? cluster = Options.ClusterColumnName;
        var view = new TrainingView(
            data,
            Options.FeatureColumnName,
            Label,
            Options.ExampleWeightColumnName,
            workers,
            finder => new SlotOptions(Options, finder).Pinned,
            (cluster ?? Exposure) is null && risk is null
                ? null
                : new(data.Schema, cluster, Exposure) { PoolsBlanks = true, Risk = risk },
            Grouping)
        {
            MeasuredLabel = MeasuredLabel,
        };
        _ = new SlotOptions(Options, view.Finder);
        return view;
    }

    private void CheckClasses(ColumnChecks checks)
    {
        if (Words.HasClasses)
        {
            checks.RejectNamedClasses(Label);
        }
    }

    private Transforms.TypeConvertingEstimator ToNumber() =>
        new MLContext(0).Transforms.Conversion.ConvertType(Label, outputKind: DataKind.Single);

    private (long Row, float Value)? FirstOutOfRange(IDataView? data, string column, NonlinearFamily family)
    {
        IEnumerable<float> labels = data?.GetColumn<float>(column) ?? [];
        var weights = Options.ExampleWeightColumnName is { } name ? data?.GetColumn<float>(name) : null;
        long row = 0;
        foreach (float label in weights is null ? labels : labels.Zip(weights, (value, weight) => weight > 0 ? value : 0))
        {
            if (!float.IsNaN(label) && !family.Allows(label))
            {
                return (row, label);
            }

            row++;
        }

        return null;
    }
}

/// <summary>The same, with the stock model that is to hold the result.</summary>
internal sealed class Training<TModel>(
    CatalogHost host, EivFamily family, EivTrainer.Options options, string? exposure, Func<TrainedModel, TModel> hold)
    : Training(host, family, options, exposure)
{
    public TModel Fit(IDataView input)
    {
        var (data, isTakenAsExact) = Prepare(input);
        Workers workers = StartWorkers();
        using IChannel log = Host.StartLog();
        TrainingInput read = Read(data, workers, log);
        EivDiagnostic[] notes = isTakenAsExact ? [read.Slots.Describe(new(Concern.TakenAsExact, []))] : [];
        return Fit(read with { Diagnostics = [.. read.Diagnostics, .. notes] }, workers, log, data);
    }

    /// <summary>Fits rows that have been read, wherever they are.</summary>
    public TModel Fit(TrainingInput input, Workers workers, IChannel log, IDataView? data = null)
    {
        Driver driver = Start(input, workers, data);
        Estimate estimate = driver.Estimate(line => log.Trace(MessageSensitivity.None, line));
        List<Finding> influential = data is null ? [] : Influential(driver, estimate, data, workers);
        FitReport report = driver.Finish(estimate, Exposure, influential);
        var (weights, bias) = report.ModelParameters();
        EivSummary summary = report.Summary(Exposure);
        foreach (string warning in summary.Warnings)
        {
            log.Warning(MessageSensitivity.Schema, SummaryText.Plain(warning));
        }

        log.Info(
            MessageSensitivity.None,
            $"Selected {estimate.Theta.Count} of {input.Slots.ColumnWidth} slots ({summary.Kind}).");
        return hold(new(Label, input.Features, weights, bias, summary));
    }
}

/// <summary>What a stock model is to hold.</summary>
internal sealed record TrainedModel(
    string Label, DataViewSchema.Column Features, float[] Weights, float Bias, EivSummary Summary);

/// <summary>One of this library's trainers.</summary>
internal interface ITrainer<TModel>
{
    Training<TModel> Training { get; }
}
