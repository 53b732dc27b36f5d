using System.Numerics.Tensors;

namespace Eiv.ML.Benchmarks;

/// <summary>
/// The lasso on mean-filled, standardised features, at the penalty with the least five-fold error: what a user who
/// ignores the noise would run. It is checked against glmnet's figures on the public data.
/// </summary>
internal sealed record NaiveLasso(double[] Coefficients, double Intercept, double[] Means)
{
    private const int Folds = 5;
    private const int Points = 70;
    private const double Ratio = 0.9;

    public static NaiveLasso Fit(Dataset data)
    {
        int[] rows = [.. Enumerable.Range(0, data.Y.Length)];
        var whole = new Path(data);
        Path[] paths = [.. Enumerable.Range(0, Folds)
            .Select(fold => new Path(data.Rows(rows.Where(row => row % Folds != fold))))];
        Dataset[] heldOut = [.. Enumerable.Range(0, Folds)
            .Select(fold => data.Rows(rows.Where(row => row % Folds == fold)))];
        (NaiveLasso Model, double Error) best = (whole.Advance(whole.Largest), double.PositiveInfinity);
        for (int point = 0, worse = 0; point < Points && worse < 10; point++)
        {
            double penalty = whole.Largest * Math.Pow(Ratio, point);
            NaiveLasso model = whole.Advance(penalty);
            double error = paths.Zip(heldOut, (path, test) => path.Advance(penalty).MeanSquaredError(test)).Average();
            (best, worse) = error < best.Error ? ((model, error), 0) : (best, worse + 1);
        }

        return best.Model;
    }

    public double MeanSquaredError(Dataset data)
    {
        int[] support = Coefficients.Support();
        return data.Z.Zip(
            data.Y,
            (row, label) => Math.Pow(
                label - Intercept - support.Sum(j => Coefficients[j] * (float.IsNaN(row[j]) ? Means[j] : row[j])), 2))
            .Average();
    }

    /// <summary>Coordinate descent, warm-started from the last penalty.</summary>
    private sealed class Path
    {
        private readonly double[][] _columns;
        private readonly double[] _means, _spreads, _weights, _residuals;
        private readonly double _labelMean, _tolerance;

        public Path(Dataset data)
        {
            (_columns, _means, _spreads, _weights) =
                (new double[data.Width][], new double[data.Width], new double[data.Width], new double[data.Width]);
            _labelMean = data.Y.Average(label => (double)label);
            _residuals = Array.ConvertAll(data.Y, label => label - _labelMean);
            _tolerance = 1e-7 * _residuals.Average(value => value * value);
            for (int j = 0; j < data.Width; j++)
            {
                double[] column = Array.ConvertAll(data.Z, row => (double)row[j]);
                double mean = _means[j] = column.Where(double.IsFinite).DefaultIfEmpty(0).Average();
                _columns[j] = column = Array.ConvertAll(column, value => double.IsNaN(value) ? 0 : value - mean);
                _spreads[j] = Math.Max(1e-100, TensorPrimitives.Norm<double>(column) / Math.Sqrt(column.Length));
                TensorPrimitives.Divide(column, _spreads[j], column);
            }

            Largest =
                _columns.Max(column => Math.Abs(TensorPrimitives.Dot<double>(column, _residuals))) / _residuals.Length;
        }

        public double Largest { get; }

        public NaiveLasso Advance(double penalty)
        {
            int[] all = [.. Enumerable.Range(0, _weights.Length)];
            while (Sweep(all, penalty) > _tolerance)
            {
                int[] active = _weights.Support();
                while (Sweep(active, penalty) > _tolerance)
                {
                }
            }

            double[] coefficients = [.. _weights.Zip(_spreads, (weight, spread) => weight / spread)];
            return new(coefficients, _labelMean - TensorPrimitives.Dot<double>(coefficients, _means), _means);
        }

        private double Sweep(int[] slots, double penalty)
        {
            double largest = 0;
            foreach (int j in slots)
            {
                double free = _weights[j] + (TensorPrimitives.Dot<double>(_columns[j], _residuals) / _residuals.Length);
                double change = (Math.Sign(free) * Math.Max(0, Math.Abs(free) - penalty)) - _weights[j];
                if (change != 0)
                {
                    TensorPrimitives.MultiplyAdd<double>(_columns[j], -change, _residuals, _residuals);
                    _weights[j] = Math.Abs(free) <= penalty ? 0 : _weights[j] + change;
                    largest = Math.Max(largest, change * change);
                }
            }

            return largest;
        }
    }
}
