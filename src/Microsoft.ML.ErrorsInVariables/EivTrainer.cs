using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Summaries;
using Microsoft.ML.Trainers;
using LinearModel =
    Microsoft.ML.Data.RegressionPredictionTransformer<Microsoft.ML.Trainers.LinearRegressionModelParameters>;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>
/// Linear regression for features with measurement error or gaps. With b = Z'y/n and A = Z'Z/n − D, where D holds
/// the noise, it solves Aθ = b for few features. For many it screens by the conic program, min |θ|₁ + λt subject to
/// |b − Aθ|∞ ≤ μt + τ and |θ|₂ ≤ t, and then averages over the models that could hold. It needs no tuning.
/// </summary>
/// <remarks>
/// Without <c>EstimateNoiseVariance</c> before it, it takes the features as exact, and refuses gaps.
/// It needs no normalising and no caching. The fitted
/// transformer is ML.NET's own linear model, so it saves and loads without this library.
/// </remarks>
public sealed partial class EivTrainer
    : ITrainerEstimator<LinearModel, LinearRegressionModelParameters>, ITrainer<LinearModel>
{
    internal EivTrainer(CatalogHost host, Options options) =>
        Training = new(host, EivFamily.Linear, options.Copy(), null, Hold);

    /// <inheritdoc/>
    public TrainerInfo Info => StockLinearModel.Info;

    Training<LinearModel> ITrainer<LinearModel>.Training => Training;

    internal Training<LinearModel> Training { get; }

    /// <summary>Fits the model. <c>GetEivSummary</c> on the result tells what was found.</summary>
    /// <param name="input">Data that has been through <c>EstimateNoiseVariance</c>, or that is complete.</param>
    /// <returns>A linear model whose weights are in the units of the feature column.</returns>
    /// <exception cref="EivDataException">The data cannot be fitted as it is.</exception>
    /// <exception cref="EivSolveException">The program has no certified solution.</exception>
    public LinearModel Fit(IDataView input) => Training.Fit(input);

    /// <summary>
    /// Shows how the coefficients and their intervals move as the noise grows from none to the most that the data
    /// allow.
    /// </summary>
    /// <remarks>
    /// It covers all slots where they are few, and otherwise those that the fit selects and those that are named.
    /// </remarks>
    /// <param name="input">Data that has been through <c>EstimateNoiseVariance</c>, or that is complete.</param>
    /// <param name="slotNames">With no noise declared, the slots whose reliability is to fall from 1.</param>
    /// <returns>The curves, and where a sign or a significance changes.</returns>
    /// <exception cref="EivDataException">The data cannot be fitted as it is.</exception>
    public EivSensitivity Sensitivity(IDataView input, params string[] slotNames) => Training.Sensitivity(input, slotNames);

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        Training.Check(inputSchema);
        Options options = Training.Options;
        return StockLinearModel.Trainer(options.LabelColumnName, options.FeatureColumnName).GetOutputSchema(inputSchema);
    }

    internal static LinearModel Hold(TrainedModel model)
    {
        var transformer = StockLinearModel.Create(model.Label, model.Features, model.Weights, model.Bias);
        SummaryRegistry.Attach(transformer.Model, model.Summary);
        return transformer;
    }
}
