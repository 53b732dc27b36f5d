using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>
/// Minimises ½γ'Σγ − b'γ + Σ wⱼ(τ|γⱼ| + ½ργⱼ²) for a positive semidefinite Σ, exactly, on a working set. Each solve
/// starts from the one before.
/// </summary>
internal sealed class ElasticNet(CorrectedMoments moments, double[] penalties, Workers workers)
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const int MostSweeps = 20_000;
    private const int SweepsBetweenSolves = 50;
    private const int SmallestStep = 48;

    /// <summary>Slots this near the threshold come in early, so that one pass over the data usually confirms the answer.</summary>
    private const double Near = 0.85;

    private readonly bool[] _isHere = new bool[moments.Width];
    private double[] _residuals = moments.B;
    private int[] _slots = [];
    private double[] _gamma = [];
    private MatrixView _gram = new(0, 0);

    /// <summary>Null if the optimality conditions could not be met.</summary>
    public SparseVector? Solve(double tau, double rho)
    {
        Release(Near * tau);
        Admit(Near * tau);
        SparseVector gamma;
        do
        {
            if (!TrySolveRestricted(tau, rho))
            {
                return null;
            }

            gamma = SparseVector.From(_slots, _gamma);
            _residuals = moments.Residuals(gamma);
        }
        while (Admit(tau));

        return gamma;
    }

    /// <summary>The upper triangle of Σ on the latest solution's slots.</summary>
    public MatrixView SupportMoments() => UpperBlock([.. Active().OrderBy(j => _slots[j])]);

    /// <summary>
    /// Takes in the slots whose residual is furthest above the threshold, and returns false if there are none. A few
    /// at a time: where slots share a common factor, thousands are above it until the first of them has moved.
    /// </summary>
    [MethodImpl(Hot)]
    private bool Admit(double tau)
    {
        var above = new Leaders(Math.Max(SmallestStep, Active().Length), 0);
        for (int slot = 0; slot < _residuals.Length; slot++)
        {
            if (Math.Abs(_residuals[slot]) - (tau * penalties[slot]) is var excess && excess > above.Least && !_isHere[slot])
            {
                above.Add(slot, excess);
            }
        }

        if (above.Slots() is not [_, ..] added)
        {
            return false;
        }

        int old = _slots.Length;
        Array.ForEach(added, slot => _isHere[slot] = true);
        (_slots, _gamma) = ([.. _slots, .. added], [.. _gamma, .. new double[added.Length]]);
        MatrixView rows = moments.Block(added, _slots), gram = new(_slots.Length, _slots.Length);
        for (int j = 0; j < old; j++)
        {
            _gram.Row(j).CopyTo(gram.Row(j));
        }

        for (int i = 0; i < added.Length; i++)
        {
            for (int j = 0; j < gram.Columns; j++)
            {
                gram[old + i, j] = gram[j, old + i] = rows[i, j];
            }
        }

        _gram = gram;
        return true;
    }

    /// <summary>Lets go of the slots that are at 0 and below the threshold.</summary>
    private void Release(double tau)
    {
        for (int j = 0; j < _slots.Length; j++)
        {
            _isHere[_slots[j]] = _gamma[j] != 0 || Math.Abs(_residuals[_slots[j]]) > tau * penalties[_slots[j]];
        }

        int[] kept = [.. Enumerable.Range(0, _slots.Length).Where(j => _isHere[_slots[j]])];
        (_gram, _slots, _gamma) = (UpperBlock(kept), Array.ConvertAll(kept, j => _slots[j]), Array.ConvertAll(kept, j => _gamma[j]));
        _gram.Mirror();
    }

    /// <summary>Coordinate descent finds the signs; the equations for those signs then give the exact answer.</summary>
    private bool TrySolveRestricted(double tau, double rho)
    {
        double[] thresholds = Array.ConvertAll(_slots, slot => tau * penalties[slot]);
        double[] ridges = Array.ConvertAll(_slots, slot => Math.Max(1e-9 * moments.Diagonal[slot], rho * penalties[slot])), slopes = Slopes();
        double settled = 1e-5 * tau * tau;
        for (int sweep = 1; sweep <= MostSweeps; sweep++)
        {
            if (Sweep(thresholds, ridges, slopes) > settled && sweep % SweepsBetweenSolves != 0)
            {
                continue;
            }

            workers.ThrowIfCancelled();
            settled /= 30;
            bool keptSigns = MoveToExact(thresholds, ridges);
            slopes = Slopes();
            if (keptSigns && Enumerable.Range(0, _slots.Length).All(j => _gamma[j] != 0 || Math.Abs(slopes[j]) <= thresholds[j] + Tolerances.Violation))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Moves toward the optimum for the current signs, as far as none changes. Returns whether it got there.</summary>
    private bool MoveToExact(double[] thresholds, double[] ridges)
    {
        int[] active = Active();
        MatrixView factor = UpperBlock(active);
        for (int i = 0; i < active.Length; i++)
        {
            factor[i, i] += ridges[active[i]];
        }

        double[] exact = Array.ConvertAll(active, j => moments.B[_slots[j]] - (Math.Sign(_gamma[j]) * thresholds[j]));
        Cholesky.Factor(factor, workers);
        Cholesky.Solve(factor, exact);
        double reach = active.Select((j, i) => thresholds[j] > 0 && exact[i] * _gamma[j] < 0 ? _gamma[j] / (_gamma[j] - exact[i]) : 1).DefaultIfEmpty(1).Min();
        for (int i = 0; i < active.Length; i++)
        {
            _gamma[active[i]] += reach * (exact[i] - _gamma[active[i]]);
        }

        return reach == 1;
    }

    private int[] Active() => [.. Enumerable.Range(0, _gamma.Length).Where(j => _gamma[j] != 0)];

    private double[] Slopes() => [.. _slots.Select((slot, j) => moments.B[slot] - ShortVectors.Dot(_gram.Row(j), _gamma))];

    [MethodImpl(Hot)]
    private MatrixView UpperBlock(int[] positions)
    {
        var block = new MatrixView(positions.Length, positions.Length);
        for (int i = 0; i < positions.Length; i++)
        {
            Span<double> from = _gram.Row(positions[i]), to = block.Row(i);
            for (int j = i; j < positions.Length; j++)
            {
                to[j] = from[positions[j]];
            }
        }

        return block;
    }

    /// <summary>Returns the largest fall in the squared error that one coordinate gave.</summary>
    [MethodImpl(Hot)]
    private double Sweep(double[] thresholds, double[] ridges, double[] slopes)
    {
        double largest = 0;
        for (int j = 0; j < _gamma.Length; j++)
        {
            double free = slopes[j] + (_gram[j, j] * _gamma[j]);
            double next = Math.Abs(free) <= thresholds[j] ? 0 : (free - Math.CopySign(thresholds[j], free)) / (_gram[j, j] + ridges[j]), change = next - _gamma[j];
            if (change != 0)
            {
                _gamma[j] = next;
                ShortVectors.AddMultiple(-change, _gram.Row(j), slopes);
                largest = Math.Max(largest, _gram[j, j] * change * change);
            }
        }

        return largest;
    }
}
