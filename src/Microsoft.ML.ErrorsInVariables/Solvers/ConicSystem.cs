using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>A restricted conic program in the standard form min c'x with Gx + s = h and s in the cones, and its Newton system.</summary>
/// <remarks>
/// x = (t, θ, a), with a bound aⱼ on each penalised |θⱼ|. The rows of G are the program's own, θ − a ≤ 0,
/// −θ − a ≤ 0, and the cone (t, θ). The a are eliminated, so the matrix to factor has one row for t and one for each θⱼ.
/// </remarks>
internal sealed class ConicSystem
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private readonly MatrixView _rows;
    private readonly MatrixView _scaledRows;
    private readonly MatrixView _normal;
    private readonly Workers _workers;
    private readonly double[] _rowScratch;
    private readonly double[] _columnScratch;

    public ConicSystem(RestrictedProgram program, double lambda, Workers workers)
    {
        (_rows, _workers) = (program.Rows, workers);
        Penalised = [.. Enumerable.Range(0, program.Penalties.Length).Where(j => program.Penalties[j] > 0)];
        Cones = new(ConeStart, _rows.Columns);
        Costs = [lambda, .. new double[program.Penalties.Length], .. Penalised.Select(j => program.Penalties[j])];
        Limits = new double[Cones.Size];
        program.Limits.CopyTo(Limits, 0);
        _scaledRows = new(_rows.Rows + 1, _rows.Columns);
        _normal = new(_rows.Columns, _rows.Columns);
        _rowScratch = new double[Cones.Size];
        _columnScratch = new double[Costs.Length];
    }

    public Cones Cones { get; }

    public double[] Costs { get; }

    public double[] Limits { get; }

    /// <summary>The columns that have an a.</summary>
    public int[] Penalised { get; }

    public int PlusStart => _rows.Rows;

    public int MinusStart => PlusStart + Penalised.Length;

    public int ConeStart => MinusStart + Penalised.Length;

    /// <summary>result = Gx.</summary>
    [MethodImpl(Hot)]
    public void Multiply(double[] x, double[] result)
    {
        int width = _rows.Columns, plus = PlusStart, minus = MinusStart, cone = ConeStart;
        for (int i = 0; i < _rows.Rows; i++)
        {
            result[i] = ShortVectors.Dot(_rows.Row(i), x);
        }

        for (int i = 0; i < Penalised.Length; i++)
        {
            double theta = x[1 + Penalised[i]], bound = x[width + i];
            (result[plus + i], result[minus + i]) = (theta - bound, -theta - bound);
        }

        for (int j = 0; j < width; j++)
        {
            result[cone + j] = -x[j];
        }
    }

    /// <summary>result = G'z.</summary>
    [MethodImpl(Hot)]
    public void MultiplyTransposed(double[] z, double[] result)
    {
        int width = _rows.Columns, plus = PlusStart, minus = MinusStart, cone = ConeStart;
        for (int j = 0; j < width; j++)
        {
            result[j] = -z[cone + j];
        }

        for (int i = 0; i < Penalised.Length; i++)
        {
            result[1 + Penalised[i]] += z[plus + i] - z[minus + i];
            result[width + i] = -z[plus + i] - z[minus + i];
        }

        for (int i = 0; i < _rows.Rows; i++)
        {
            ShortVectors.AddMultiple(z[i], _rows.Row(i), result);
        }
    }

    /// <summary>Factors G'W⁻²G for the cones' current scaling; <paramref name="carefully"/>, without forming it.</summary>
    [MethodImpl(Hot)]
    public void Factor(bool carefully)
    {
        double[] weights = Cones.Weights;
        for (int i = 0; i < _rows.Rows; i++)
        {
            TensorPrimitives.Multiply(_rows.Row(i), Math.Sqrt(weights[i]), _scaledRows.Row(i));
        }

        if (carefully)
        {
            FactorByQr();
            return;
        }

        TensorPrimitives.Multiply(Cones.Axis, Math.Sqrt(2) / Cones.Eta, _scaledRows.Row(_rows.Rows));
        Array.Clear(_normal.Data);
        CrossProduct.AddUpper(_scaledRows, _scaledRows, _normal, _workers);
        double identity = 1 / (Cones.Eta * Cones.Eta);
        for (int j = 0; j < _normal.Rows; j++)
        {
            _normal[j, j] += j == 0 ? -identity : identity;
        }

        for (int i = 0; i < Penalised.Length; i++)
        {
            _normal[1 + Penalised[i], 1 + Penalised[i]] += BoundWeight(i);
        }

        Cholesky.Factor(_normal, _workers);
    }

    /// <summary>
    /// Solves G'z = top and Gx − W²z = bottom. Near the optimum the factor is ill-conditioned, and each refinement
    /// wins back digits in the first equation; the second holds by construction.
    /// </summary>
    [MethodImpl(Hot)]
    public void Solve(double[] top, double[] bottom, double[] x, double[] z, int refinements)
    {
        Array.Clear(x);
        TensorPrimitives.Negate<double>(bottom, z);
        Cones.Weigh(z);
        for (int pass = 0; pass <= refinements; pass++)
        {
            MultiplyTransposed(z, _columnScratch);
            TensorPrimitives.Subtract(top, _columnScratch, _columnScratch);
            SolveNormal(_columnScratch);
            ShortVectors.AddMultiple(1, _columnScratch, x);
            Multiply(_columnScratch, _rowScratch);
            Cones.Weigh(_rowScratch);
            ShortVectors.AddMultiple(1, _rowScratch, z);
        }
    }

    /// <summary>What a pair of rows ±θ − a ≤ 0 adds to θ's diagonal entry once a is eliminated.</summary>
    private double BoundWeight(int i) => 4 / ((1 / Cones.Weights[PlusStart + i]) + (1 / Cones.Weights[MinusStart + i]));

    /// <summary>The R of W⁻¹G = QR is the same factor, at many times the cost, with twice the digits in its weak directions.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void FactorByQr()
    {
        int width = _rows.Columns, bounds = _rows.Rows + width;
        var stacked = Matrix<double>.Build.Dense(bounds + Penalised.Length, width, (i, j) => i < _rows.Rows ? _scaledRows[i, j] : 0);
        for (int j = 0; j < width; j++)
        {
            Array.Clear(_rowScratch);
            _rowScratch[ConeStart + j] = 1;
            Cones.Apply(_rowScratch, _rowScratch, inverse: true);
            stacked.SetRow(_rows.Rows + j, _rowScratch[ConeStart..]);
        }

        for (int i = 0; i < Penalised.Length; i++)
        {
            stacked[bounds + i, 1 + Penalised[i]] = Math.Sqrt(BoundWeight(i));
        }

        foreach (var (i, j, value) in stacked.QR().R.EnumerateIndexed())
        {
            _normal[i, j] = i == j ? 1 / value : value;
        }
    }

    [MethodImpl(Hot)]
    private void SolveNormal(double[] x)
    {
        int width = _rows.Columns;
        ReadOnlySpan<double> plus = Cones.Weights.AsSpan(PlusStart), minus = Cones.Weights.AsSpan(MinusStart);
        for (int i = 0; i < Penalised.Length; i++)
        {
            x[width + i] /= plus[i] + minus[i];
            x[1 + Penalised[i]] -= (minus[i] - plus[i]) * x[width + i];
        }

        Cholesky.Solve(_normal, x);
        for (int i = 0; i < Penalised.Length; i++)
        {
            x[width + i] -= (minus[i] - plus[i]) / (plus[i] + minus[i]) * x[1 + Penalised[i]];
        }
    }
}
