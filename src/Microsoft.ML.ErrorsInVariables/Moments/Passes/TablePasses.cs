using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Runs passes over the rows of one table.</summary>
internal sealed class TablePasses(IRowSource table, Scaling scaling, Workers workers) : IPassRunner
{
    /// <summary>Blocks are dealt to a fixed number of lanes, so the thread count does not change the sums' order.</summary>
    private const int Lanes = 4;

    /// <summary>A pass with more sums than this gets one lane, and shares out its own products.</summary>
    private const int MostSumsInLanes = 300_000;

    /// <inheritdoc/>
    public Pilot? Pilot { get; init; }

    public double[] Run(Pass pass)
    {
        bool hasLanes = pass.Length <= MostSumsInLanes;
        var lanes = new Lane?[hasLanes ? Lanes : 1];
        Lane LaneAt(int index) => lanes[index] ??= new(pass, scaling, hasLanes ? workers.Alone() : workers);
        if (table.Held is { } held)
        {
            int blocks = (held.Count + RowBlock.MostRows - 1) / RowBlock.MostRows;
            workers.For(Math.Min(blocks, lanes.Length), pass.RowCost * held.Count, index =>
            {
                for (int block = index; block < blocks; block += lanes.Length)
                {
                    workers.ThrowIfCancelled();
                    ReadOnlySpan<StoredRow> rest = CollectionsMarshal.AsSpan(held)[(block * RowBlock.MostRows)..];
                    LaneAt(index).Filling.Add(rest[..Math.Min(rest.Length, RowBlock.MostRows)]);
                    LaneAt(index).Sum(LaneAt(index).Filling);
                }
            });
        }
        else
        {
            Stream(table.Read, LaneAt, lanes.Length, pass.RowCost);
        }

        if (pass.ReadsUnlabelled)
        {
            Stream(table.ReadUnlabelled, LaneAt, lanes.Length, pass.RowCost);
        }

        double[] total = lanes[0]?.Sums ?? new double[pass.Length];
        foreach (Lane lane in lanes.Skip(1).OfType<Lane>())
        {
            TensorPrimitives.Add(total, lane.Sums, total);
        }

        return total;
    }

    public double[] Run(Sweep sweep)
    {
        var total = new double[scaling.Factors.Length];
        var block = new BlockBuilder(sweep.Slots, scaling);
        var numbers = new double[RowBlock.MostRows];
        Action<RowBlock, double[]> write = sweep.Start();
        table.ReadInGroups(RowBlock.MostRows, rows =>
        {
            block.Add(rows);
            write(block.Take(), numbers);
            var factors = new MatrixView(rows.Length, 2);
            factors.SetColumn(0, numbers.AsSpan(0, rows.Length));
            TensorPrimitives.Add(total, new RowSweeps(rows, scaling.Centres, workers).Two<Centred>(factors).First, total);
        });
        TensorPrimitives.Multiply(total, scaling.Factors, total);
        return total;
    }

    /// <summary>Fills a block for each lane while the last ones are being summed, and then helps with those.</summary>
    private void Stream(Action<RowHandler> read, Func<int, Lane> laneAt, int lanes, double rowCost)
    {
        int filling = 0;
        Lane? lane = null;
        Action? finish = null;
        try
        {
            read((in row) =>
            {
                if ((lane ??= laneAt(filling)).Filling.Add(row))
                {
                    lane = null;
                    if (++filling == lanes)
                    {
                        Hand(lanes);
                    }
                }
            });
            Hand(filling + (lane is null ? 0 : 1));
        }
        finally
        {
            finish?.Invoke();
        }

        void Hand(int count)
        {
            Action? earlier = finish;
            (finish, filling) = (null, 0);
            earlier?.Invoke();
            BlockBuilder[] full = [.. Enumerable.Range(0, count).Select(index => laneAt(index).Swap())];
            finish = workers.Begin(count, rowCost * RowBlock.MostRows * count, index => laneAt(index).Sum(full[index]));
        }
    }

    private sealed class Lane
    {
        private readonly Action<RowBlock> _add;
        private readonly Func<BlockBuilder> _newBlock;
        private BlockBuilder? _other;

        public Lane(Pass pass, Scaling scaling, Workers workers)
        {
            Sums = new double[pass.Length];
            _newBlock = () => new(pass.Slots, scaling);
            Filling = _newBlock();
            _add = pass.Start(Sums, workers);
        }

        public double[] Sums { get; }

        public BlockBuilder Filling { get; private set; }

        /// <summary>Gives up the block that was being filled.</summary>
        public BlockBuilder Swap()
        {
            (Filling, _other) = (_other ?? _newBlock(), Filling);
            return _other;
        }

        public void Sum(BlockBuilder block) => _add(block.Take());
    }
}
