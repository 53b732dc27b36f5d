using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>
/// The normal approximation of the corrected score's root on some slots, as a likelihood for the sampler.
/// </summary>
/// <remarks>
/// Calibration is only approximate for a label that is not linear, and for skewed features with dependent gaps. The
/// root is consistent there too, and its sandwich allows for clusters, but it needs many rows for each slot.
/// </remarks>
internal sealed class ScoreExpansion : IPoolLikelihood
{
    private readonly Debiased _estimates;
    private readonly Matrix<double> _precision;
    private readonly double _unit;

    private ScoreExpansion(Root root, Debiased estimates, Matrix<double> precision, double unit, double rows)
    {
        (Root, _estimates, _precision, _unit) = (root, estimates, precision, unit);
        MatrixView gram = (precision * (unit * unit / rows)).ToView();
        double[] centres = Array.ConvertAll(estimates.Centres, centre => centre / unit);
        Regression = new(gram, gram.Times(centres), 1 + gram.QuadraticForm(centres), rows, 1) { Variance = 1 };
    }

    public Root Root { get; }

    public int[] Slots => _estimates.Slots;

    public Regression Regression { get; }

    /// <summary>Null if the rows are too few, or there is no root.</summary>
    /// <param name="data">The rows.</param>
    /// <param name="noise">The noise to take out.</param>
    /// <param name="slots">The slots.</param>
    /// <param name="unit">The coefficient that 1 stands for in the sampler.</param>
    public static ScoreExpansion? Of(FitData data, NoiseModel noise, int[] slots, double unit)
    {
        if (slots.Length == 0 || slots.Length * Tuning.RowsPerExpanded > data.EffectiveRows
            || data.Moments([.. slots.Order()]) is not ({ } moments, null)
            || new CorrectedScore(data, moments, noise.ByRow(moments)).Solve() is not { } root
            || new Sandwich(data, moments).OfRoot(root, noise, slots, data.FitsIntercept ? _ => 0 : null)
                is not { } estimates)
        {
            return null;
        }

        // Few clusters cannot tell a whole covariance matrix. The pooled one then gives the correlations.
        Matrix<double> covariance = estimates.Covariance.SubMatrix(0, slots.Length, 0, slots.Length);
        if (estimates.Freedom < Tuning.RowsPerExpanded * slots.Length / 2)
        {
            Matrix<double> pooled = estimates.Pooled.Value;
            double Widening(int j) => Math.Sqrt(Math.Max(1, estimates.Covariance[j, j] / pooled[j, j]));
            covariance = covariance.MapIndexed((j, k, _) => pooled[j, k] * Widening(j) * Widening(k), Zeros.Include);
        }

        return covariance.TryInvert(1e-9, data.Workers) is { } precision
            ? new(root, estimates, precision, unit, data.Sample.Rows)
            : null;
    }

    public Spread Sandwich(Matrix<double> directions, Matrix<double> modelBased, int[] leaders)
    {
        Matrix<double> ofRoot = _unit * _precision * directions;
        Matrix<double> covariance = _estimates.Covariance.SubMatrix(0, Slots.Length, 0, Slots.Length);
        double[] freedoms = Array.ConvertAll(leaders, slot => _estimates.FreedomOf(Array.IndexOf(Slots, slot)));
        return new(ofRoot.TransposeThisAndMultiply(covariance * ofRoot).ToView(), freedoms)
        {
            Decided = [.. Enumerable.Range(0, leaders.Length).Where(c => _estimates.Decided.Contains(leaders[c]))],
        };
    }

    /// <summary>The intercept's mean and variance given the slopes, and its derivatives in them.</summary>
    public (double Mean, double Variance, double[] Slopes) Intercept(double[] theta)
    {
        int count = Slots.Length;
        if (_estimates.Covariance.RowCount == count)
        {
            return (0, 0, new double[count]);
        }

        Matrix<double> joint = _estimates.Freedom < Tuning.RowsPerExpanded * count / 2
            ? _estimates.Pooled.Value
            : _estimates.Covariance;
        Vector<double> shared = joint.Row(count, 0, count);
        Vector<double> slopes = joint.SubMatrix(0, count, 0, count).Invert(Workers.Serial) * shared;
        double mean = Root.Intercept + ShortVectors.Dot(slopes.AsArray(), Marginals.Plus(theta, _estimates.Centres, -1));
        return (mean, Math.Max(0, joint[count, count] - (slopes * shared)), slopes.AsArray());
    }
}
