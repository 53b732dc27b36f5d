using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Summaries;
using Microsoft.ML.Trainers;
using PoissonModel =
    Microsoft.ML.Data.RegressionPredictionTransformer<Microsoft.ML.Trainers.PoissonRegressionModelParameters>;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>
/// Poisson regression for features with measurement error or gaps. For few features it solves Nakamura's corrected
/// score. For many it averages over the models that could hold. It needs no tuning, and allows for overdispersion.
/// </summary>
/// <remarks>
/// Without <c>EstimateNoiseVariance</c> before it, it takes the features as exact, and refuses gaps.
/// The fitted transformer is ML.NET's own Poisson model, so it saves
/// and loads without this library.
/// </remarks>
public sealed class EivPoissonTrainer
    : ITrainerEstimator<PoissonModel, PoissonRegressionModelParameters>, ITrainer<PoissonModel>
{
    private readonly Training<PoissonModel> _training;

    internal EivPoissonTrainer(CatalogHost host, Options options) =>
        _training = new(host, EivFamily.Poisson, options.AsLinear(), options.ExposureColumnName, Hold);

    /// <inheritdoc/>
    public TrainerInfo Info => StockLinearModel.Info;

    Training<PoissonModel> ITrainer<PoissonModel>.Training => _training;

    /// <summary>Fits the model. <c>GetEivSummary</c> on the result tells what was found.</summary>
    /// <param name="input">Data that has been through <c>EstimateNoiseVariance</c>, or that is complete.</param>
    /// <returns>A model whose score is the expected count for an exposure of 1.</returns>
    /// <exception cref="EivDataException">The data cannot be fitted as it is.</exception>
    public PoissonModel Fit(IDataView input) => _training.Fit(input);

    /// <inheritdoc cref="EivTrainer.Sensitivity"/>
    public EivSensitivity Sensitivity(IDataView input, params string[] slotNames) =>
        _training.Sensitivity(input, slotNames);

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _training.Check(inputSchema);
        return StockFamilyModels.PoissonSchema(
            inputSchema, _training.Options.LabelColumnName, _training.Options.FeatureColumnName);
    }

    private static PoissonModel Hold(TrainedModel model)
    {
        var transformer = StockFamilyModels.Poisson(model.Label, model.Features, model.Weights, model.Bias);
        SummaryRegistry.Attach(transformer.Model, model.Summary);
        return transformer;
    }

    /// <summary>The trainer's settings. None has to be set.</summary>
    public sealed class Options : EivFamilyOptions
    {
        /// <summary>
        /// A <see cref="float"/> column of the time or population behind each count. A row with 0 must have no event,
        /// and is skipped. The model then scores the rate for an exposure of 1, and does not read the column.
        /// </summary>
        public string? ExposureColumnName { get; set; }
    }
}
