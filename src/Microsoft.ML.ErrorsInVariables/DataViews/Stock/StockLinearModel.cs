using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Puts given weights into ML.NET's own linear model, because only its own transformers can be saved. One pass of
/// gradient descent with a loss whose slope is −label adds label × row to the weights and label to the bias.
/// </summary>
internal static class StockLinearModel
{
    /// <summary>Wants neither normalising nor caching, as this library's trainer.</summary>
    public static TrainerInfo Info => field ??= new MLContext(0).BinaryClassification.Trainers.Prior().Info;

    /// <summary>A stock trainer with the same input and output schema as ours.</summary>
    public static OnlineGradientDescentTrainer Trainer(string labelColumn, string featureColumn) =>
        new MLContext(0).Regression.Trainers.OnlineGradientDescent(new OnlineGradientDescentTrainer.Options
        {
            LabelColumnName = labelColumn,
            FeatureColumnName = featureColumn,
            LossFunction = new LabelAsStep(),
            LearningRate = 1,
            DecreaseLearningRate = false,
            L2Regularization = 0,
            Averaged = false,
            Shuffle = false,
            NumberOfIterations = 1,
        });

    public static RegressionPredictionTransformer<LinearRegressionModelParameters> Create(
        string labelColumn, DataViewSchema.Column features, float[] weights, float bias)
    {
        var zeros = new float[weights.Length];
        var transformer = Trainer(labelColumn, features.Name).Fit(new MadeUpRows(
            (features.Name, features.Type, [weights, zeros, zeros]),
            (labelColumn, NumberDataViewType.Single, [[1], [-1], [bias]])));
        return transformer.Model.Bias == bias && transformer.Model.Weights.SequenceEqual(weights)
            ? transformer
            : throw new NotSupportedException("This version of Microsoft.ML did not keep the fitted weights exactly. Use Microsoft.ML 5.0.1 or 6.0.0.");
    }

    private sealed class LabelAsStep : IRegressionLoss
    {
        // The trainer skips a row whose loss is 0.
        public double Loss(float output, float label) => 1;

        public float Derivative(float output, float label) => -label;
    }
}
