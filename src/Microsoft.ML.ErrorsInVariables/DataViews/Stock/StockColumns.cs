using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// The transform's steps, built from ML.NET's own transformers so that a saved model needs nothing of ours.
/// </summary>
/// <param name="input">The column to read.</param>
/// <param name="names">The columns to write.</param>
/// <param name="constants">The names of the columns that are the same in every row.</param>
/// <param name="flags">Columns whose names are all that they say.</param>
/// <param name="stale">
/// What an earlier stage's transform left under the same names, and must not speak for this one.
/// </param>
internal sealed class StockColumns(string input, CompanionNames names, string[] constants, string[] flags, string[] stale)
{
    private readonly TransformsCatalog _stock = new MLContext(0).Transforms;

    private StockConstants Constants => new(_stock, names.Filled, constants);

    public SchemaShape OutputSchema(SchemaShape schema)
    {
        // The conditional fill, like an expression, passes on the slots' names and nothing else.
        IEstimator<ITransformer>[] refill = flags.Contains(names.ConditionalFill)
            ? [_stock.Expression(names.Filled, "x => x", names.Filled)]
            : [];
        IEstimator<ITransformer>[] steps = [.. DropStale(), KeepObserved(), Fill(), .. refill, Publish(), .. Flags()];
        return Constants.OutputSchema(steps.Aggregate(schema, (shape, step) => step.GetOutputSchema(shape)));
    }

    /// <param name="data">The training data, of which only the schema is used.</param>
    /// <param name="means">What gaps are filled with.</param>
    /// <param name="refill">How they are then filled from the other slots, or null.</param>
    /// <param name="values">The constant columns' values.</param>
    public ITransformer Create(IDataView data, float[] means, FillSteps? refill, double[][] values)
    {
        var type = (VectorDataViewType)data.Schema[input].Type;
        var filled = new MadeUpRows((names.Filled, type, []));
        return new TransformerChain<ITransformer>(
        [
            .. DropStale().Select(step => step.Fit(data)),
            KeepObserved().Fit(new MadeUpRows((input, type, []))),
            Fill().Fit(new MadeUpRows((names.Observed, type, [means]))),
            .. refill is null ? [] : new StockFill(_stock, names, data.Schema, data.Schema[input]).Create(means, refill),
            Publish().Fit(filled),
            .. Flags().Select(step => step.Fit(filled)),
            .. Constants.Create(type, values),
        ]);
    }

    private IEstimator<ITransformer>[] DropStale() => stale.Length > 0 ? [_stock.DropColumns(stale)] : [];

    private ColumnCopyingEstimator KeepObserved() => _stock.CopyColumns(names.Observed, input);

    private MissingValueReplacingEstimator Fill() =>
        _stock.ReplaceMissingValues(names.Filled, names.Observed, MissingValueReplacingEstimator.ReplacementMode.Mean);

    private ColumnCopyingEstimator Publish() => _stock.CopyColumns(names.Features, names.Filled);

    private IEnumerable<IEstimator<ITransformer>> Flags() => flags.Select(flag => _stock.CopyColumns(flag, names.Filled));
}
