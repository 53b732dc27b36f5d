using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Rows whose sums are right if either the model that fills some gaps or the model of their odds is.</summary>
/// <remarks>
/// It is augmented inverse-probability weighting. A row that shows a slot tells what the fill gets wrong there: its own
/// term, less its term with that slot hidden. That error is added once for each row with the gap that it stands for.
/// Slots are mended one by one, so the error of a row that lacks two is mended only to first order.
/// </remarks>
internal sealed class ReweighedRows(IPassRunner rows, GapOdds[] odds) : IPassRunner
{
    public double[] Run(Pass pass) => rows.Run(new ReweighedPass(pass, odds));

    public double[] Run(Sweep sweep) => throw new NotSupportedException("The odds belong to the slots of one pass.");
}

/// <summary>A pass over the rows with more weight, less the same over their copies with a slot hidden.</summary>
internal sealed record ReweighedPass(Pass Inner, GapOdds[] Odds) : Pass(Inner.Slots)
{
    public override int Length => Inner.Length;

    public override double RowCost => Inner.RowCost * (Odds.Length + 1);

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var hidden = new double[Length];
        var copies = new RowCopies(Odds, Size);
        Action<RowBlock> addSeen = Inner.Start(sums, workers), addHidden = Inner.Start(hidden, workers);
        return block =>
        {
            copies.Visit(block, addSeen, addHidden);
            TensorPrimitives.Subtract(sums, hidden, sums);
            Array.Clear(hidden);
        };
    }
}

/// <summary>Makes the blocks of <see cref="ReweighedRows"/>. Each has the rows in their own order.</summary>
internal sealed class RowCopies(GapOdds[] odds, int size)
{
    private readonly MatrixView _cells = new(RowBlock.MostRows, size);
    private readonly double[] _own = new double[RowBlock.MostRows];
    private readonly double[] _lent = new double[RowBlock.MostRows];

    /// <param name="block">The rows.</param>
    /// <param name="seen">Gets them as they are, with their whole weights.</param>
    /// <param name="hidden">Gets each copy, whose terms are to be taken off.</param>
    public void Visit(RowBlock block, Action<RowBlock> seen, Action<RowBlock> hidden)
    {
        block.Weights.AsSpan(0, block.Rows).CopyTo(_own);
        foreach (GapOdds model in odds)
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> row = _cells.Row(r);
                block.Cells.Row(r).CopyTo(row);
                _own[r] += _lent[r] = block.Weights[r] * model.StandsFor(row);
                foreach (int j in model.Lost)
                {
                    row[j] = double.NaN;
                }
            }

            hidden(block with { Cells = _cells.Top(block.Rows), Weights = _lent });
        }

        seen(block with { Weights = _own });
    }
}
