using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>One step of EM: the expected second moments of rows with gaps, were the rows Gaussian with a given precision matrix.</summary>
/// <remarks>A constant 1 may follow a row's cells. It is never missing, and it turns second moments into means and covariances.</remarks>
internal sealed class ExpectationStep(Matrix<double> precision, Workers workers)
{
    /// <summary>Fixed, so that the order of the sums does not depend on the number of threads.</summary>
    private const int Lanes = 4;

    private readonly Lane[] _lanes = [.. Enumerable.Range(0, Lanes).Select(_ => new Lane(new(precision.ToColumnMajorArray(), precision.RowCount, precision.RowCount)))];

    public void Add(RowBlock block)
    {
        int rows = block.Cells.Rows, size = precision.RowCount;
        workers.For(Lanes, 8.0 * rows * size * size, lane => _lanes[lane].Add(block, rows * lane / Lanes, rows * (lane + 1) / Lanes));
    }

    public Matrix<double> Finish()
    {
        double weight = _lanes.Sum(lane => lane.Weight);
        return Matrix<double>.Build.Dense(precision.RowCount, precision.RowCount, (j, k) =>
        {
            double sum = 0;
            foreach (Lane lane in _lanes)
            {
                sum += lane.Sums[Math.Min(j, k), Math.Max(j, k)];
            }

            return sum / weight;
        });
    }

    private sealed class Lane(MatrixView precision)
    {
        private const int BatchRows = 64;

        private readonly int _size = precision.Rows;
        private readonly MatrixView _completed = new(BatchRows, precision.Rows);
        private readonly double[] _conditional = new double[precision.Rows * precision.Rows];
        private readonly double[] _pull = new double[precision.Rows];
        private readonly int[] _gaps = new int[precision.Rows];

        public MatrixView Sums { get; } = new(precision.Rows, precision.Rows);

        public double Weight { get; private set; }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Add(RowBlock block, int start, int end)
        {
            for (int top = start; top < end; top += BatchRows)
            {
                MatrixView batch = _completed.Top(Math.Min(BatchRows, end - top));
                for (int r = 0; r < batch.Rows; r++)
                {
                    Weight += block.Weights[top + r];
                    Complete(block.Cells.Row(top + r), block.Weights[top + r], batch.Row(r));
                }

                CrossProduct.AddUpper(batch, batch, Sums, Workers.Serial);
            }
        }

        /// <summary>Writes √w times the row with its gaps at their conditional means, and adds their conditional covariance to the sums.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Complete(ReadOnlySpan<double> cells, double weight, Span<double> row)
        {
            double root = Math.Sqrt(weight);
            int count = 0;
            row[_size - 1] = root;
            for (int j = 0; j < cells.Length; j++)
            {
                bool isGap = double.IsNaN(cells[j]);
                row[j] = isGap ? 0 : root * cells[j];
                _gaps[count] = j;
                count += isGap ? 1 : 0;
            }

            // The gaps' covariance is the inverse of their block of the precision matrix.
            Span<double> inverse = _conditional.AsSpan(0, count * count);
            for (int a = 0; a < count; a++)
            {
                ReadOnlySpan<double> line = precision.Row(_gaps[a]);
                _pull[a] = -ShortVectors.Dot(line, row);
                for (int b = 0; b < count; b++)
                {
                    inverse[(a * count) + b] = line[_gaps[b]];
                }
            }

            Invert(inverse, count);
            for (int a = 0; a < count; a++)
            {
                Span<double> line = inverse.Slice(a * count, count), sums = Sums.Row(_gaps[a]);
                row[_gaps[a]] = ShortVectors.Dot(line, _pull);
                for (int b = a; b < count; b++)
                {
                    sums[_gaps[b]] += weight * line[b];
                }
            }
        }

        /// <summary>Gauss-Jordan elimination in place; a positive definite matrix needs no pivoting.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private static unsafe void Invert(Span<double> matrix, int size)
        {
            fixed (double* data = matrix)
            {
                for (int k = 0; k < size; k++)
                {
                    double* own = data + (k * size);
                    double inverse = 1 / own[k];
                    own[k] = 1;
                    for (int j = 0; j < size; j++)
                    {
                        own[j] *= inverse;
                    }

                    for (int i = 0; i < size; i++)
                    {
                        if (i != k)
                        {
                            double* row = data + (i * size);
                            double factor = row[k];
                            ShortVectors.AddMultiple(-factor, own, row, size);
                            row[k] = -factor * inverse;
                        }
                    }
                }
            }
        }
    }
}
