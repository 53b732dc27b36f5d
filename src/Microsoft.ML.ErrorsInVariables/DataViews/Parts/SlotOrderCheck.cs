using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The slots that a step of a model must be given.</summary>
/// <param name="Step">Its place among the model's steps, with chains flattened.</param>
/// <param name="Column">The feature column.</param>
/// <param name="Names">The slots, in order.</param>
internal sealed record SlotOrder(int Step, string Column, string[] Names);

/// <summary>A stock step that first refuses a feature column whose slots are named otherwise than the fitted ones.</summary>
/// <remarks>
/// A model from sums was not fitted behind the steps that will feed it, and ML.NET matches slots by position alone.
/// This saves as the stock step, so the file needs nothing of ours.
/// </remarks>
internal sealed class SlotOrderCheck(ITransformer stock, SlotOrder order) : ITransformer
{
    public bool IsRowToRowMapper => stock.IsRowToRowMapper;

    private SlotOrder Order => order;

    /// <summary>The checks that a model holds.</summary>
    public static SlotOrder[] In(ITransformer model) =>
    [
        .. from step in Steps(model).Index()
           where step.Item is SlotOrderCheck
           select ((SlotOrderCheck)step.Item).Order with { Step = step.Index },
    ];

    /// <summary>The same model with these checks.</summary>
    public static ITransformer Insert(ITransformer model, params SlotOrder[] orders)
    {
        int place = 0;
        return orders.Length == 0 ? model : Visit(model);

        ITransformer Visit(ITransformer step)
        {
            if (step is IEnumerable<ITransformer> chain)
            {
                return new TransformerChain<ITransformer>([.. chain.Select(Visit)]);
            }

            SlotOrder? own = Array.Find(orders, order => order.Step == place);
            place++;
            return own is null ? step : new SlotOrderCheck(step, own);
        }
    }

    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema)
    {
        Check(inputSchema);
        return stock.GetOutputSchema(inputSchema);
    }

    public IDataView Transform(IDataView input)
    {
        Check(input.Schema);
        return stock.Transform(input);
    }

    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema)
    {
        Check(inputSchema);
        return stock.GetRowToRowMapper(inputSchema);
    }

    public void Save(ModelSaveContext ctx) => stock.Save(ctx);

    private static IEnumerable<ITransformer> Steps(ITransformer model) =>
        model is IEnumerable<ITransformer> chain ? chain.SelectMany(Steps) : [model];

    private void Check(DataViewSchema schema)
    {
        // The stock steps refuse a missing column, and another type or width.
        if (schema.GetColumnOrNull(order.Column) is not { Type: VectorDataViewType } column)
        {
            return;
        }

        var given = new SlotNames(column);
        HashSet<string> fitted = [.. order.Names];
        for (int slot = 0; slot < Math.Min(given.Count, order.Names.Length); slot++)
        {
            // A slot without a name is known by its position, which contradicts only the same name at another.
            string found = given[slot], wanted = order.Names[slot], unnamed = given.ByPosition(slot);
            if (found != wanted && (fitted.Contains(found) || (found != unnamed && wanted != unnamed)))
            {
                throw ColumnChecks.Mismatch(
                    $"Slot {slot} (counted from 0) of column '{SummaryText.Plain(order.Column)}' is "
                    + $"'{SummaryText.Plain(found)}', but the model was fitted with '{SummaryText.Plain(wanted)}' there. "
                    + "Build the column as the parts had it, or give the sums this column's slots with WithSlots, "
                    + "and fit them again.");
            }
        }
    }
}
