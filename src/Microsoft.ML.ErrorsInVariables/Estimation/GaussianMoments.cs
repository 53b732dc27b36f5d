using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>The second moments of a few slots, the label and (with an intercept) a constant 1, by Gaussian maximum likelihood.</summary>
/// <remarks>
/// Its fixed point is right for any distribution when gaps fall completely at random, so 0/1 and skewed features are
/// safe. Long data is solved on a sample of rows, corrected by whole passes, so memory does not grow with the rows.
/// </remarks>
internal sealed class GaussianMoments
{
    /// <summary>The weight, in rows, of a pull toward independence that keeps the matrix invertible.</summary>
    private const double PriorRows = 0.01;
    private const double Converged = 1e-8;
    private const int MostCycles = 400;
    private const int MostPasses = 6;

    private readonly Study _study;
    private readonly int[] _slots;
    private readonly RowBlock _sample;
    private readonly bool _isSampled;

    public GaussianMoments(Study study, int[] slots)
    {
        (_study, _slots) = (study, slots);
        long rows = study.Table.Statistics.Rows, most = Math.Max(8192, 50 * slots.Length);

        // An odd stride avoids falling into step with data that alternates.
        long stride = rows <= most ? 1 : ((rows + most - 1) / most) | 1;
        int count = (int)((rows + stride - 1) / stride), next = 0;
        (_sample, _isSampled) = (new(new(count, slots.Length + 1), new double[count]), stride > 1);
        study.Table.Scan(slots, study.Units.Scaling, block =>
        {
            for (int r = 0; r < block.Cells.Rows; r++, next++)
            {
                block.Cells.Row(r).CopyTo(_sample.Cells.Row(next));
                _sample.Weights[next] = block.Weights[r];
            }
        }, stride);
    }

    /// <summary>Null if the iteration does not settle.</summary>
    public Matrix<double>? Fit(Matrix<double> start)
    {
        if (!_isSampled)
        {
            return FixedPoint(start, 0 * start);
        }

        // A whole pass measures what the sample's step misses. Solving the sample with that added is a Newton step.
        Matrix<double>? moments = start;
        for (int pass = 0; pass < MostPasses && moments is not null; pass++)
        {
            if (Step(moments, wholePass: true) is not { } whole || Step(moments, wholePass: false) is not { } part)
            {
                return null;
            }

            Matrix<double>? next = FixedPoint(moments, whole - part);

            // The step leaves a small part of itself undone. That must be well inside the statistical error.
            double undone = next is null ? 0 : Distance(moments, next) * 2 * Math.Sqrt((double)start.RowCount / _sample.Cells.Rows);
            if (undone < 1 / Math.Sqrt(_study.All.Rows))
            {
                return next;
            }

            moments = next;
        }

        return null;
    }

    /// <summary>The root mean square of the entries of the difference, once <paramref name="to"/> is the identity.</summary>
    private static double Distance(Matrix<double> from, Matrix<double> to)
    {
        Matrix<double> whiten = to.Eigen().Apply(value => 1 / Math.Sqrt(Math.Max(value, Symmetric.Tiny)));
        return (whiten * (from - to) * whiten).FrobeniusNorm() / from.RowCount;
    }

    /// <summary>EM on the sample, sped up by squared extrapolation (Varadhan and Roland).</summary>
    private Matrix<double>? FixedPoint(Matrix<double> moments, Matrix<double> offset)
    {
        Matrix<double>? Next(Matrix<double>? point) => point is null ? null : Step(point, wholePass: false)?.Add(offset);

        double longest = 4;
        for (int cycle = 0; cycle < MostCycles; cycle++)
        {
            if (Next(moments) is not { } first || Next(first) is not { } second)
            {
                return null;
            }

            Matrix<double> step = first - moments, bend = second - first - step;
            if (step.FrobeniusNorm() < Converged * moments.RowCount)
            {
                return second;
            }

            double length = Math.Clamp(step.FrobeniusNorm() / Math.Max(bend.FrobeniusNorm(), double.Epsilon), 1, longest);
            Matrix<double>? leap = Next(moments + (2 * length * step) + (length * length * bend));
            (moments, longest) = leap?.TryInvert(0, _study.Workers) is null ? (second, Math.Max(1, length / 4)) : (leap, length < longest ? longest : 2 * longest);
        }

        return null;
    }

    private Matrix<double>? Step(Matrix<double> moments, bool wholePass)
    {
        if (moments.TryInvert(0, _study.Workers) is not { } precision)
        {
            return null;
        }

        var step = new ExpectationStep(precision, _study.Workers);
        if (wholePass)
        {
            _study.Table.Scan(_slots, _study.Units.Scaling, step.Add);
        }
        else
        {
            step.Add(_sample);
        }

        Matrix<double> next = step.Finish();
        for (int j = 0; j <= _slots.Length; j++)
        {
            next[j, j] *= 1 + (PriorRows / _study.All.Rows);
        }

        return next;
    }
}
