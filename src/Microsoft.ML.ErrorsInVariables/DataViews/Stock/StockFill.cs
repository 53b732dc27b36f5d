using System.Collections.Immutable;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Runs <see cref="FillSteps"/> on ML.NET's own transformers, to turn the mean fill into one from the row's other
/// slots.
/// </summary>
/// <remarks>
/// No stock step combines two vectors slot by slot. So each product also adds a huge number wherever the slot is
/// observed, and an expression then sets what is huge to 0. That leaves a correction in the gaps alone.
/// </remarks>
internal sealed class StockFill(
    TransformsCatalog stock, CompanionNames names, DataViewSchema schema, DataViewSchema.Column input)
{
    private const string HugeIfObserved = "x => isna(x) ? 0f : 1e25f";

    private readonly string _centred = names.Features + ".Fill.Centred";
    private readonly string _seen = names.Features + ".Fill.Seen";
    private readonly string _firstStep = names.Features + ".Fill.Pull";
    private readonly string _anchor = names.Features + ".Fill.Anchor";
    private readonly string _correction = names.Features + ".Fill.Correction";
    private readonly string _joined = names.Features + ".Fill.Joined";
    private readonly int _width = new SlotNames(input).Count;

    public IEnumerable<ITransformer> Create(float[] means, FillSteps fill)
    {
        // The matrices write to fixed names, so the data's own columns of those names step aside.
        string[] written = [StockMatrix.Product, StockMatrix.Largest];
        string[] taken = Array.FindAll(written, name => schema.GetColumnOrNull(name) is not null);
        List<ITransformer> steps = [.. taken.Select(name => Copy(Aside(name), name))];

        var (centre, scales) = Centre(means, fill.Spreads);
        steps.AddRange([centre, Fit(stock.Expression(_seen, HugeIfObserved, names.Observed), (names.Observed, _width))]);
        steps.Add(Join((_centred, _width), (_seen, _width)));
        steps.Add(StockMatrix.Create(_joined, FirstStepMatrix(fill, scales)));
        steps.Add(Copy(_firstStep, StockMatrix.Product));

        int corrections = fill.Slots.Length + 1;
        var (anchor, anchorWidth) = Anchor(corrections);
        steps.AddRange([anchor, ZeroIfHuge(corrections)]);
        foreach (double size in fill.Sizes[1..])
        {
            steps.Add(Join((_correction, corrections), (_firstStep, corrections)));
            steps.AddRange([StockMatrix.Create(_joined, StepMatrix(fill, size)), ZeroIfHuge(corrections)]);
        }

        steps.Add(Join((names.Filled, _width), (_correction, corrections), (_anchor, anchorWidth)));
        steps.Add(StockMatrix.Create(_joined, SumMatrix(fill, _width + corrections + anchorWidth), SlotNamesOf(input)));
        steps.Add(WithoutLastSlot());

        steps.Add(Drop([.. written, _centred, _seen, _firstStep, _anchor, _correction, _joined]));
        steps.AddRange(taken.SelectMany(name => (ITransformer[])[Copy(name, Aside(name)), Drop([Aside(name)])]));
        return steps;
    }

    private static ITransformer Fit(IEstimator<ITransformer> step, params (string Name, int Width)[] columns) =>
        step.Fit(new MadeUpRows(
            [.. columns.Select(column => (column.Name, (DataViewType)Vector(column.Width), Array.Empty<float[]>()))]));

    private static VectorDataViewType Vector(int width) => new(NumberDataViewType.Single, width);

    private static ReadOnlyMemory<char>[]? SlotNamesOf(DataViewSchema.Column column)
    {
        var slots = new SlotNames(column);
        return column.HasSlotNames() ? [.. Enumerable.Range(0, slots.Count).Select(slots.GivenName)] : null;
    }

    /// <summary>d ← d − ωΩ(z + d), from the correction so far and the first step.</summary>
    private static float[][] StepMatrix(FillSteps fill, double size) => [.. fill.Slots.Select((slot, i) =>
    {
        var row = new float[2 * (fill.Slots.Length + 1)];
        for (int j = 0; j < fill.Slots.Length; j++)
        {
            row[j] = (float)((i == j ? 1 : 0) - (size * fill.Precision[slot, fill.Slots[j]]));
        }

        row[fill.Slots.Length + 1 + i] = (float)(size / fill.Sizes[0]);
        return row;
    })];

    private ITransformer Copy(string name, string source) => Fit(stock.CopyColumns(name, source), (source, 1));

    private ITransformer ZeroIfHuge(int width) =>
        Fit(
            stock.Expression(_correction, "x => abs(x) < 1e20f ? x : 0f", StockMatrix.Product),
            (StockMatrix.Product, width));

    private string Aside(string name) => $"{names.Features}.Fill.{name}";

    private ITransformer Join(params (string Name, int Width)[] parts) =>
        Fit(stock.Concatenate(_joined, [.. parts.Select(part => part.Name)]), parts);

    private ITransformer Drop(string[] columns) => Fit(stock.DropColumns(columns), [.. columns.Select(name => (name, 1))]);

    /// <summary>Subtracts the very number that gaps were filled with, so they become 0, and scales to about 1.</summary>
    private (ITransformer Step, ImmutableArray<float> Scales) Centre(float[] means, double[] spreads)
    {
        static float Above(float mean, double spread) =>
            spread > 0 ? Math.Max((float)(mean + spread), MathF.BitIncrement(mean)) : mean;
        float[] above = [.. means.Zip(spreads, Above)];
        NormalizingTransformer step = stock.NormalizeMinMax(_centred, names.Filled, fixZero: false)
            .Fit(new MadeUpRows((names.Filled, Vector(_width), [means, above])));
        return (step, StockConstants.ScalesOf(step, 0));
    }

    /// <summary>
    /// Every step reads the first, and a scorer computes its product once a row only if its predicted label is in use
    /// too. So that label goes into the last product, with weights of 0.
    /// </summary>
    private (ITransformer Step, int Width) Anchor(int classes)
    {
        var labels = new MadeUpRows((StockMatrix.Largest, new KeyDataViewType(typeof(uint), classes), []));
        var step = stock.Conversion.MapKeyToBinaryVector(_anchor, StockMatrix.Largest).Fit(labels);
        return (step, new SlotNames(step.GetOutputSchema(labels.Schema)[_anchor]).Count);
    }

    /// <summary>The first step, −ωΩz, plus the huge marks.</summary>
    private float[][] FirstStepMatrix(FillSteps fill, ImmutableArray<float> scales) => Array.ConvertAll(fill.Slots, slot =>
    {
        var row = new float[2 * _width];
        for (int j = 0; j < _width; j++)
        {
            row[j] = scales[j] > 0 ? (float)(-fill.Sizes[0] * fill.Precision[slot, j] / (fill.Spreads[j] * scales[j])) : 0;
        }

        row[_width + slot] = 1;
        return row;
    });

    /// <summary>
    /// The mean fill plus the correction, back in the slots' units. An observed value comes through bit for bit.
    /// </summary>
    private float[][] SumMatrix(FillSteps fill, int inputs) => [.. Enumerable.Range(0, _width).Select(slot =>
    {
        var row = new float[inputs];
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
