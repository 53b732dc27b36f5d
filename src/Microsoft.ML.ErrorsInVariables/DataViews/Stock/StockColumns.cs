using System.Collections.Immutable;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The transform's steps, built from ML.NET's own transformers so that a saved model needs nothing of ours.</summary>
/// <param name="input">The column to read.</param>
/// <param name="names">The columns to write.</param>
/// <param name="constants">The names of the columns that are the same in every row.</param>
/// <param name="markers">Columns whose names are all that they say.</param>
internal sealed class StockColumns(string input, CompanionNames names, string[] constants, string[] markers)
{
    /// <summary>So large that adding any accepted value to it changes nothing, which makes (x + Huge)/Huge exactly 1.</summary>
    private const float Huge = (float)(1UL << 62) * (1UL << 63);

    /// <summary>The range in which a number and its reciprocal are both normal floats.</summary>
    private const double Smallest = 1e-37;

    private readonly TransformsCatalog _stock = new MLContext(0).Transforms;

    /// <summary>A value a little below <paramref name="value"/> that a constant column holds exactly.</summary>
    public static double HeldBelow(double value) => Scale(Divisor(value * (1 - 2e-7)));

    public SchemaShape OutputSchema(SchemaShape schema) =>
        new IEstimator<ITransformer>[] { KeepObserved(), Fill(), Publish(), Ones(), Constants() }.Aggregate(schema, (shape, step) => step.GetOutputSchema(shape));

    /// <param name="type">The input column's type.</param>
    /// <param name="means">What gaps are filled with.</param>
    /// <param name="values">The constant columns' values, 0 or more. They are held to single precision.</param>
    public ITransformer Create(DataViewType type, float[] means, double[][] values)
    {
        float[] zeros = new float[means.Length], lowest = new float[means.Length];
        Array.Fill(lowest, -Huge);

        // A min-max normalizer fitted on 0 and d multiplies by 1/d.
        float[][] divisors = [.. values.Select(column => Array.ConvertAll(column, Divisor))];
        NormalizingTransformer scales = Constants().Fit(new MadeUpRows([.. constants.Select((name, i) => (name, type, (float[][])[zeros, divisors[i]]))]));
        for (int i = 0; i < divisors.Length; i++)
        {
            if (scales.GetNormalizerModelParameters(i) is not NormalizingTransformer.AffineNormalizerModelParameters<ImmutableArray<float>> affine
                || !affine.Scale.AsSpan().SequenceEqual(Array.ConvertAll(divisors[i], Scale)))
            {
                throw new NotSupportedException("This version of Microsoft.ML did not keep the noise estimates exactly. Use Microsoft.ML 5.0.1 or 6.0.0.");
            }
        }

        var filled = new MadeUpRows((names.Filled, type, [lowest, zeros]));
        return new TransformerChain<ITransformer>(
            KeepObserved().Fit(new MadeUpRows((input, type, []))),
            Fill().Fit(new MadeUpRows((names.Observed, type, [means]))),
            Publish().Fit(filled),
            Ones().Fit(filled),
            scales);
    }

    private static float Divisor(double value) => value < Smallest ? 0 : (float)Math.Max(1 / value, Smallest);

    private static float Scale(float divisor) => divisor == 0 ? 0 : 1 / divisor;

    private ColumnCopyingEstimator KeepObserved() => _stock.CopyColumns(names.Observed, input);

    private MissingValueReplacingEstimator Fill() => _stock.ReplaceMissingValues(names.Filled, names.Observed, MissingValueReplacingEstimator.ReplacementMode.Mean);

    private ColumnCopyingEstimator Publish() => _stock.CopyColumns(names.Features, names.Filled);

    private NormalizingEstimator Ones() =>
        _stock.NormalizeMinMax([.. constants.Concat(markers).Select(name => new InputOutputColumnPair(name, names.Filled))], fixZero: false);

    private NormalizingEstimator Constants() => _stock.NormalizeMinMax([.. constants.Select(name => new InputOutputColumnPair(name))], fixZero: true);
}
