using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.Trainers;
using LinearModel = Microsoft.ML.Data.RegressionPredictionTransformer<Microsoft.ML.Trainers.LinearRegressionModelParameters>;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>
/// Cox regression of the time to an event, for features with measurement error or gaps. For few features it solves
/// Nakamura's corrected partial score, with Efron's ties. For many it averages over the models that could hold.
/// </summary>
/// <remarks>
/// Without <c>EstimateNoiseVariance</c> before it, it takes the features as exact, and refuses gaps. The fitted
/// transformer is ML.NET's own linear model, so it saves and loads without this library.
/// </remarks>
public sealed class EivCoxTrainer : ITrainerEstimator<LinearModel, LinearRegressionModelParameters>, ITrainer<LinearModel>
{
    private readonly Training<LinearModel> _training;

    internal EivCoxTrainer(CatalogHost host, Options options)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(options.EventColumnName);
        EivTrainer.Options shared = options.AsLinear();
        shared.FitIntercept = true;
        _training = new(host, EivFamily.Cox, shared, null, EivTrainer.Hold)
        {
            Survival = new(options.LabelColumnName, options.EventColumnName, options.EntryColumnName, options.StrataColumnName),
        };
    }

    /// <inheritdoc/>
    public TrainerInfo Info => StockLinearModel.Info;

    Training<LinearModel> ITrainer<LinearModel>.Training => _training;

    /// <summary>Fits the model. <c>GetEivSummary</c> on the result tells what was found, and holds the baseline.</summary>
    /// <param name="input">Data that has been through <c>EstimateNoiseVariance</c>, or that is complete.</param>
    /// <returns>A model whose score is the logarithm of the hazard ratio against the mean row.</returns>
    /// <exception cref="EivDataException">The data cannot be fitted as it is.</exception>
    public LinearModel Fit(IDataView input) => _training.Fit(input);

    /// <inheritdoc cref="EivTrainer.Sensitivity"/>
    public EivSensitivity Sensitivity(IDataView input, params string[] slotNames) =>
        _training.Sensitivity(input, slotNames);

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _training.Check(inputSchema);
        EivTrainer.Options options = _training.Options;
        return StockLinearModel.Trainer(options.LabelColumnName, options.FeatureColumnName).GetOutputSchema(inputSchema);
    }

    /// <summary>The trainer's settings. The label is the time, and the baseline takes the place of an intercept.</summary>
    public sealed class Options : EivFamilyOptions
    {
        /// <summary>
        /// Whether the row's time ends in an event: a <see cref="bool"/> column, or a <see cref="float"/> one of 0 and 1.
        /// Where it holds 1 and 2, the event is 2.
        /// </summary>
        public string EventColumnName { get; set; } = "Event";

        /// <summary>A <see cref="float"/> column of the time after which each row is at risk. Null means from the start.</summary>
        public string? EntryColumnName { get; set; }

        /// <summary>A column of text, keys or numbers, each of whose values has a baseline of its own.</summary>
        public string? StrataColumnName { get; set; }
    }
}
