using System.Collections.Immutable;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using static Microsoft.ML.Transforms.MissingValueReplacingEstimator;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Vector columns that hold the same given numbers in every row, built from ML.NET's own transformers.</summary>
/// <param name="stock">The catalog to build from.</param>
/// <param name="source">A column of the same type, without gaps. Its values do not matter.</param>
/// <param name="names">The columns to write.</param>
internal sealed class StockConstants(TransformsCatalog stock, string source, string[] names)
{
    /// <summary>
    /// A saved normalizer lists every slot as text, at 2 bytes each when zipped. Above this width that is too much.
    /// </summary>
    public const int MostNormalizedSlots = 1 << 14;

    /// <summary>
    /// So large that adding any accepted value to it changes nothing, which makes (x + Huge)/Huge exactly 1.
    /// </summary>
    private const float Huge = (float)(1UL << 62) * (1UL << 63);

    /// <summary>The range in which a number and its reciprocal are both normal floats.</summary>
    private const double Smallest = 1e-37;

    /// <summary>A value a little below <paramref name="value"/> that a constant column holds exactly.</summary>
    public static double HeldBelow(double value) => Scale(Divisor(value * (1 - 2e-7)));

    public static NotSupportedException NotKept(string what) =>
        new($"This version of Microsoft.ML did not keep {what} exactly. Use Microsoft.ML 5.0.1 or 6.0.0.");

    /// <summary>What a fitted min-max normalizer multiplies one of its columns by.</summary>
    public static ImmutableArray<float> ScalesOf(NormalizingTransformer normalizer, int column)
    {
        var parameters = normalizer.GetNormalizerModelParameters(column);
        return ((NormalizingTransformer.AffineNormalizerModelParameters<ImmutableArray<float>>)parameters).Scale;
    }

    public SchemaShape OutputSchema(SchemaShape schema) => Ones().GetOutputSchema(schema);

    /// <param name="type">The columns' type.</param>
    /// <param name="values">
    /// Each column's values, 0 or more; empty for all zeros. They are held to single precision.
    /// </param>
    public ITransformer[] Create(VectorDataViewType type, double[][] values) =>
        type.Size <= MostNormalizedSlots ? ByScaling(type, values) : ByFilling(type, values);

    private static float Divisor(double value) => value < Smallest ? 0 : (float)Math.Max(1 / value, Smallest);

    private static float Scale(float divisor) => divisor == 0 ? 0 : 1 / divisor;

    /// <summary>One normalizer makes ones, and a second, fitted on 0 and d, multiplies them by 1/d.</summary>
    private ITransformer[] ByScaling(VectorDataViewType type, double[][] values)
    {
        float[] Divisors(double[] column) => column.Length > 0 ? Array.ConvertAll(column, Divisor) : new float[type.Size];
        float[][] divisors = Array.ConvertAll(values, Divisors);
        NormalizingTransformer scales = stock
            .NormalizeMinMax([.. names.Select(name => new InputOutputColumnPair(name))], fixZero: true)
            .Fit(new MadeUpRows([.. names.Select((name, i) => (name, (DataViewType)type, (float[][])[[], divisors[i]]))]));
        for (int i = 0; i < divisors.Length; i++)
        {
            if (!ScalesOf(scales, i).AsSpan().SequenceEqual(Array.ConvertAll(divisors[i], Scale)))
            {
                throw NotKept("the noise estimates");
            }
        }

        var lowest = new float[type.Size];
        Array.Fill(lowest, -Huge);
        return [Ones().Fit(new MadeUpRows((source, type, [lowest, []]))), scales];
    }

    /// <summary>
    /// Looking the values up in a dictionary that lacks them makes a vector of gaps, which is then filled with the
    /// numbers. This saves in binary alone, but ML.NET's ONNX export turns these columns into zeros.
    /// </summary>
    private ITransformer[] ByFilling(VectorDataViewType type, double[][] values)
    {
        string gaps = names[0];
        var unmatched = new MadeUpRows((source, NumberDataViewType.Single, [[float.MaxValue]]));
        var lookUp = stock.Conversion.MapValueToKey(gaps, source, keyData: unmatched)
            .Append(stock.Conversion.MapKeyToValue(gaps));
        List<ITransformer> steps = [lookUp.Fit(new MadeUpRows((source, type, [])))];

        // The first column is written last, because until then it holds the gaps.
        foreach (var (name, column) in names.Zip(values).Reverse())
        {
            bool isZero = !column.AsSpan().ContainsAnyExcept(0);
            float[] cells = isZero ? [] : Array.ConvertAll(column, value => (float)Math.Min(value, 1 / Smallest));
            var fill = stock.ReplaceMissingValues(name, gaps, isZero ? ReplacementMode.DefaultValue : ReplacementMode.Mean);
            steps.Add(fill.Fit(new MadeUpRows((gaps, type, [cells]))));
        }

        return [.. steps];
    }

    private NormalizingEstimator Ones() =>
        stock.NormalizeMinMax([.. names.Select(name => new InputOutputColumnPair(name, source))], fixZero: false);
}
