using System.Collections.Immutable;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Runs <see cref="FillSteps"/> on ML.NET's own transformers, to turn the mean fill into one from the row's other slots.</summary>
/// <remarks>
/// No stock step combines two vectors slot by slot. So each product also adds a huge number wherever the slot is
/// observed, and an expression then sets what is huge to 0. That leaves a correction in the gaps alone.
/// </remarks>
internal sealed class StockFill(TransformsCatalog stock, CompanionNames names, DataViewSchema schema, DataViewSchema.Column input)
{
    private const string HugeIfObserved = "x => isna(x) ? single(0) : single(1e25)";
    private const string ZeroIfHuge = "x => (abs(x) < single(1e20)) ?? false ? x : single(0)";

    private readonly string _centred = names.Features + ".Fill.Centred";
    private readonly string _seen = names.Features + ".Fill.Seen";
    private readonly string _correction = names.Features + ".Fill.Correction";
    private readonly string _joined = names.Features + ".Fill.Joined";
    private readonly int _width = new SlotNames(input).Count;

    public IEnumerable<ITransformer> Create(float[] means, FillSteps fill)
    {
        var (centre, scales) = Centre(means, fill.Spreads);
        List<ITransformer> steps = [centre, Fit(stock.Expression(_seen, HugeIfObserved, names.Observed), (names.Observed, _width))];

        // The matrices write to fixed names, so the data's own columns of those names step aside.
        string[] written = [StockMatrix.Product, StockMatrix.Unused];
        string[] taken = Array.FindAll(written, name => schema.GetColumnOrNull(name) is not null);
        steps.AddRange(taken.Select(name => Fit(stock.CopyColumns(Aside(name), name), (name, 1))));

        int corrections = fill.Slots.Length + 1;
        for (int step = 0; step < fill.Sizes.Length; step++)
        {
            (string, int)[] parts = step == 0 ? [(_centred, _width), (_seen, _width)] : [(_centred, _width), (_seen, _width), (_correction, corrections)];
            steps.Add(Join(parts));
            steps.Add(StockMatrix.Create(_joined, StepMatrix(fill, step, scales)));
            steps.Add(Fit(stock.Expression(_correction, ZeroIfHuge, StockMatrix.Product), (StockMatrix.Product, corrections)));
        }

        steps.Add(Join((names.Filled, _width), (_correction, corrections)));
        steps.Add(StockMatrix.Create(_joined, SumMatrix(fill), SlotNamesOf(input)));
        steps.Add(WithoutLastSlot());

        steps.Add(Drop([.. written, _centred, _seen, _correction, _joined]));
        steps.AddRange(taken.SelectMany(name => (ITransformer[])[Fit(stock.CopyColumns(name, Aside(name)), (Aside(name), 1)), Drop([Aside(name)])]));
        return steps;
    }

    private static ITransformer Fit(IEstimator<ITransformer> step, params (string Name, int Width)[] columns) =>
        step.Fit(new MadeUpRows([.. columns.Select(column => (column.Name, (DataViewType)Vector(column.Width), Array.Empty<float[]>()))]));

    private static VectorDataViewType Vector(int width) => new(NumberDataViewType.Single, width);

    private static ReadOnlyMemory<char>[]? SlotNamesOf(DataViewSchema.Column column)
    {
        var slots = new SlotNames(column);
        return column.HasSlotNames() ? [.. Enumerable.Range(0, slots.Count).Select(slots.GivenName)] : null;
    }

    private string Aside(string name) => $"{names.Features}.Fill.{name}";

    private ITransformer Join(params (string Name, int Width)[] parts) => Fit(stock.Concatenate(_joined, [.. parts.Select(part => part.Name)]), parts);

    private ITransformer Drop(string[] columns) => Fit(stock.DropColumns(columns), [.. columns.Select(name => (name, 1))]);

    /// <summary>Subtracts the very number that gaps were filled with, so they become 0, and scales to about 1.</summary>
    private (ITransformer Step, ImmutableArray<float> Scales) Centre(float[] means, double[] spreads)
    {
        float[] above = [.. means.Zip(spreads, (mean, spread) => spread > 0 ? Math.Max((float)(mean + spread), MathF.BitIncrement(mean)) : mean)];
        NormalizingTransformer step = stock.NormalizeMinMax(_centred, names.Filled, fixZero: false)
            .Fit(new MadeUpRows((names.Filled, Vector(_width), [means, above])));
        return (step, ((NormalizingTransformer.AffineNormalizerModelParameters<ImmutableArray<float>>)step.GetNormalizerModelParameters(0)).Scale);
    }

    /// <summary>d ← d − ω Ω (z + d), on the centred slots, the huge marks and the correction so far.</summary>
    private float[][] StepMatrix(FillSteps fill, int step, ImmutableArray<float> scales) => [.. fill.Slots.Select((slot, i) =>
    {
        var row = new float[(2 * _width) + (step > 0 ? fill.Slots.Length + 1 : 0)];
        double size = fill.Sizes[step];
        for (int j = 0; j < _width; j++)
        {
            row[j] = scales[j] > 0 ? (float)(-size * fill.Precision[slot, j] / (fill.Spreads[j] * scales[j])) : 0;
        }

        row[_width + slot] = 1;
        for (int j = 0; step > 0 && j < fill.Slots.Length; j++)
        {
            row[(2 * _width) + j] = (float)((i == j ? 1 : 0) - (size * fill.Precision[slot, fill.Slots[j]]));
        }

        return row;
    })];

    /// <summary>The mean fill plus the correction, back in the slots' units. An observed value comes through bit for bit.</summary>
    private float[][] SumMatrix(FillSteps fill) => [.. Enumerable.Range(0, _width).Select(slot =>
    {
        var row = new float[_width + fill.Slots.Length + 1];
        row[slot] = 1;
        if (Array.IndexOf(fill.Slots, slot) is >= 0 and int i)
        {
            row[_width + i] = (float)fill.Spreads[slot];
        }

        return row;
    })];

    private ITransformer WithoutLastSlot()
    {
        float[] used = [.. Enumerable.Repeat(1f, _width), 0];
        return stock.FeatureSelection.SelectFeaturesBasedOnCount(names.Filled, StockMatrix.Product)
            .Fit(new MadeUpRows((StockMatrix.Product, Vector(_width + 1), [used])));
    }
}
