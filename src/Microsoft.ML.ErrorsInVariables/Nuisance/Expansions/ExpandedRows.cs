namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Runs passes over the rows' copies.</summary>
internal sealed class ExpandedRows(IPassRunner rows, Expansions expansions) : IPassRunner
{
    public double[] Run(Pass pass) =>
        rows.Run(new ExpandedPass(pass, expansions) { ReadsUnlabelled = pass.ReadsUnlabelled });

    public double[] Run(Sweep sweep) => throw new NotSupportedException("Expansions belong to the slots of one pass.");
}

/// <summary>A pass over the copies. One that needs weights above 0 takes the others' sums off.</summary>
internal sealed record ExpandedPass(Pass Inner, Expansions Expansions) : Pass(Inner.Slots)
{
    public override int Length => Inner.Length;

    public override double RowCost => Expansions.Stages.Aggregate(Inner.RowCost, (cost, stage) => cost * stage.Copies);

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        double[] negative = Inner.TakesNegativeWeights ? [] : new double[Length];
        var sink = new Sink(
            new(Size, Inner.Start(sums, workers)),
            Inner.TakesNegativeWeights ? null : new(Size, Inner.Start(negative, workers)));
        var copies = new RowCopies(Expansions, Size, sink);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                copies.Expand(block.Cells.Row(r), block.Extras[r], block.Weights[r]);
            }

            sink.Positive.Flush();
            sink.Negative?.Flush();
            ShortVectors.AddMultiple(-1, negative, sums);
            Array.Clear(negative);
        };
    }

    private sealed record Sink(CopyBlock Positive, CopyBlock? Negative) : ICopySink
    {
        public bool WantsGradients => false;

        public void Add(ReadOnlySpan<double> row, in RowExtras extras, double weight, ReadOnlySpan<double> gradient)
        {
            bool isApart = weight < 0 && Negative is not null;
            (isApart ? Negative! : Positive).Add(row, extras, isApart ? -weight : weight);
        }

        public void AddScore(double weight, double asRead, int first, ReadOnlySpan<double> score)
        {
        }
    }
}

/// <summary>Gathers copies, and hands them on a block at a time.</summary>
internal sealed class CopyBlock(int size, Action<RowBlock> handler)
{
    private readonly RowBlock _block =
        new(new(RowBlock.MostRows, size), new double[RowBlock.MostRows], new RowExtras[RowBlock.MostRows]);

    /// <summary>The place that the next copy gets.</summary>
    public int Count { get; private set; }

    public void Add(ReadOnlySpan<double> row, in RowExtras extras, double weight)
    {
        row.CopyTo(_block.Cells.Row(Count));
        (_block.Weights[Count], _block.Extras[Count]) = (weight, extras);
        if (++Count == RowBlock.MostRows)
        {
            Flush();
        }
    }

    public void Flush()
    {
        if (Count > 0)
        {
            handler(_block with { Cells = _block.Cells.Top(Count) });
            Count = 0;
        }
    }
}
