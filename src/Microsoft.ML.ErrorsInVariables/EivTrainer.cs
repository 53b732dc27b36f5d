using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>
/// Linear regression for features with measurement error or gaps. With b = Z'y/n and A = Z'Z/n − D, where D holds
/// the noise, it solves Aθ = b for few features. For many it screens by the conic program, min |θ|₁ + λt subject to
/// |b − Aθ|∞ ≤ μt + τ and |θ|₂ ≤ t, and then averages over the models that could hold. It needs no tuning.
/// </summary>
/// <remarks>
/// <c>EstimateNoiseVariance</c> must come before it. It needs no normalising and no caching. The fitted
/// transformer is ML.NET's own linear model, so it saves and loads without this library.
/// </remarks>
public sealed partial class EivTrainer
    : ITrainerEstimator<RegressionPredictionTransformer<LinearRegressionModelParameters>, LinearRegressionModelParameters>
{
    private readonly CatalogHost _host;
    private readonly Options _options;

    internal EivTrainer(CatalogHost host, Options options)
    {
        _host = host;
        _options = options.Copy();
        OptionChecks.Check(_options);
    }

    /// <inheritdoc/>
    public TrainerInfo Info => StockLinearModel.Info;

    /// <summary>Fits the model. <c>GetEivSummary</c> on the result tells what was found.</summary>
    /// <param name="input">Data that has been through <c>EstimateNoiseVariance</c>.</param>
    /// <returns>A linear model whose weights are in the units of the feature column.</returns>
    /// <exception cref="EivDataException">The data cannot be fitted as it is.</exception>
    /// <exception cref="EivSolveException">The program has no certified solution.</exception>
    public RegressionPredictionTransformer<LinearRegressionModelParameters> Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        Workers workers = _host.Workers(_options.NumberOfThreads, _options.CancellationToken);
        workers.ThrowIfCancelled();
        using IChannel log = _host.StartLog();
        return Fit(Read(input, workers, log), workers, log);
    }

    /// <summary>
    /// Shows how the coefficients and their intervals move as the noise grows from none to the most that the data
    /// allow.
    /// </summary>
    /// <remarks>
    /// It covers all slots where they are few, and otherwise those that the fit selects and those that are named.
    /// </remarks>
    /// <param name="input">Data that has been through <c>EstimateNoiseVariance</c>.</param>
    /// <param name="slotNames">With no noise declared, the slots whose reliability is to fall from 1.</param>
    /// <returns>The curves, and where a sign or a significance changes.</returns>
    /// <exception cref="EivDataException">The data cannot be fitted as it is.</exception>
    public EivSensitivity Sensitivity(IDataView input, params string[] slotNames)
    {
        ArgumentNullException.ThrowIfNull(input);
        ArgumentNullException.ThrowIfNull(slotNames);
        Workers workers = _host.Workers(_options.NumberOfThreads, _options.CancellationToken);
        using IChannel log = _host.StartLog();
        return SensitivityReport.Of(Read(input, workers, log), _options, slotNames, workers);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        TrainingView.Check(
            new(inputSchema), _options.FeatureColumnName, _options.LabelColumnName, _options.ExampleWeightColumnName);
        ExtraColumns.Check(new(inputSchema), _options.ClusterColumnName, null);
        return StockLinearModel.Trainer(_options.LabelColumnName, _options.FeatureColumnName).GetOutputSchema(inputSchema);
    }

    /// <summary>Checks the columns and the options' slot names, before any row is read.</summary>
    internal static TrainingView ViewOf(IDataView data, Options options, Workers workers, string? exposure = null)
    {
        ExtraColumns? extras = (options.ClusterColumnName ?? exposure) is null
            ? null
            : new(data.Schema, options.ClusterColumnName, exposure);
        var view = new TrainingView(
            data,
            options.FeatureColumnName,
            options.LabelColumnName,
            options.ExampleWeightColumnName,
            workers,
            finder => new SlotOptions(options, finder).Pinned,
            extras);
        _ = new SlotOptions(options, view.Finder);
        return view;
    }

    /// <summary>Fits rows that have been read, wherever they are.</summary>
    internal RegressionPredictionTransformer<LinearRegressionModelParameters> Fit(
        TrainingInput input, Workers workers, IChannel log)
    {
        var fit = new LinearFit(input, _options, workers, line => log.Trace(MessageSensitivity.None, line));
        var report = new FitReport(_options, input, fit.Finish());
        var (weights, bias) = report.ModelParameters();
        EivSummary summary = report.Summary();
        foreach (string warning in summary.Warnings)
        {
            log.Warning(MessageSensitivity.Schema, SummaryText.Plain(warning));
        }

        log.Info(
            MessageSensitivity.None,
            $"Selected {fit.Estimate.Theta.Count} of {input.Slots.ColumnWidth} slots ({summary.Kind}).");
        var transformer = StockLinearModel.Create(_options.LabelColumnName, input.Features, weights, bias);
        SummaryRegistry.Attach(transformer.Model, summary);
        return transformer;
    }

    /// <summary>
    /// Reads the rows, and reads them again with weights if their standard errors differ enough to gain by that.
    /// </summary>
    private TrainingInput Read(IDataView data, Workers workers, IChannel log)
    {
        TrainingView view = ViewOf(data, _options, workers);
        TrainingInput input = TrainingInput.Read(view, _options, workers, log);
        bool isDefault = _options is { Tau: null, Refit: true, CrossValidate: not true }
            && _options.Method is EivMethod.Conic or EivMethod.CompensatedMu;
        if (!isDefault || view.Rows.StandardErrorColumns is (null, null)
            || PrecisionWeights.Find(view, new(input, _options, workers)) is not { } precision)
        {
            return input;
        }

        double[] scoring = input.Noise.ScoringVariances;
        view = ViewOf(data, _options, workers);
        view.Rows.Precision = precision;
        input = TrainingInput.Read(view, _options, workers, log);
        return input with
        {
            Noise = input.Noise with { ScoringVariances = scoring },
            Diagnostics = [.. input.Diagnostics, input.Slots.Describe(new(Concern.PrecisionWeighted, []))],
        };
    }
}
