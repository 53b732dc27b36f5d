using Eiv.ML.Tables.Columns;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Eiv.ML.Tables.Fitting;

/// <summary>What the tool takes from values that lie far from 0, in double precision, before ML.NET sees them.</summary>
internal sealed class Origins(IEnumerable<Feature> features, double? label)
{
    public double[] Slots { get; } =
        [.. features.SelectMany(feature => Enumerable.Repeat(feature.Origin ?? 0, feature.SlotCount))];

    public double? Label => label;

    public bool AnyFeature => Slots.Any(origin => origin != 0);

    public bool Any => AnyFeature || label is not null;

    /// <summary>Puts stock steps around a model, so that an app passes and gets values in the file's own units.</summary>
    /// <param name="model">The model.</param>
    /// <param name="before">Steps that make the features from columns, and take off their origins; or null.</param>
    public ITransformer Wrap(ITransformer model, ITransformer? before)
    {
        if (before is null && !Any)
        {
            return model;
        }

        before ??= Subtraction(ViewColumns.Features, Slots);
        return label is { } origin
            ? new TransformerChain<ITransformer>(before, model, Addition(origin))
            : new TransformerChain<ITransformer>(before, model);
    }

    /// <summary>The model inside those steps, which work in single precision only.</summary>
    public ITransformer Unwrap(ITransformer saved, bool takesColumns) => !Any && !takesColumns
        ? saved
        : (saved as IEnumerable<ITransformer>)?.ElementAtOrDefault(1) ?? throw new InvalidDataException();

    // ML.NET has no step that takes given constants, so normalizers learn them from two made-up rows. The first
    // takes off the origin and divides by a power of two, and the second multiplies by it. Both are exact.
    private static TransformerChain<ITransformer> Subtraction(string column, double[] origins)
    {
        var ml = new MLContext();
        var schema = SchemaDefinition.Create(typeof(MadeUpRow));
        (schema[0].ColumnName, schema[0].ColumnType) =
            (column, new VectorDataViewType(NumberDataViewType.Single, origins.Length));
        ITransformer Between(IEnumerable<float> low, IEnumerable<float> high) => ml.Transforms
            .NormalizeMinMax(column, fixZero: false)
            .Fit(ml.Data.LoadFromEnumerable([new MadeUpRow([.. low]), new MadeUpRow([.. high])], schema));

        var starts = Array.ConvertAll(origins, origin => (float)origin);
        var steps = Array.ConvertAll(starts, start => start == 0 ? 1 : MathF.BitIncrement(start) - start);
        return new(
            Between(starts, starts.Zip(steps, (start, step) => start + step)),
            Between(new float[origins.Length], steps.Select(step => 1 / step)));
    }

    private static ExpressionTransformer Addition(double origin)
    {
        var ml = new MLContext();
        var rows = ml.Data.LoadFromEnumerable([new { Score = 0f }]);
        return ml.Transforms.Expression("Score", $"score => score + ({origin:E9}f)", "Score").Fit(rows);
    }

    private sealed record MadeUpRow(float[] Values);
}
