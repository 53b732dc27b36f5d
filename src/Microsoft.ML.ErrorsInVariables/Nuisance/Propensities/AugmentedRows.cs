using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>
/// Augmented inverse-probability weighting (Robins, Rotnitzky and Zhao 1994): rows whose sums are right if either the
/// imputation model or the propensities are.
/// </summary>
/// <remarks>
/// A row that shows a slot tells what the imputation gets wrong there: its own term, less its term with that slot
/// hidden. That error is added once for each row with the gap that it stands for. Slots are taken one by one, so the
/// error of a row that lacks two is removed only to first order.
/// </remarks>
internal sealed class AugmentedRows(IPassRunner rows, Propensity[] propensities) : IPassRunner
{
    public double[] Run(Pass pass) =>
        rows.Run(new AugmentedPass(pass, propensities) { ReadsUnlabelled = pass.ReadsUnlabelled });

    public double[] Run(Sweep sweep) => throw new NotSupportedException("Propensities belong to the slots of one pass.");
}

/// <summary>A pass over the rows with more weight, less the same over their copies with a slot hidden.</summary>
internal sealed record AugmentedPass(Pass Inner, Propensity[] Propensities) : Pass(Inner.Slots)
{
    public override int Length => Inner.Length;

    public override double RowCost => Inner.RowCost * (Propensities.Length + 1);

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var hidden = new double[Length];
        var copies = new RowCopies(Propensities, Size);
        Action<RowBlock> addSeen = Inner.Start(sums, workers), addHidden = Inner.Start(hidden, workers);
        return block =>
        {
            copies.Visit(block, addSeen, addHidden);
            TensorPrimitives.Subtract(sums, hidden, sums);
            Array.Clear(hidden);
        };
    }
}

/// <summary>Makes the blocks of <see cref="AugmentedRows"/>. Each has the rows in their own order.</summary>
internal sealed class RowCopies(Propensity[] propensities, int size)
{
    private readonly MatrixView _cells = new(propensities.Length == 0 ? 0 : RowBlock.MostRows, size);
    private readonly double[] _seen = new double[RowBlock.MostRows];
    private readonly double[] _hidden = new double[RowBlock.MostRows];

    /// <param name="block">The rows.</param>
    /// <param name="seen">Gets them last, as they are, with their whole weights.</param>
    /// <param name="hidden">Gets each copy, whose terms are to be taken off.</param>
    public void Visit(RowBlock block, Action<RowBlock> seen, Action<RowBlock> hidden)
    {
        block.Weights.AsSpan(0, block.Rows).CopyTo(_seen);
        foreach (Propensity model in propensities)
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> row = _cells.Row(r);
                block.Cells.Row(r).CopyTo(row);
                _seen[r] += _hidden[r] = block.Weights[r] * model.StandsFor(row);
                foreach (int j in model.Lost)
                {
                    row[j] = double.NaN;
                }
            }

            hidden(block with { Cells = _cells.Top(block.Rows), Weights = _hidden });
        }

        seen(block with { Weights = _seen });
    }
}
