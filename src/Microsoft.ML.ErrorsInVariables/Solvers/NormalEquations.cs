using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>Ways to factor the Newton system, from the quickest to the most accurate.</summary>
internal enum Factorisation
{
    /// <summary>Woodbury's identity, on a matrix the size of the rows. For programs with far more columns.</summary>
    ByRows,

    /// <summary>Cholesky, on a matrix the size of the columns.</summary>
    ByColumns,

    /// <summary>
    /// The same factor from a QR decomposition, at many times the cost, with twice the digits in its weak directions.
    /// </summary>
    Orthogonal,
}

/// <summary>
/// The system (U'U + Δ + C)x = r in x = (t, θ), where U holds the weighted dense rows, Δ is diagonal and 0 for t, and
/// C = (2vv' − J)/η² is the cone's W⁻².
/// </summary>
internal sealed class NormalEquations(int denseRows, int width, Cones cones, Workers workers)
{
    private readonly MatrixView _rows = new(denseRows + 1, width);
    private readonly double[] _responseToT = new double[denseRows + 1];
    private readonly double[] _rowValues = new double[denseRows + 1];
    private MatrixView _factor;
    private MatrixView _transposed;
    private double _pivotOfT;
    private bool _isByRows;

    /// <summary>U, to be filled before each <see cref="Factor"/>.</summary>
    public MatrixView Rows => _rows.Top(denseRows);

    /// <summary>Δ, to be filled before each <see cref="Factor"/>.</summary>
    public double[] Diagonal { get; } = new double[width];

    public void Factor(Factorisation how)
    {
        _isByRows = how == Factorisation.ByRows;
        int size = _isByRows ? _rows.Rows : width;
        _factor = _factor.Rows == size ? _factor : new(size, size);
        Array.Clear(_factor.Data);
        if (how == Factorisation.Orthogonal)
        {
            FactorByQr();
            return;
        }

        // The cone joins in as one more row, and a multiple of −J on the diagonal.
        double identity = 1 / (cones.Eta * cones.Eta);
        for (int j = 0; j < width; j++)
        {
            _rows[denseRows, j] = cones.Axis[j] * Math.Sqrt(2) / cones.Eta;
            Diagonal[j] += j == 0 ? -identity : identity;
        }

        if (_isByRows)
        {
            FactorByRows();
            return;
        }

        CrossProduct.AddUpper(_rows, _rows, _factor, workers);
        for (int j = 0; j < width; j++)
        {
            _factor[j, j] += Diagonal[j];
        }

        Cholesky.Factor(_factor, workers);
    }

    /// <summary>Replaces r by x.</summary>
    public void Solve(Span<double> x)
    {
        if (!_isByRows)
        {
            Cholesky.Solve(_factor, x);
            return;
        }

        // With y = Ux, the rows for θ give θ = Δ⁻¹(r − U'y). That leaves a small system in y, and one equation for t.
        Array.Clear(_rowValues);
        for (int j = 1; j < width; j++)
        {
            x[j] /= Math.Sqrt(Diagonal[j]);
            ShortVectors.AddMultiple(x[j], _transposed.Row(j), _rowValues);
        }

        Cholesky.Solve(_factor, _rowValues);
        x[0] = (x[0] - ShortVectors.Dot(_transposed.Row(0), _rowValues)) / _pivotOfT;
        ShortVectors.AddMultiple(x[0], _responseToT, _rowValues);
        for (int j = 1; j < width; j++)
        {
            x[j] = (x[j] - ShortVectors.Dot(_transposed.Row(j), _rowValues)) / Math.Sqrt(Diagonal[j]);
        }
    }

    /// <summary>Factors I + UΔ⁻¹U' over θ's columns. The diagonal entry of t is negative, so t stays outside.</summary>
    private void FactorByRows()
    {
        _transposed = _transposed.Rows == width ? _transposed : new(width, _rows.Rows);
        for (int j = 0; j < width; j++)
        {
            double scale = j == 0 ? 1 : 1 / Math.Sqrt(Diagonal[j]);
            for (int i = 0; i < _rows.Rows; i++)
            {
                _transposed[j, i] = scale * _rows[i, j];
            }
        }

        MatrixView ofTheta = _transposed.Part(1, width - 1, 0, _rows.Rows);
        CrossProduct.AddUpper(ofTheta, ofTheta, _factor, workers);
        for (int i = 0; i < _rows.Rows; i++)
        {
            _factor[i, i] += 1;
        }

        Cholesky.Factor(_factor, workers);
        _transposed.Row(0).CopyTo(_responseToT);
        Cholesky.Solve(_factor, _responseToT);
        _pivotOfT = ShortVectors.Dot(_transposed.Row(0), _responseToT) + Diagonal[0];
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void FactorByQr()
    {
        var stacked = Matrix<double>.Build.Dense(
            denseRows + (2 * width),
            width,
            (i, j) => i < denseRows ? _rows[i, j] : i - denseRows == j ? Math.Sqrt(Diagonal[j]) : 0);
        for (int j = 0; j < width; j++)
        {
            var unit = new double[cones.Size];
            unit[cones.Size - width + j] = 1;
            cones.Apply(unit, unit, inverse: true);
            stacked.SetRow(denseRows + width + j, unit[^width..]);
        }

        foreach (var (i, j, value) in stacked.QR().R.EnumerateIndexed())
        {
            _factor[i, j] = i == j ? 1 / value : value;
        }
    }
}
