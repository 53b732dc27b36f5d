namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>How a pool's row becomes one of a weighted linear regression on a few combinations of its slots.</summary>
/// <param name="Model">The model that completes the row and weighs it.</param>
/// <param name="Label">How the label enters, if it is not linear.</param>
/// <param name="Combinations">A row for each regressor: its weights on the pool's slots.</param>
/// <param name="Centres">What is taken off each regressor.</param>
/// <param name="Theta">The coefficients of the first regressors, around which the row keeps its residual.</param>
internal sealed record Projection(
    GapModel Model, WorkingLabel? Label, SparseVector[] Combinations, double[] Centres, double[] Theta);

/// <summary>The rows of that regression, so that the sandwich of a linear fit serves an averaged one too.</summary>
internal sealed class CompletedRows(IPassRunner rows, Projection projection) : IPassRunner
{
    public double[] Run(Pass pass) => rows.Run(new CompletedPass(pass, projection));

    public double[] Run(Sweep sweep) => throw new NotSupportedException("The regressors are no slots.");
}

internal sealed record CompletedPass(Pass Inner, Projection Projection) : Pass(Projection.Model.Slots)
{
    public override int Length => Inner.Length;

    public override double RowCost => Inner.RowCost + (4.0 * Size * Inner.Slots.Length);

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var completer = new RowCompleter(Projection.Model, Projection.Label);
        var own = new RowBlock(
            new(RowBlock.MostRows, Inner.Slots.Length + 2),
            new double[RowBlock.MostRows],
            new RowExtras[RowBlock.MostRows]);
        Action<RowBlock> add = Inner.Start(sums, workers);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                completer.Complete(block.Cells.Row(r), block.Extras[r]);
                Project(block.Cells.Row(r), completer.Score / completer.Information, own.Cells.Row(r));
                own.Weights[r] = block.Weights[r] * Projection.Model.Variance * completer.Information;
                own.Extras[r] = block.Extras[r] with { Offset = 0 };
            }

            add(own with { Cells = own.Cells.Top(block.Rows) });
        };
    }

    private void Project(ReadOnlySpan<double> row, double residual, Span<double> cells)
    {
        for (int c = 0; c < Projection.Combinations.Length; c++)
        {
            cells[c] = Projection.Combinations[c].Dot(row) - Projection.Centres[c];
        }

        cells[^2] = residual + ShortVectors.Dot(Projection.Theta, cells);
        cells[^1] = 1;
    }
}
