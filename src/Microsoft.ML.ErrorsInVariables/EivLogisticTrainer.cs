using Microsoft.ML.Calibrators;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Summaries;
using Microsoft.ML.Trainers;
using LogisticModel = Microsoft.ML.Data.BinaryPredictionTransformer<Microsoft.ML.Calibrators.CalibratedModelParametersBase<
    Microsoft.ML.Trainers.LinearBinaryModelParameters, Microsoft.ML.Calibrators.PlattCalibrator>>;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>
/// Logistic regression for features with measurement error or gaps. For few features it solves the conditional score
/// of Stefanski and Carroll. For many it averages over the models that could hold. It needs no tuning.
/// </summary>
/// <remarks>
/// Without <c>EstimateNoiseVariance</c> before it, it takes the features as exact, and refuses gaps.
/// The fitted transformer is ML.NET's own calibrated logistic model,
/// so it saves and loads without this library.
/// </remarks>
public sealed class EivLogisticTrainer
    : ITrainerEstimator<LogisticModel, CalibratedModelParametersBase<LinearBinaryModelParameters, PlattCalibrator>>,
    ITrainer<LogisticModel>
{
    private readonly Training<LogisticModel> _training;

    internal EivLogisticTrainer(CatalogHost host, Options options) =>
        _training = new(host, EivFamily.Logistic, options.AsLinear(), null, Hold) { Trials = options.TrialsColumnName };

    /// <inheritdoc/>
    public TrainerInfo Info => StockLinearModel.Info;

    Training<LogisticModel> ITrainer<LogisticModel>.Training => _training;

    /// <summary>Fits the model. <c>GetEivSummary</c> on the result tells what was found.</summary>
    /// <param name="input">Data that has been through <c>EstimateNoiseVariance</c>, or that is complete.</param>
    /// <returns>A model whose score is the log odds, and whose weights are in the units of the feature column.</returns>
    /// <exception cref="EivDataException">The data cannot be fitted as it is.</exception>
    public LogisticModel Fit(IDataView input) => _training.Fit(input);

    /// <inheritdoc cref="EivTrainer.Sensitivity"/>
    public EivSensitivity Sensitivity(IDataView input, params string[] slotNames) =>
        _training.Sensitivity(input, slotNames);

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _training.Check(inputSchema);
        return StockFamilyModels.LogisticSchema(
            inputSchema, _training.Options.LabelColumnName, _training.Options.FeatureColumnName);
    }

    private static LogisticModel Hold(TrainedModel model)
    {
        var transformer = StockFamilyModels.Logistic(model.Label, model.Features, model.Weights, model.Bias);
        SummaryRegistry.Attach(transformer.Model.SubModel, model.Summary);
        return transformer;
    }

    /// <summary>The trainer's settings. None has to be set.</summary>
    public sealed class Options : EivFamilyOptions
    {
        /// <summary>
        /// A <see cref="float"/> column of whole numbers: the independent trials behind each row. The label is then the
        /// number of successes in every row, or their share in every row. Labels that could be either are refused.
        /// </summary>
        public string? TrialsColumnName { get; set; }
    }
}
