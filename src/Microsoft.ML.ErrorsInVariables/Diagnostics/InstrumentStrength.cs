using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>How well the instruments tell the slots that have them. Both measures take the scatter to be even.</summary>
internal sealed class InstrumentStrength
{
    /// <summary>Staiger and Stock's (1997) rule.</summary>
    private const double LeastF = 10;

    private readonly JointMoments _moments;
    private readonly int[] _instrumented;
    private readonly int _excluded;
    private readonly double _freedom;

    // The moments that the excluded instruments account for, and those that no instrument does.
    private readonly Matrix<double> _explained;
    private readonly Matrix<double> _left;

    /// <param name="moments">The moments.</param>
    /// <param name="corrected">Their values, with any noise taken out.</param>
    /// <param name="free">The positions of the coefficients.</param>
    /// <param name="rows">The number of independent, complete rows that would be as informative.</param>
    public InstrumentStrength(JointMoments moments, Matrix<double> corrected, int[] free, double rows)
    {
        int[] all = moments.Instruments!, own = [.. all.Intersect(free)];
        (_moments, _instrumented, _excluded) = (moments, [.. free.Except(all)], all.Length - own.Length);
        _freedom = Math.Max(1, rows - all.Length);
        Matrix<double> byAll = new TwoStages(all, corrected, Workers.Serial).Explained;
        _explained = own.Length == 0 ? byAll : byAll - new TwoStages(own, corrected, Workers.Serial).Explained;
        _left = corrected - byAll;
    }

    /// <summary>Null unless the instruments leave some coefficient with no estimate at all.</summary>
    public Finding? Obstacle =>
        _instrumented.Length > 0 && (_excluded < _instrumented.Length || !(_explained.At(_instrumented).Eigen().Values[0] > 1e-12))
            ? new(Concern.TooFewInstruments, Array.ConvertAll(_instrumented, j => _moments.Slots[j]))
            : null;

    /// <param name="level">The level of the intervals.</param>
    /// <param name="units">What a coefficient of 1 is to the user, by slot.</param>
    public IEnumerable<Finding> Findings(double level, double[] units)
    {
        // With several such slots, F is that of each beside the others (Sanderson and Windmeijer 2016).
        Matrix<double> forms = _explained.At(_instrumented).Invert(Workers.Serial).Padded(_instrumented, _moments.Size);
        foreach (int j in _instrumented)
        {
            Vector<double> form = forms.Row(j);
            double left = Math.Max(form * _left * form, Symmetric.Tiny * (form * form));
            double f = form * _explained * form / (_excluded - _instrumented.Length + 1) / (left / _freedom);
            yield return new(Concern.FirstStage, [_moments.Slots[j]], f);
            if (f < LeastF)
            {
                yield return new(Concern.WeakInstrument, [_moments.Slots[j]], f);
            }
        }

        if (_instrumented is [int only])
        {
            yield return AndersonRubin(only, level, units[_moments.Slots[only]]);
        }
    }

    /// <summary>The coefficients at which the instruments do not predict the residual (Anderson and Rubin 1949).</summary>
    private Finding AndersonRubin(int j, double level, double unit)
    {
        double critical = FisherSnedecor.InvCDF(_excluded, _freedom, level) * _excluded / _freedom;
        Matrix<double> form = _explained - (critical * _left);
        double square = form[j, j], cross = form[j, _moments.Label];
        double discriminant = (cross * cross) - (square * form[_moments.Label, _moments.Label]);
        int[] slots = [_moments.Slots[j]];
        double End(int sign) => unit * (cross + (sign * Math.Sqrt(discriminant))) / square;
        return square <= 0 ? new(Concern.AndersonRubinUnbounded, slots, level)
            : discriminant < 0 ? new(Concern.InstrumentsDisagree, slots, level)
            : new(Concern.AndersonRubin, slots, level) { Ends = (End(-1), End(1)) };
    }
}
