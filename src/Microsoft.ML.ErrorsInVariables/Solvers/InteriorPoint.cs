using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>
/// A point (x, s, z, τ, κ) of a conic program's homogeneous self-dual embedding, moved by Mehrotra's
/// predictor-corrector steps. (x, z)/τ tends to a solution; if there is none, z tends to a proof of that.
/// </summary>
internal sealed class InteriorPoint
{
    private const double ShareOfLongestStep = 0.99;

    private readonly ConicSystem _system;
    private readonly Cones _cones;
    private readonly double[] _x, _s, _z, _dx, _ds, _dz, _xPerTau, _zPerTau;
    private readonly double[] _dualResidual, _primalResidual, _top, _bottom, _scaledDs, _scaledDz;
    private double _tau = 1, _kappa = 1, _dTau, _dKappa, _gapResidual;

    public InteriorPoint(ConicSystem system)
    {
        (_system, _cones) = (system, system.Cones);
        (_s, _z) = (_cones.Identity(), _cones.Identity());
        (_x, _dx, _xPerTau, _dualResidual, _top) = (Columns(), Columns(), Columns(), Columns(), Columns());
        (_ds, _dz, _zPerTau, _primalResidual, _bottom, _scaledDs, _scaledDz) =
            (Rows(), Rows(), Rows(), Rows(), Rows(), Rows(), Rows());
        Measure();

        double[] Columns() => new double[system.Costs.Length];
        double[] Rows() => new double[_cones.Size];
    }

    /// <summary>The larger of the relative gap and the relative residuals.</summary>
    public double Error { get; private set; }

    /// <summary>How far z is from proving infeasibility.</summary>
    public double RayError { get; private set; }

    /// <summary>The point as a solution or as a ray, whichever it is nearer to.</summary>
    /// <param name="complementarity">Entries smaller than this times their complementary entry become exact zeros.</param>
    public Iterate Read(double complementarity)
    {
        bool isRay = RayError < Error;
        int rows = _system.PlusStart, columns = _cones.Axis.Length - 1;
        double divisor = isRay ? -ShortVectors.Dot(_system.Limits, _z) : _tau;
        double[] theta = new double[columns], multipliers = new double[rows];

        // Primal and dual entries are compared after each is put on its own scale.
        double size = Math.Max(_x[0], double.Epsilon);
        for (int i = 0; i < rows; i++)
        {
            multipliers[i] = !isRay && _z[i] / _tau < complementarity * _s[i] / Math.Max(size, _tau) ? 0 : _z[i] / divisor;
        }

        for (int j = 0; j < columns; j++)
        {
            theta[j] = Math.Abs(_x[1 + j]) < Math.Min(complementarity, Tolerances.Zero) * size ? 0 : _x[1 + j] / _tau;
        }

        for (int i = 0; i < _system.Penalised.Length; i++)
        {
            int j = _system.Penalised[i];
            double slack = Math.Min(_z[_system.PlusStart + i], _z[_system.MinusStart + i]) / _tau;
            theta[j] = Math.Abs(_x[1 + j]) / Math.Min(size, _tau) < complementarity * slack ? 0 : theta[j];
        }

        return new(theta, Math.Max(0, _x[0] / _tau), multipliers, isRay);
    }

    /// <summary>Returns false, leaving the point as it was, if rounding allows no further step.</summary>
    public bool TryStep(Factorisation how)
    {
        if (!_cones.TryScale(_s, _z))
        {
            return false;
        }

        double mean = (ShortVectors.Dot(_s, _z) + (_tau * _kappa)) / (_cones.Degree + 1);
        int refinements = mean > 1e-6 ? 0 : mean > 1e-11 && how == Factorisation.ByColumns ? 1 : 3;
        _system.Factor(how == Factorisation.Orthogonal && refinements == 0 ? Factorisation.ByColumns : how);

        // The response to τ solves for (−c, h). It is close to x/τ, so solving for the difference keeps more digits.
        TensorPrimitives.Negate<double>(_system.Costs, _top);
        TensorPrimitives.Subtract(_s, _primalResidual, _bottom);
        TensorPrimitives.Multiply(_bottom, 1 / _tau, _bottom);
        _system.Solve(_top, _bottom, _xPerTau, _zPerTau, refinements);
        ShortVectors.AddMultiple(1 / _tau, _x, _xPerTau);

        Array.Clear(_bottom);
        double step = Math.Min(1, 1 / FindDirection(1, 0, refinements));

        double centring = (1 - step) * (1 - step) * (1 - step);
        _cones.Correction(centring * mean, _scaledDs, _scaledDz, _bottom);
        _cones.Apply(_bottom, _bottom, inverse: false);
        step = Math.Min(
            1, ShareOfLongestStep / FindDirection(1 - centring, (centring * mean) - (_dTau * _dKappa), refinements));
        if (!(step > 1e-8))
        {
            return false;
        }

        ShortVectors.AddMultiple(step, _dx, _x);
        ShortVectors.AddMultiple(step, _ds, _s);
        ShortVectors.AddMultiple(step, _dz, _z);
        (_tau, _kappa) = (_tau + (step * _dTau), _kappa + (step * _dKappa));
        Measure();
        return true;
    }

    /// <summary>
    /// The Newton direction that removes a share of the residuals. On entry _bottom holds the cones' centring and
    /// second-order terms, and <paramref name="correction"/> those of τκ. Returns the reciprocal of the longest step.
    /// </summary>
    private double FindDirection(double share, double correction, int refinements)
    {
        double[] costs = _system.Costs, limits = _system.Limits;
        TensorPrimitives.Multiply(_dualResidual, -share, _top);
        TensorPrimitives.Subtract(_s, _bottom, _bottom);
        ShortVectors.AddMultiple(-share, _primalResidual, _bottom);
        _system.Solve(_top, _bottom, _dx, _dz, refinements);

        double kappaTerm = (correction / _tau) - _kappa;
        _dTau = ((share * _gapResidual) + kappaTerm + ShortVectors.Dot(costs, _dx) + ShortVectors.Dot(limits, _dz))
            / ((_kappa / _tau) - ShortVectors.Dot(costs, _xPerTau) - ShortVectors.Dot(limits, _zPerTau));
        _dKappa = kappaTerm - (_kappa * _dTau / _tau);
        ShortVectors.AddMultiple(_dTau, _xPerTau, _dx);
        ShortVectors.AddMultiple(_dTau, _zPerTau, _dz);
        _system.Multiply(_dx, _ds);
        for (int i = 0; i < _ds.Length; i++)
        {
            _ds[i] = (limits[i] * _dTau) - _ds[i] - (share * _primalResidual[i]);
        }

        _cones.Apply(_ds, _scaledDs, inverse: true);
        _cones.Apply(_dz, _scaledDz, inverse: false);
        return Math.Max(
            Math.Max(_cones.InverseStep(_scaledDs), _cones.InverseStep(_scaledDz)),
            Math.Max(-_dTau / _tau, -_dKappa / _kappa));
    }

    private void Measure()
    {
        double primal = ShortVectors.Dot(_system.Costs, _x), dual = -ShortVectors.Dot(_system.Limits, _z);
        _system.MultiplyTransposed(_z, _dualResidual);
        RayError = dual > 0 && _kappa > _tau
            ? Math.Sqrt(ShortVectors.Dot(_dualResidual, _dualResidual)) / dual
            : double.PositiveInfinity;
        ShortVectors.AddMultiple(_tau, _system.Costs, _dualResidual);
        _system.Multiply(_x, _primalResidual);
        ShortVectors.AddMultiple(1, _s, _primalResidual);
        ShortVectors.AddMultiple(-_tau, _system.Limits, _primalResidual);
        _gapResidual = _kappa + primal - dual;

        double objective = Math.Max(Math.Abs(primal), Tolerances.SmallestObjective * _tau);
        double gap = Math.Max(ShortVectors.Dot(_s, _z) / _tau, Math.Abs(primal - dual)) / objective;
        double primalError = Math.Abs(TensorPrimitives.MaxMagnitude<double>(_primalResidual)) / objective;
        Error = Math.Max(gap, Math.Max(primalError, Math.Abs(TensorPrimitives.MaxMagnitude<double>(_dualResidual)) / _tau));
    }
}
