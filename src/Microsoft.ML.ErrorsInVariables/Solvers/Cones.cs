namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>
/// The product of an orthant and one second-order cone, with the Nesterov-Todd scaling W of a pair (s, z): the
/// symmetric matrix with Wz = W⁻¹s. Vectors list the orthant first.
/// </summary>
internal sealed class Cones(int orthant, int cone)
{
    private readonly double[] _roots = new double[orthant];
    private readonly double[] _scaled = new double[orthant + cone];

    public int Size => orthant + cone;

    public int Degree => orthant + 1;

    /// <summary>The orthant's diagonal of W⁻².</summary>
    public double[] Weights { get; } = new double[orthant];

    /// <summary>The v in the cone's W⁻² = (2vv' − J)/η², where J = diag(1, −1, …, −1).</summary>
    public double[] Axis { get; } = new double[cone];

    public double Eta { get; private set; }

    /// <summary>λ = Wz.</summary>
    public ReadOnlySpan<double> Scaled => _scaled;

    public double[] Identity()
    {
        var identity = new double[Size];
        Array.Fill(identity, 1, 0, orthant + 1);
        return identity;
    }

    /// <summary>Returns false if rounding has put the pair on the cone's surface.</summary>
    public bool TryScale(double[] s, double[] z)
    {
        for (int i = 0; i < orthant; i++)
        {
            Weights[i] = z[i] / s[i];
            _roots[i] = Math.Sqrt(s[i] / z[i]);
        }

        ReadOnlySpan<double> primal = s.AsSpan(orthant), dual = z.AsSpan(orthant);
        double primalSize = Math.Sqrt(Determinant(primal)), dualSize = Math.Sqrt(Determinant(dual));
        double twoGamma = Math.Sqrt(2 * (1 + (ShortVectors.Dot(primal, dual) / (primalSize * dualSize))));
        double fromPrimal = 1 / (primalSize * twoGamma), fromDual = 1 / (dualSize * twoGamma);
        Axis[0] = (dual[0] * fromDual) + (primal[0] * fromPrimal);
        for (int i = 1; i < cone; i++)
        {
            Axis[i] = (dual[i] * fromDual) - (primal[i] * fromPrimal);
        }

        Eta = Math.Sqrt(primalSize / dualSize);
        Apply(z, _scaled, inverse: false);
        return primalSize > 0 && dualSize > 0 && double.IsFinite(Axis[0]);
    }

    /// <summary>result = Wx, or W⁻¹x. The two may be the same array.</summary>
    public void Apply(double[] x, double[] result, bool inverse)
    {
        for (int i = 0; i < orthant; i++)
        {
            result[i] = inverse ? x[i] / _roots[i] : x[i] * _roots[i];
        }

        double sign = inverse ? 1 : -1, factor = inverse ? 1 / Eta : Eta, head = x[orthant];
        double along = sign * ShortVectors.Dot(Axis.AsSpan(1), x.AsSpan(orthant + 1));
        double shift = sign * (head + (along / (1 + Axis[0])));
        result[orthant] = factor * ((Axis[0] * head) + along);
        for (int i = 1; i < cone; i++)
        {
            result[orthant + i] = factor * (x[orthant + i] + (shift * Axis[i]));
        }
    }

    /// <summary>x = W⁻²x.</summary>
    public void Weigh(double[] x)
    {
        for (int i = 0; i < orthant; i++)
        {
            x[i] *= Weights[i];
        }

        double twice = 2 * ShortVectors.Dot(Axis, x.AsSpan(orthant)), factor = 1 / (Eta * Eta);
        x[orthant] = -x[orthant];
        for (int i = 0; i < cone; i++)
        {
            x[orthant + i] = factor * (x[orthant + i] + (twice * Axis[i]));
        }
    }

    /// <summary>Solves λ ∘ result = centre·e − x ∘ y, where ∘ is the cones' Jordan product.</summary>
    public void Correction(double centre, double[] x, double[] y, double[] result)
    {
        for (int i = 0; i < orthant; i++)
        {
            result[i] = (centre - (x[i] * y[i])) / _scaled[i];
        }

        ReadOnlySpan<double> lambda = _scaled.AsSpan(orthant);
        Span<double> target = result.AsSpan(orthant, cone);
        target[0] = centre - ShortVectors.Dot(x.AsSpan(orthant), y.AsSpan(orthant));
        for (int i = 1; i < cone; i++)
        {
            target[i] = -((x[orthant] * y[orthant + i]) + (y[orthant] * x[orthant + i]));
        }

        target[0] = ((lambda[0] * target[0]) - ShortVectors.Dot(lambda[1..], target[1..])) / Determinant(lambda);
        for (int i = 1; i < cone; i++)
        {
            target[i] = (target[i] - (target[0] * lambda[i])) / lambda[0];
        }
    }

    /// <summary>
    /// The reciprocal of the longest step from λ along a scaled direction that stays in the cones; 0 if all do.
    /// </summary>
    public double InverseStep(double[] direction)
    {
        double most = 0;
        for (int i = 0; i < orthant; i++)
        {
            most = -direction[i] > most * _scaled[i] ? -direction[i] / _scaled[i] : most;
        }

        // Move λ to the identity; the direction's smallest eigenvalue there sets the limit.
        ReadOnlySpan<double> lambda = _scaled.AsSpan(orthant), step = direction.AsSpan(orthant);
        double size = Math.Sqrt(Determinant(lambda));
        double head = ((lambda[0] * step[0]) - ShortVectors.Dot(lambda[1..], step[1..])) / size;
        double shift = (head + step[0]) / (lambda[0] + size), squares = 0;
        for (int i = 1; i < cone; i++)
        {
            double tail = step[i] - (shift * lambda[i]);
            squares += tail * tail;
        }

        return Math.Max(most, (Math.Sqrt(squares) - head) / size);
    }

    private static double Determinant(ReadOnlySpan<double> x)
    {
        double tail = Math.Sqrt(ShortVectors.Dot(x[1..], x[1..]));
        return (x[0] - tail) * (x[0] + tail);
    }
}
