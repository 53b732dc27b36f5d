using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>
/// Logistic regression for features with measurement error or gaps. For few features it solves the conditional score
/// of Stefanski and Carroll. For many it averages over the models that could hold. It needs no tuning.
/// </summary>
/// <remarks>
/// <c>EstimateNoiseVariance</c> must come before it. The fitted transformer is ML.NET's own calibrated logistic model,
/// so it saves and loads without this library.
/// </remarks>
public sealed class EivLogisticTrainer : ITrainerEstimator<
    BinaryPredictionTransformer<CalibratedModelParametersBase<LinearBinaryModelParameters, PlattCalibrator>>,
    CalibratedModelParametersBase<LinearBinaryModelParameters, PlattCalibrator>>
{
    internal EivLogisticTrainer(CatalogHost host, Options options) =>
        Training = new(host, EivFamily.Logistic, options, null);

    /// <inheritdoc/>
    public TrainerInfo Info => StockLinearModel.Info;

    internal FamilyTraining Training { get; }

    /// <summary>Fits the model. <c>GetEivSummary</c> on the result tells what was found.</summary>
    /// <param name="input">Data that has been through <c>EstimateNoiseVariance</c>.</param>
    /// <returns>A model whose score is the log odds, and whose weights are in the units of the feature column.</returns>
    /// <exception cref="EivDataException">The data cannot be fitted as it is.</exception>
    public BinaryPredictionTransformer<CalibratedModelParametersBase<LinearBinaryModelParameters, PlattCalibrator>> Fit(
        IDataView input) =>
        Hold(Training.Fit(input));

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        Training.Check(inputSchema);
        return StockFamilyModels.LogisticSchema(
            inputSchema, Training.Options.LabelColumnName, Training.Options.FeatureColumnName);
    }

    internal static BinaryPredictionTransformer<CalibratedModelParametersBase<LinearBinaryModelParameters,
    PlattCalibrator>> Hold(
        FamilyModel model)
    {
        var transformer = StockFamilyModels.Logistic(model.Summary.LabelName, model.Features, model.Weights, model.Bias);
        SummaryRegistry.Attach(transformer.Model.SubModel, model.Summary);
        return transformer;
    }

    /// <summary>The trainer's settings. None has to be set.</summary>
    public sealed class Options : EivFamilyOptions;
}
