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
        var transformer = Trainer(labelColumn, features.Name).Fit(new MadeUpRows(
            (features.Name, features.Type, [weights, [], []]),
            (labelColumn, NumberDataViewType.Single, [[1], [-1], [bias]])));

        // The weights start at 0, so only those that were added can be off.
        IReadOnlyList<float> held = transformer.Model.Weights;
        for (int slot = 0; slot < weights.Length; slot++)
        {
            if (weights[slot] != 0 && held[slot] != weights[slot])
            {
                throw StockConstants.NotKept("the fitted weights");
            }
        }

        return transformer.Model.Bias == bias ? transformer : throw StockConstants.NotKept("the fitted intercept");
    }

    private sealed class LabelAsStep : IRegressionLoss
    {
        // The trainer skips a row whose loss is 0.
        public double Loss(float output, float label) => 1;

        public float Derivative(float output, float label) => -label;
    }
}
