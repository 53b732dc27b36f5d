using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Fills a row's gaps with their means given its other cells, were rows Gaussian around 0.</summary>
/// <remarks>A constant 1 among the cells is never missing, and brings in the means.</remarks>
/// <param name="precision">The inverse of the rows' second moments.</param>
internal sealed class GapFiller(MatrixView precision)
{
    private const int Lanes = 4;

    private readonly double[] _gathered = new double[precision.Rows];
    private int[] _gaps = new int[precision.Rows];
    private int[] _found = new int[precision.Rows];
    private double[] _covariance = [];
    private int _count;
    private int _inverted;
    private double _logPart;
    private double _productPart = 1;

    /// <summary>The positions of the gaps, rising, in the last row.</summary>
    public ReadOnlySpan<int> Gaps => _gaps.AsSpan(0, _count);

    /// <summary>The logarithm of the determinant of the inverse of their covariance.</summary>
    public double LogDeterminant => _logPart + Math.Log(_productPart);

    /// <summary>The covariance of two of them, given the other cells.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Covariance(int a, int b) => _covariance[(a * _count) + b];

    public void Fill(Span<double> row)
    {
        int count = 0, start = 0;
        for (; start + Lanes <= row.Length; start += Lanes)
        {
            ref double first = ref row[start];
            Vector256<double> cells = Vector256.LoadUnsafe(ref first), isPresent = Vector256.Equals(cells, cells);
            (cells & isPresent).StoreUnsafe(ref first);
            for (uint bits = (~isPresent).ExtractMostSignificantBits(); bits != 0; bits &= bits - 1)
            {
                _found[count++] = start + BitOperations.TrailingZeroCount(bits);
            }
        }

        for (int j = start; j < row.Length; j++)
        {
            if (double.IsNaN(row[j]))
            {
                (row[j], _found[count++]) = (0, j);
            }
        }

        _count = count;

        // Columns often go missing together, and then the last inverse still serves.
        if (count > 0 && !_gaps.AsSpan(0, _inverted).SequenceEqual(_found.AsSpan(0, count)))
        {
            (_gaps, _found, _inverted) = (_found, _gaps, count);
            InvertBlock();
        }

        for (int a = 0; a < count; a++)
        {
            _gathered[a] = -ShortVectors.Dot(precision.Row(_gaps[a]), row);
        }

        for (int a = 0; a < count; a++)
        {
            row[_gaps[a]] = ShortVectors.Dot(_covariance.AsSpan(a * count, count), _gathered);
        }
    }

    /// <summary>Gives one of the gaps another mean and variance. The others follow, by their regression on it.</summary>
    public void Move(int gap, double mean, double variance, Span<double> row)
    {
        double own = Covariance(gap, gap), shift = mean - row[_gaps[gap]];
        Span<double> slopes = _gathered.AsSpan(0, _count);
        ShortVectors.Multiply(1 / own, _covariance.AsSpan(gap * _count, _count), slopes);
        new MatrixView(_covariance, _count, _count).AddOuter(slopes, variance - own);
        for (int a = 0; a < _count; a++)
        {
            row[_gaps[a]] += shift * slopes[a];
        }

        _logPart += Math.Log(own / variance);
        _inverted = 0;
    }

    /// <summary>The variance that the gaps leave in a linear predictor, given the other cells.</summary>
    /// <param name="slopes">The predictor's slopes.</param>
    /// <param name="loadings">Gets each gap's covariance with the predictor, at the gap's position.</param>
    public double PredictorVariance(ReadOnlySpan<double> slopes, Span<double> loadings)
    {
        for (int a = 0; a < _count; a++)
        {
            _gathered[a] = slopes[_gaps[a]];
        }

        double variance = 0;
        for (int a = 0; a < _count; a++)
        {
            loadings[_gaps[a]] = ShortVectors.Dot(_covariance.AsSpan(a * _count, _count), _gathered);
            variance += loadings[_gaps[a]] * _gathered[a];
        }

        return variance;
    }

    /// <summary>Adds a multiple of the gaps' covariance to the upper triangle of a matrix over all positions.</summary>
    public void AddCovariance(double factor, MatrixView upper)
    {
        for (int a = 0; a < _count; a++)
        {
            Span<double> target = upper.Row(_gaps[a]);
            for (int b = a; b < _count; b++)
            {
                target[_gaps[b]] += factor * _covariance[(a * _count) + b];
            }
        }
    }

    /// <summary>Gauss-Jordan elimination on the gaps' block of the precision, which needs no pivoting.</summary>
    private unsafe void InvertBlock()
    {
        int size = _count;
        _covariance = _covariance.Length < size * size ? new double[2 * size * size] : _covariance;
        for (int a = 0; a < size; a++)
        {
            ReadOnlySpan<double> line = precision.Row(_gaps[a]);
            for (int b = 0; b < size; b++)
            {
                _covariance[(a * size) + b] = line[_gaps[b]];
            }
        }

        (_logPart, _productPart) = (0, 1);
        fixed (double* data = _covariance)
        {
            for (int k = 0; k < size; k++)
            {
                double* own = data + (k * size);
                double inverse = 1 / own[k];
                _productPart *= own[k];
                if (_productPart is > 1e100 or < 1e-100)
                {
                    (_logPart, _productPart) = (_logPart + Math.Log(_productPart), 1);
                }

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
