using System.Buffers;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>
/// Passes over stored rows that give, for every slot j and each column c of some factors, Σᵢ factors[i, c] × Term(xᵢⱼ −
/// centreⱼ).
/// </summary>
internal sealed class RowSweeps(StoredRow[] rows, double[] centres, Workers workers)
{
    // Sized so that a tile's sums stay in the first-level cache, and a widened block in the second.
    private const int PassColumns = 1024;
    private const int BlockColumns = 384;
    private const int BlockRows = 128;

    /// <summary>A cell read from memory costs about as much as this many multiply-adds in cache.</summary>
    private const int ReadCost = 6;

    private readonly int[] _dense = [.. Enumerable.Range(0, rows.Length).Where(i => rows[i].Indices is null)];

    /// <summary>For exactly two columns of factors. Memory bandwidth bounds it, so the second comes free.</summary>
    public (double[] First, double[] Second) Two<TTerm>(MatrixView factors)
        where TTerm : ICellTerm
    {
        int width = centres.Length;
        double[] first = new double[width], second = new double[width];
        workers.For((width + PassColumns - 1) / PassColumns, (double)ReadCost * _dense.Length * width, part =>
        {
            int start = part * PassColumns, count = Math.Min(PassColumns, width - start);
            var four = new ArraySegment<float>[4];
            Span<double> pairs = stackalloc double[8];
            for (int i = 0; i < _dense.Length; i += 4)
            {
                for (int r = 0; r < 4; r++)
                {
                    // The last group is padded with a row that counts for nothing.
                    bool real = i + r < _dense.Length;
                    int row = _dense[real ? i + r : i];
                    four[r] = rows[row].Values;
                    (pairs[2 * r], pairs[(2 * r) + 1]) = real ? (factors[row, 0], factors[row, 1]) : (0, 0);
                }

                RowPass.AddFour<TTerm>(
                    four, start, pairs, centres.AsSpan(start, count), first.AsSpan(start), second.AsSpan(start));
            }
        });
        AddSparse<TTerm>(factors, 0, first);
        AddSparse<TTerm>(factors, 1, second);
        return (first, second);
    }

    /// <summary>For any number of columns of factors; the result has a row for each.</summary>
    public MatrixView Many<TTerm>(MatrixView factors)
        where TTerm : ICellTerm
    {
        int width = centres.Length;
        MatrixView result = new(factors.Columns, width), denseFactors = new(_dense.Length, factors.Columns);
        for (int i = 0; i < _dense.Length; i++)
        {
            factors.Row(_dense[i]).CopyTo(denseFactors.Row(i));
        }

        double cost = (double)(ReadCost + factors.Columns) * _dense.Length * width;
        workers.For((width + BlockColumns - 1) / BlockColumns, cost, part =>
        {
            int start = part * BlockColumns, count = Math.Min(BlockColumns, width - start);
            double[] buffer = ArrayPool<double>.Shared.Rent(BlockRows * BlockColumns);
            for (int top = 0; top < _dense.Length; top += BlockRows)
            {
                var block = new MatrixView(buffer, Math.Min(BlockRows, _dense.Length - top), count);
                for (int r = 0; r < block.Rows; r++)
                {
                    RowPass.Widen<TTerm>(
                        rows[_dense[top + r]].Values.AsSpan(start, count), centres.AsSpan(start), 1, block.Row(r));
                }

                CrossProduct.Add(
                    denseFactors.Part(top, block.Rows, 0, factors.Columns),
                    block,
                    result.Part(0, result.Rows, start, count),
                    Workers.Serial);
            }

            ArrayPool<double>.Shared.Return(buffer);
        });
        workers.For(
            factors.Columns,
            (double)factors.Columns * (rows.Length - _dense.Length) * width,
            c => AddSparse<TTerm>(factors, c, result.Row(c)));
        return result;
    }

    /// <summary>Adds the cells that the sparse rows list one by one, and their zeros all at once.</summary>
    private void AddSparse<TTerm>(MatrixView factors, int column, Span<double> result)
        where TTerm : ICellTerm
    {
        if (_dense.Length == rows.Length)
        {
            return;
        }

        double total = 0;
        var listed = new double[centres.Length];
        for (int i = 0; i < rows.Length; i++)
        {
            if (rows[i].Indices is { } slots)
            {
                ReadOnlySpan<float> values = rows[i].Values;
                double factor = factors[i, column];
                total += factor;
                for (int k = 0; k < slots.Length; k++)
                {
                    result[slots[k]] += factor * TTerm.Of(values[k] - centres[slots[k]]);
                    listed[slots[k]] += factor;
                }
            }
        }

        for (int j = 0; j < centres.Length; j++)
        {
            result[j] += (total - listed[j]) * TTerm.Of(-centres[j]);
        }
    }
}
