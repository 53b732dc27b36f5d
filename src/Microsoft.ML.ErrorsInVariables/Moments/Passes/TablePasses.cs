using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Runs passes over the rows of one table.</summary>
internal sealed class TablePasses(IRowSource table, Scaling scaling, Workers workers) : IPassRunner
{
    /// <summary>Blocks are dealt to a fixed number of lanes, so the thread count does not change the sums' order.</summary>
    private const int Lanes = 4;

    /// <summary>A pass with more sums than this gets one lane, and shares out its own products.</summary>
    private const int MostSumsInLanes = 300_000;

    public double[] Run(Pass pass)
    {
        bool hasLanes = pass.Length <= MostSumsInLanes;
        var lanes = new Lane?[hasLanes ? Lanes : 1];
        int filling = 0;
        table.Read(Add);
        if (pass.ReadsUnlabelled)
        {
            table.ReadUnlabelled(Add);
        }

        Flush();
        double[] total = lanes[0]?.Sums ?? new double[pass.Length];
        foreach (Lane lane in lanes.Skip(1).OfType<Lane>())
        {
            TensorPrimitives.Add(total, lane.Sums, total);
        }

        return total;

        void Add(in Row row)
        {
            Lane lane = lanes[filling] ??= new(pass, scaling, hasLanes ? workers.Alone() : workers);
            if (lane.Block.Add(row) && ++filling == lanes.Length)
            {
                Flush();
            }
        }

        void Flush()
        {
            workers.For(lanes.Length, pass.RowCost * RowBlock.MostRows * filling, lane => lanes[lane]?.Flush());
            filling = 0;
        }
    }

    public double[] Run(Sweep sweep)
    {
        var total = new double[scaling.Factors.Length];
        var block = new BlockBuilder(sweep.Slots, scaling);
        var numbers = new double[RowBlock.MostRows];
        Action<RowBlock, double[]> write = sweep.Start();
        table.ReadInGroups(RowBlock.MostRows, rows =>
        {
            Array.ForEach(rows, row => block.Add(row.View));
            write(block.Take(), numbers);
            var factors = new MatrixView(rows.Length, 2);
            for (int r = 0; r < rows.Length; r++)
            {
                factors[r, 0] = numbers[r];
            }

            TensorPrimitives.Add(total, new RowSweeps(rows, scaling.Centres, workers).Two<Centred>(factors).First, total);
        });
        TensorPrimitives.Multiply(total, scaling.Factors, total);
        return total;
    }

    private sealed class Lane
    {
        private readonly Action<RowBlock> _add;

        public Lane(Pass pass, Scaling scaling, Workers workers)
        {
            Sums = new double[pass.Length];
            Block = new(pass.Slots, scaling);
            _add = pass.Start(Sums, workers);
        }

        public double[] Sums { get; }

        public BlockBuilder Block { get; }

        public void Flush()
        {
            if (Block.Take() is { Rows: > 0 } block)
            {
                _add(block);
            }
        }
    }

    private sealed class BlockBuilder(int[] slots, Scaling scaling)
    {
        private readonly MatrixView _cells = new(RowBlock.MostRows, slots.Length + 2);
        private readonly double[] _weights = new double[RowBlock.MostRows];
        private readonly RowExtras[] _extras = new RowExtras[RowBlock.MostRows];
        private readonly double[] _centres = Array.ConvertAll(slots, slot => scaling.Centres[slot]);
        private readonly double[] _factors = Array.ConvertAll(slots, slot => scaling.Factors[slot]);
        private readonly float[] _picked = new float[slots.Length];
        private int _count;

        /// <returns>Whether the block is now full.</returns>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public bool Add(in Row row)
        {
            row.Pick(slots, _picked);
            Span<double> cells = _cells.Row(_count);
            for (int j = 0; j < _picked.Length; j++)
            {
                cells[j] = (_picked[j] - _centres[j]) * _factors[j];
            }

            cells[^2] = scaling.Label(row.Label);
            cells[^1] = 1;
            (_weights[_count], _extras[_count]) = (row.Weight, row.Extras);
            return ++_count == RowBlock.MostRows;
        }

        public RowBlock Take()
        {
            var block = new RowBlock(_cells.Top(_count), _weights, _extras);
            _count = 0;
            return block;
        }
    }
}
