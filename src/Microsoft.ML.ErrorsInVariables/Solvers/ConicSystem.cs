using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>
/// A restricted conic program in the standard form min c'x with Gx + s = h and s in the cones, and its Newton system.
/// </summary>
/// <remarks>
/// x = (t, θ, a), with a bound aⱼ on each penalised |θⱼ|. The rows of G are the program's own, its bounds, θ − a ≤ 0,
/// −θ − a ≤ 0, and the cone (t, θ). The a are eliminated, so the matrix to factor has one row for t and one for each θⱼ.
/// </remarks>
internal sealed class ConicSystem
{
    private readonly MatrixView _rows;
    private readonly ColumnBound[] _bounds;
    private readonly NormalEquations _normal;
    private readonly double[] _rowScratch;
    private readonly double[] _columnScratch;

    public ConicSystem(RestrictedProgram program, double lambda, Workers workers)
    {
        (_rows, _bounds) = (program.Rows, program.Bounds);
        Penalised = [.. Enumerable.Range(0, program.Penalties.Length).Where(j => program.Penalties[j] > 0)];
        Cones = new(ConeStart, _rows.Columns);
        Costs = [lambda, .. new double[program.Penalties.Length], .. Penalised.Select(j => program.Penalties[j])];
        var ofBounds = _bounds.Select(bound => bound.Sign * bound.Value);
        Limits = [.. program.Limits, .. ofBounds, .. new double[Cones.Size - PlusStart]];
        _normal = new(_rows.Rows, _rows.Columns, Cones, workers);
        _rowScratch = new double[Cones.Size];
        _columnScratch = new double[Costs.Length];
    }

    public Cones Cones { get; }

    public double[] Costs { get; }

    public double[] Limits { get; }

    /// <summary>The columns that have an a.</summary>
    public int[] Penalised { get; }

    public int PlusStart => _rows.Rows + _bounds.Length;

    public int MinusStart => PlusStart + Penalised.Length;

    public int ConeStart => MinusStart + Penalised.Length;

    /// <summary>result = Gx.</summary>
    public void Multiply(double[] x, double[] result)
    {
        int width = _rows.Columns, plus = PlusStart, minus = MinusStart, cone = ConeStart;
        for (int i = 0; i < _rows.Rows; i++)
        {
            result[i] = ShortVectors.Dot(_rows.Row(i), x);
        }

        for (int i = 0; i < _bounds.Length; i++)
        {
            result[_rows.Rows + i] = _bounds[i].Sign * x[1 + _bounds[i].Column];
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

        for (int i = 0; i < _bounds.Length; i++)
        {
            result[1 + _bounds[i].Column] += _bounds[i].Sign * z[_rows.Rows + i];
        }
    }

    /// <summary>Factors G'W⁻²G for the cones' current scaling.</summary>
    public void Factor(Factorisation how)
    {
        double[] weights = Cones.Weights, diagonal = _normal.Diagonal;
        for (int i = 0; i < _rows.Rows; i++)
        {
            TensorPrimitives.Multiply(_rows.Row(i), Math.Sqrt(weights[i]), _normal.Rows.Row(i));
        }

        Array.Clear(diagonal);
        for (int i = 0; i < _bounds.Length; i++)
        {
            diagonal[1 + _bounds[i].Column] += weights[_rows.Rows + i];
        }

        for (int i = 0; i < Penalised.Length; i++)
        {
            // What the pair of rows ±θ − a ≤ 0 leaves once a is eliminated.
            double plus = weights[PlusStart + i], minus = weights[MinusStart + i];
            diagonal[1 + Penalised[i]] += 4 * plus * minus / (plus + minus);
        }

        _normal.Factor(how);
    }

    /// <summary>
    /// Solves G'z = top and Gx − W²z = bottom. Near the optimum the factor is ill-conditioned, and each refinement
    /// wins back digits in the first equation; the second holds by construction.
    /// </summary>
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

    private void SolveNormal(double[] x)
    {
        int width = _rows.Columns;
        ReadOnlySpan<double> plus = Cones.Weights.AsSpan(PlusStart), minus = Cones.Weights.AsSpan(MinusStart);
        for (int i = 0; i < Penalised.Length; i++)
        {
            x[width + i] /= plus[i] + minus[i];
            x[1 + Penalised[i]] -= (minus[i] - plus[i]) * x[width + i];
        }

        _normal.Solve(x);
        for (int i = 0; i < Penalised.Length; i++)
        {
            x[width + i] -= (minus[i] - plus[i]) / (plus[i] + minus[i]) * x[1 + Penalised[i]];
        }
    }
}
