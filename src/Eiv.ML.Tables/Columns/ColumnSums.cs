using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>The running statistics of some columns, to tell whether a row merely sums them up.</summary>
/// <param name="columns">How many there are.</param>
internal sealed class ColumnSums(int columns)
{
    private readonly Sums[] _sums = new Sums[columns];

    public long Rows { get; private set; }

    public void Add(ReadOnlySpan<double> values)
    {
        Rows++;
        for (var column = 0; column < values.Length; column++)
        {
            _sums[column].Add(values[column]);
        }
    }

    public void Clear()
    {
        Rows = 0;
        Array.Clear(_sums);
    }

    /// <summary>
    /// Roughly the chance that a row of data would agree so well with a statistic. It is 1 unless most of its numbers
    /// agree.
    /// </summary>
    /// <param name="values">The row, with NaN where it has no number.</param>
    /// <param name="statistic">The statistic.</param>
    /// <param name="fewest">How many numbers must agree.</param>
    public double Chance(ReadOnlySpan<double> values, Statistic statistic, int fewest = 1)
    {
        var (chance, agree, differ) = (1.0, 0, 0);
        for (var column = 0; column < values.Length && 2 * differ < values.Length; column++)
        {
            if (!double.IsNaN(values[column]))
            {
                var own = _sums[column].Chance(values[column], statistic);
                (chance, agree, differ) =
                    own is null ? (chance, agree, differ + 1) : (chance * own.Value, agree + 1, differ);
            }
        }

        return agree > differ && agree >= fewest ? chance : 1;
    }

    private struct Sums
    {
        // The sums are about the first value, so that a large origin does not swamp them.
        private double _count, _first, _sum, _squares, _least, _greatest;

        public void Add(double value)
        {
            if (double.IsNaN(value))
            {
                return;
            }

            if (_count++ == 0)
            {
                _first = _least = _greatest = value;
            }

            _sum += value - _first;
            _squares += (value - _first) * (value - _first);
            (_least, _greatest) = (value < _least ? value : _least, value > _greatest ? value : _greatest);
        }

        /// <returns>Null if the value is not the statistic, rounded to the value's own digits.</returns>
        public readonly double? Chance(double value, Statistic statistic)
        {
            var mean = _first + (_sum / _count);
            var scatter = Math.Max(0, _squares - (_sum * _sum / _count));
            var deviation = Math.Sqrt(scatter / Math.Max(_count - 1, 1));

            // The rows may be rounded too, and a deviation may be over n or n − 1.
            var (expected, slack) = statistic switch
            {
                Statistic.Sum => (mean * _count, 0.002 * deviation * Math.Sqrt(_count)),
                Statistic.Mean => (mean, 0.002 * deviation),
                Statistic.Deviation => (deviation, deviation * (0.002 + (0.6 / _count))),
                Statistic.Variance => (deviation * deviation, deviation * deviation * (0.004 + (1 / _count))),
                Statistic.StandardError => (deviation / Math.Sqrt(_count), 0.002 * deviation),
                Statistic.Count => (_count, 0),
                Statistic.Least => (_least, 0),
                Statistic.Greatest => (_greatest, 0),
                _ => (double.NaN, 0),
            };
            var miss = Math.Abs(value - expected) - slack - (1e-9 * Math.Abs(value));
            for (var step = 1.0; miss <= step / 2; step /= 10)
            {
                if (step < 1e-12 || Math.Abs((value / step) - Math.Round(value / step)) < 1e-6)
                {
                    return Math.Min(1, (step + (2 * slack)) / Math.Max(deviation, Math.Abs(expected - mean)));
                }
            }

            return null;
        }
    }
}
