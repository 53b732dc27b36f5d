using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Calibration;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Estimation;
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
public sealed partial class EivTrainer : ITrainerEstimator<RegressionPredictionTransformer<LinearRegressionModelParameters>, LinearRegressionModelParameters>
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
        var view = new TrainingView(input, _options.FeatureColumnName, _options.LabelColumnName, _options.ExampleWeightColumnName, workers, Pinned);
        var request = new SlotOptions(_options, view.Finder);
        using IChannel log = _host.StartLog();

        var table = new Table(view.Rows, _options.MemoryBudgetBytes ?? (GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2), workers, view.Rows.RejectOutOfRange);
        RequireRows(table.Statistics.Rows, view.Rows);
        log.Info(MessageSensitivity.None, $"Read {table.Statistics.Rows} rows of {view.Slots.Count} slots, {(table.IsStreamed ? "into sums" : "into memory")}.");

        SlotNoise noise = view.Noise(table.Statistics);
        var categories = new CategoryCoding(view.Rows.Categories, _options, request.NamedAlone, table.Statistics);
        var units = new Units(table.Statistics, view.MeasureMap(), _options.FitIntercept, _options.Standardize, categories.Unfitted);

        // Rows without a label may have been read more or less often than the others, and so carry other noise.
        bool hasUnlabelled = view.Rows.RowsWithoutLabel > 0 && !view.Rows.HasNoiseColumns;
        var fit = new LinearFit(table, units, noise, hasUnlabelled, _options, request, categories, workers, line => log.Trace(MessageSensitivity.None, line));
        var report = new FitReport(_options, view, fit);
        var (weights, bias) = report.ModelParameters();
        EivSummary summary = report.Summary();
        foreach (string warning in summary.Warnings)
        {
            log.Warning(MessageSensitivity.Schema, SummaryText.Plain(warning));
        }

        log.Info(MessageSensitivity.None, $"Selected {fit.Estimate.Theta.Count} of {view.Slots.ColumnWidth} slots ({summary.Kind}).");
        var transformer = StockLinearModel.Create(_options.LabelColumnName, view.Features, weights, bias);
        SummaryRegistry.Attach(transformer.Model, summary);
        return transformer;
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        TrainingView.Check(new(inputSchema), _options.FeatureColumnName, _options.LabelColumnName, _options.ExampleWeightColumnName);
        return StockLinearModel.Trainer(_options.LabelColumnName, _options.FeatureColumnName).GetOutputSchema(inputSchema);
    }

    private IEnumerable<int> Pinned(SlotFinder finder) => new SlotOptions(_options, finder).Pinned;

    private void RequireRows(long used, ViewRows rows)
    {
        if (used < 2)
        {
            throw new EivDataException(
                $"A fit needs at least 2 rows with a label, and the data has {used} ({rows.RowsWithoutLabel} rows have no value in label column '{_options.LabelColumnName}', and {rows.RowsWithZeroWeight} have weight 0). Add rows, or check the label and weight columns.");
        }
    }
}
