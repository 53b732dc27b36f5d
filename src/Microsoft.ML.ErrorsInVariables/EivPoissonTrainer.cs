using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>
/// Poisson regression for features with measurement error or gaps. For few features it solves Nakamura's corrected
/// score. For many it averages over the models that could hold. It needs no tuning, and allows for overdispersion.
/// </summary>
/// <remarks>
/// <c>EstimateNoiseVariance</c> must come before it. The fitted transformer is ML.NET's own Poisson model, so it saves
/// and loads without this library.
/// </remarks>
public sealed class EivPoissonTrainer
    : ITrainerEstimator<RegressionPredictionTransformer<PoissonRegressionModelParameters>, PoissonRegressionModelParameters>
{
    internal EivPoissonTrainer(CatalogHost host, Options options) =>
        Training = new(host, EivFamily.Poisson, options, options.ExposureColumnName);

    /// <inheritdoc/>
    public TrainerInfo Info => StockLinearModel.Info;

    internal FamilyTraining Training { get; }

    /// <summary>Fits the model. <c>GetEivSummary</c> on the result tells what was found.</summary>
    /// <param name="input">Data that has been through <c>EstimateNoiseVariance</c>.</param>
    /// <returns>A model whose score is the expected count for an exposure of 1.</returns>
    /// <exception cref="EivDataException">The data cannot be fitted as it is.</exception>
    public RegressionPredictionTransformer<PoissonRegressionModelParameters> Fit(IDataView input) =>
        Hold(Training.Fit(input));

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        Training.Check(inputSchema);
        return StockFamilyModels.PoissonSchema(
            inputSchema, Training.Options.LabelColumnName, Training.Options.FeatureColumnName);
    }

    internal static RegressionPredictionTransformer<PoissonRegressionModelParameters> Hold(FamilyModel model)
    {
        var transformer = StockFamilyModels.Poisson(model.Summary.LabelName, model.Features, model.Weights, model.Bias);
        SummaryRegistry.Attach(transformer.Model, model.Summary);
        return transformer;
    }

    /// <summary>The trainer's settings. None has to be set.</summary>
    public sealed class Options : EivFamilyOptions
    {
        /// <summary>
        /// A <see cref="float"/> column, above 0, of the time or population behind each count. The model then scores the
        /// rate for an exposure of 1, and does not read the column.
        /// </summary>
        public string? ExposureColumnName { get; set; }
    }
}
