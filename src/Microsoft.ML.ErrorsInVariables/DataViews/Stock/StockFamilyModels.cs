using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Puts given weights into ML.NET's own logistic and Poisson models. L-BFGS starts from them, on one row whose gradient
/// is so long that its norm overflows. The first step is that norm's reciprocal, 0, and there is no second.
/// </summary>
internal static class StockFamilyModels
{
    private const float Huge = 1e20f;

    public static BinaryPredictionTransformer<CalibratedModelParametersBase<LinearBinaryModelParameters, PlattCalibrator>>
        Logistic(string label, DataViewSchema.Column features, float[] weights, float bias)
    {
        // The row is labelled against its score, because a start without a gradient loses the weights.
        int slot = Array.IndexOf(weights, weights.MinBy(Math.Abs));
        var row = new float[weights.Length];
        row[slot] = Huge;
        var rows = new MadeUpRows(
            (features.Name, features.Type, [row]),
            (label, BooleanDataViewType.Instance, [[(weights[slot] * Huge) + bias > 0 ? 0 : 1]]));
        var transformer =
            LogisticTrainer(label, features.Name).Fit(rows, StockLinearModel.Create(label, features, weights, bias).Model);
        Check(transformer.Model.SubModel, weights, bias);
        return transformer.Model.Calibrator is { Slope: -1, Offset: 0 }
            ? transformer
            : throw StockConstants.NotKept("the logistic curve");
    }

    public static RegressionPredictionTransformer<PoissonRegressionModelParameters> Poisson(
        string label, DataViewSchema.Column features, float[] weights, float bias)
    {
        // The row's own count must stay far below its label, so a large bias is cancelled.
        var row = new float[weights.Length];
        if (bias > 10 && weights.MaxBy(Math.Abs) is not 0 and float largest)
        {
            row[Array.IndexOf(weights, largest)] = -bias / largest;
        }

        var rows = new MadeUpRows((features.Name, features.Type, [row]), (label, NumberDataViewType.Single, [[Huge]]));
        var transformer =
            PoissonTrainer(label, features.Name).Fit(rows, StockLinearModel.Create(label, features, weights, bias).Model);
        Check(transformer.Model, weights, bias);
        return transformer;
    }

    /// <summary>The stock trainer wants a Boolean label, so it is shown one under a name of its own.</summary>
    public static SchemaShape LogisticSchema(SchemaShape input, string label, string features)
    {
        string spare = label + "?";
        while (input.Any(column => column.Name == spare))
        {
            spare += "?";
        }

        SchemaShape shown =
            new MLContext(0).Transforms.Conversion.ConvertType(spare, label, DataKind.Boolean).GetOutputSchema(input);
        return new(LogisticTrainer(spare, features).GetOutputSchema(shown).Where(column => column.Name != spare));
    }

    public static SchemaShape PoissonSchema(SchemaShape input, string label, string features) =>
        PoissonTrainer(label, features).GetOutputSchema(input);

    private static LbfgsLogisticRegressionBinaryTrainer LogisticTrainer(string label, string features) =>
        new MLContext(0).BinaryClassification.Trainers.LbfgsLogisticRegression(
            new LbfgsLogisticRegressionBinaryTrainer.Options
            {
                LabelColumnName = label,
                FeatureColumnName = features,
                L1Regularization = 0,
                L2Regularization = 0,
                MaximumNumberOfIterations = 1,
                NumberOfThreads = 1,
                Quiet = true,
            });

    private static LbfgsPoissonRegressionTrainer PoissonTrainer(string label, string features) =>
        new MLContext(0).Regression.Trainers.LbfgsPoissonRegression(new LbfgsPoissonRegressionTrainer.Options
        {
            LabelColumnName = label,
            FeatureColumnName = features,
            L1Regularization = 0,
            L2Regularization = 0,
            MaximumNumberOfIterations = 1,
            NumberOfThreads = 1,
            Quiet = true,
        });

    private static void Check(LinearModelParameters model, float[] weights, float bias)
    {
        if (model.Bias != bias || !model.Weights.SequenceEqual(weights))
        {
            throw StockConstants.NotKept("the fitted weights");
        }
    }
}
