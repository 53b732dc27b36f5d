using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>
/// Estimates for signals that are spread over many slots: an elastic net γ on the mean-filled features, and one
/// step from there toward the corrected equations, θ = γ + M⁻¹Dγ on γ's slots, with M a steadied Σ.
/// </summary>
/// <remarks>
/// One step undoes most of the attenuation along the directions that carry signal, and at most doubles γ along those
/// that are mostly noise, where the exact correction would explode.
/// </remarks>
internal sealed class ShrinkagePath : IPath
{
    private const int MostSweeps = 20_000;
    private const int SmallestStep = 48;
    private const double Near = 0.85;

    /// <summary>The ridge beside the ℓ1 penalty. A little makes the answer unique, and shares an effect among near twins.</summary>
    private const double RidgeShare = 0.3;

    private readonly Sample _sample;
    private readonly CorrectedMoments _plain;
    private readonly double[] _penalties;
    private readonly bool[] _isHere;
    private int[] _slots = [];
    private MatrixView _gram = new(0, 0);
    private double[] _gamma = [];
    private double[] _residuals;

    public ShrinkagePath(Sample sample)
    {
        (_sample, _plain, _residuals) = (sample, sample.Plain, sample.Plain.B);
        _penalties = Penalties(sample);
        _isHere = new bool[_plain.Width];
    }

    /// <summary>Each slot's threshold for τ = 1: its penalty factor, and the spread of its mean-filled values beside the typical one.</summary>
    public static double[] Penalties(Sample sample) =>
        [.. sample.Study.Prior.Penalties.Select((factor, slot) => factor * Math.Sqrt(sample.Presence(slot)))];

    public PathStep? Advance(double tau)
    {
        // Slots near the threshold come in early, so that one pass over the data usually confirms the answer.
        double ridge = RidgeShare * tau * _sample.Spread;
        Release(tau);
        Admit(Near * tau);
        SparseVector gamma;
        do
        {
            if (!TrySolve(tau, ridge))
            {
                return null;
            }

            gamma = SparseVector.From(_slots, _gamma);
            _residuals = Marginals.Plus(_plain.B, _plain.Multiply(gamma, SparseVector.Zero).First, -1);
        }
        while (Admit(tau));

        return new(tau, Correct(gamma), null);
    }

    private SparseVector Correct(SparseVector gamma)
    {
        int[] slots = gamma.Indices;
        double[] step = [.. slots.Select((slot, j) => _sample.Presence(slot) * _sample.Corrected.Noise[slot] * gamma.Values[j])];
        if (!step.Any(value => value != 0))
        {
            return gamma;
        }

        // M is Σ's diagonal, plus Σ as far as its correlations stand out from their sampling error (after Ledoit and Wolf).
        MatrixView moments = UpperBlock([.. Active().OrderBy(j => _slots[j])]);
        double noise = slots.Length * (slots.Length - 1.0) / _sample.Rows, squares = SquaredCorrelations(moments), trust = squares > noise ? 1 - (noise / squares) : 0;
        for (int j = 0; j < slots.Length; j++)
        {
            TensorPrimitives.Multiply(moments.Row(j), trust, moments.Row(j));
            moments[j, j] += _plain.Diagonal[slots[j]];
        }

        Cholesky.Factor(moments, _sample.Workers);
        Cholesky.Solve(moments, step);
        return SparseVector.From(slots, Marginals.Plus(gamma.Values, step, 1));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double SquaredCorrelations(MatrixView upper)
    {
        double sum = 0;
        for (int j = 0; j < upper.Rows; j++)
        {
            for (int k = j + 1; k < upper.Rows; k++)
            {
                sum += 2 * upper[j, k] * upper[j, k] / (upper[j, j] * upper[k, k]);
            }
        }

        return sum;
    }

    private int[] Active() => _gamma.Index().Where(entry => entry.Item != 0).Select(entry => entry.Index).ToArray();

    /// <summary>
    /// Takes in the slots whose residual is furthest above the threshold, and returns false if there are none. A few
    /// at a time: where slots share a common factor, thousands are above it until the first of them has moved.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Admit(double tau)
    {
        var above = new Leaders(Math.Max(SmallestStep, _gamma.Count(value => value != 0)), 0);
        for (int slot = 0; slot < _residuals.Length; slot++)
        {
            if (Math.Abs(_residuals[slot]) - (tau * _penalties[slot]) is var excess && excess > above.Least && !_isHere[slot])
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
        MatrixView rows = _plain.Block(added, _slots), gram = new(_slots.Length, _slots.Length);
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

    /// <summary>Lets go of the slots that are at 0 and well below the threshold.</summary>
    private void Release(double tau)
    {
        int[] kept = [.. Enumerable.Range(0, _slots.Length).Where(j => _isHere[_slots[j]] = _gamma[j] != 0 || Math.Abs(_residuals[_slots[j]]) > Near * tau * _penalties[_slots[j]])];
        (_gram, _slots, _gamma) = (UpperBlock(kept), Array.ConvertAll(kept, j => _slots[j]), Array.ConvertAll(kept, j => _gamma[j]));
        _gram.Mirror();
    }

    /// <summary>Coordinate descent finds the signs; the equations for those signs then give the exact answer.</summary>
    private bool TrySolve(double tau, double ridge)
    {
        double[] thresholds = [.. _slots.Select(slot => tau * _penalties[slot])], ridges = [.. _slots.Select(slot => Math.Max(1e-9 * _plain.Diagonal[slot], ridge * _penalties[slot]))];
        double[] slopes = Slopes(_gamma);
        double settled = 1e-5 * tau * tau;
        for (int sweep = 0; sweep < MostSweeps; sweep++)
        {
            if (Sweep(thresholds, ridges, slopes) > settled && sweep % 50 != 49)
            {
                continue;
            }

            _sample.Workers.ThrowIfCancelled();
            settled /= 30;
            int[] active = Active();
            MatrixView factor = UpperBlock(active);
            for (int i = 0; i < active.Length; i++)
            {
                factor[i, i] += ridges[active[i]];
            }

            Cholesky.Factor(factor, _sample.Workers);
            double[] exact = Array.ConvertAll(active, j => _plain.B[_slots[j]] - (Math.Sign(_gamma[j]) * thresholds[j]));
            Cholesky.Solve(factor, exact);

            // Move toward that answer as far as no sign changes.
            double reach = active.Select((j, i) => thresholds[j] > 0 && exact[i] * _gamma[j] < 0 ? _gamma[j] / (_gamma[j] - exact[i]) : 1).DefaultIfEmpty(1).Min();
            for (int i = 0; i < active.Length; i++)
            {
                _gamma[active[i]] += reach * (exact[i] - _gamma[active[i]]);
            }

            slopes = Slopes(_gamma);
            if (reach == 1 && Enumerable.Range(0, _slots.Length).All(j => _gamma[j] != 0 || Math.Abs(slopes[j]) <= thresholds[j] + 1e-12))
            {
                return true;
            }
        }

        return false;
    }

    private double[] Slopes(double[] gamma) => [.. _slots.Select((slot, j) => _plain.B[slot] - ShortVectors.Dot(_gram.Row(j), gamma))];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private MatrixView UpperBlock(int[] active)
    {
        var factor = new MatrixView(active.Length, active.Length);
        for (int i = 0; i < active.Length; i++)
        {
            Span<double> from = _gram.Row(active[i]), to = factor.Row(i);
            for (int j = i; j < active.Length; j++)
            {
                to[j] = from[active[j]];
            }
        }

        return factor;
    }

    /// <summary>Returns the largest fall in the squared error that one coordinate gave.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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
