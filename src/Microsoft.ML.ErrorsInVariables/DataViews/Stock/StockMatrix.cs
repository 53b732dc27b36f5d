using System.Numerics;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Puts a given matrix into ML.NET's own multiclass linear model, whose scores are that matrix times a vector.
/// </summary>
/// <remarks>
/// Sdca moves a row from one class's weights to those of the row's label, by a step that the loss chooses. So a scripted
/// loss can write each class in turn, if a spare last class is the label. The product has one more slot for that class.
/// </remarks>
internal static class StockMatrix
{
    /// <summary>The columns that the model writes, whose names are ML.NET's to choose.</summary>
    public const string Product = "Score", Largest = "PredictedLabel";

    /// <param name="input">The column to multiply.</param>
    /// <param name="matrix">The rows of the matrix.</param>
    /// <param name="slotNames">The names of the product's slots, or null.</param>
    public static ITransformer Create(string input, float[][] matrix, ReadOnlyMemory<char>[]? slotNames = null)
    {
        // After each row comes one of zeros, which takes back the bias. With a power of two of them, steps are scaled
        // exactly.
        int classes = matrix.Length, count = (int)BitOperations.RoundUpToPowerOf2((uint)(2 * classes));
        float[][] rows = [.. Enumerable.Range(0, count).Select(i => i % 2 == 0 && i / 2 < classes ? matrix[i / 2] : [])];
        float[][] labels = [.. rows.Select(_ => (float[])[classes + 1])];
        var annotations = new DataViewSchema.Annotations.Builder();
        if (slotNames is not null)
        {
            var type = new VectorDataViewType(TextDataViewType.Instance, classes + 1);
            annotations.Add("KeyValues", type, (ref VBuffer<ReadOnlyMemory<char>> names) =>
                names = new(classes + 1, [.. slotNames, "-".AsMemory()]));
        }

        var options = new SdcaNonCalibratedMulticlassTrainer.Options
        {
            FeatureColumnName = input,
            Loss = new Script(classes),
            L1Regularization = 0,
            L2Regularization = 1f / count,
            MaximumNumberOfIterations = 1,
            NumberOfThreads = 1,
            Shuffle = false,
        };
        var transformer = new MLContext(0).MulticlassClassification.Trainers.SdcaNonCalibrated(options).Fit(new MadeUpRows(
            [
                (input, new VectorDataViewType(NumberDataViewType.Single, matrix[0].Length), rows),
                (options.LabelColumnName, new KeyDataViewType(typeof(uint), classes + 1), labels),
            ],
            annotations.ToAnnotations()));

        VBuffer<float>[]? held = null;
        transformer.Model.GetWeights(ref held, out _);
        bool isKept = matrix.Zip(held).All(row => row.Second.DenseValues().SequenceEqual(row.First))
            && transformer.Model.GetBiases().Take(classes).All(bias => bias == 0);
        return isKept ? transformer : throw StockConstants.NotKept("the conditional fill's weights");
    }

    /// <summary>Sdca asks for one step for each row and each class but the label, in order.</summary>
    private sealed class Script(int classes) : ISupportSdcaClassificationLoss
    {
        private int _calls;

        public float DualUpdate(float output, float label, float dual, float invariant, int maxNumThreads)
        {
            var (row, target) = Math.DivRem(_calls++, classes);
            return row / 2 != target ? 0 : row % 2 == 0 ? -1 : 1;
        }

        public float ComputeDualUpdateInvariant(float scaledFeaturesNormSquared) => 0;

        public double DualLoss(float label, float dual) => 0;

        public double Loss(float output, float label) => 0;

        public float Derivative(float output, float label) => 0;
    }
}
