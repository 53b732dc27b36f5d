using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>Corrected least squares on some slots, as D is multiplied by a scale.</summary>
/// <remarks>
/// Estimates are exact at every scale. Standard errors are the sandwich's at five scales, and between them follow the
/// closed form for normal rows, times a polynomial through the sandwich's ratios to it.
/// </remarks>
internal sealed class SensitivityCurve
{
    /// <summary>The curve ends where noise makes up this share of some direction, if it has not ended before.</summary>
    private const double MostShare = 0.95;

    private readonly JointMoments _moments;
    private readonly Matrix<double> _noise;
    private readonly int[] _positions;
    private readonly double[] _anchors;
    private readonly double[][] _ratios;

    /// <param name="moments">The moments.</param>
    /// <param name="slots">The slots among them that have a coefficient.</param>
    /// <param name="noise">D at a scale of 1.</param>
    /// <param name="sample">The rows' sums.</param>
    /// <param name="sandwich">The sandwich.</param>
    /// <exception cref="EivDataException">The likelihood is too flat for standard errors.</exception>
    public SensitivityCurve(JointMoments moments, int[] slots, NoiseModel noise, Sample sample, Sandwich sandwich)
    {
        (_moments, Slots, _noise) = (moments, slots, noise.Covariance(moments));
        _positions = moments.Regressors(slots, sample.HasIntercept);
        double Share(bool withLabel) => NoiseLimit.Of(moments, noise, withLabel, sample.HasIntercept).Share;
        Largest = Math.Min(1 / Share(withLabel: true), MostShare / Share(withLabel: false));
        double middle = 1 / Largest is > 0.25 and < 0.8 ? 1 : Largest / 2;
        _anchors = [0, middle / 2, middle, (middle + Largest) / 2, Largest];

        var fits = Array.ConvertAll(_anchors, Solve);
        Combinations[] sets =
            [.. fits.Select((fit, a) => new Combinations(noise.Times(_anchors[a]), fit.Residual, fit.Directions.ToView()))];
        Spread[] covariances = sandwich.Covariances(moments, sets, onlyVariances: true)
            ?? throw new EivDataException(
                $"The gaps leave too little to estimate a standard error from. Drop the [slots] with most gaps.");
        double freedom = Math.Max(1, sample.Freedom - slots.Length), small = sample.Rows / freedom;
        var ratios = fits.Zip(covariances, (fit, spread) => spread.Matrix.Diagonal().PointwiseDivide(fit.Normal));
        _ratios = [.. ratios.Select(ratio => (small * ratio).ToArray())];
        Freedom = Math.Min(freedom, sample.Clusters?.Freedom ?? freedom);
    }

    public int[] Slots { get; }

    /// <summary>
    /// The scale at which the noise would account for all of the label's scatter, or nearly all of the signal.
    /// </summary>
    public double Largest { get; }

    public double Freedom { get; }

    public (double Estimate, double Error)[] At(double scale)
    {
        var (residual, _, normal) = Solve(scale);
        double Weight(int a) => _anchors.Where((_, b) => b != a)
            .Aggregate(1.0, (weight, other) => weight * (scale - other) / (_anchors[a] - other));
        double[] weights = [.. Enumerable.Range(0, _anchors.Length).Select(Weight)];
        double Ratio(int j) =>
            Math.Exp(weights.Select((weight, a) => weight * Math.Log(Math.Max(_ratios[a][j], 1e-300))).Sum());
        return [.. Slots.Select((_, j) => (-residual[_positions[j]], Math.Sqrt(normal[j] * Ratio(j))))];
    }

    /// <summary>r, each slot's row of A⁻¹ as a column, and n times each estimate's variance for normal rows.</summary>
    private (Vector<double> Residual, Matrix<double> Directions, Vector<double> Normal) Solve(double scale)
    {
        Matrix<double> corrected = _moments.Values - (scale * _noise);
        Matrix<double> inverse = corrected.At(_positions).TryInvert(0, Workers.Serial)!;
        Vector<double> solution = inverse * corrected.Column(_moments.Label).ToArray().At(_positions);
        Vector<double> residual = Vector<double>.Build.Dense(_moments.Size, j => j == _moments.Label ? 1 : 0);
        Matrix<double> directions = Matrix<double>.Build.Dense(_moments.Size, Slots.Length);
        for (int j = 0; j < _positions.Length; j++)
        {
            residual[_positions[j]] = -solution[j];
            directions.SetRow(_positions[j], inverse.Row(j, 0, Slots.Length));
        }

        Vector<double> pull = _moments.Values * residual;
        MatrixView images = CrossProduct.Of(_moments.Values.ToView(), directions.ToView(), Workers.Serial);
        Vector<double> spreads = CrossProduct.Of(directions.ToView(), images, Workers.Serial).ToMatrix().Diagonal();
        double scatter = Math.Max(pull.DotProduct(residual), Symmetric.Tiny);
        return (residual, directions, (scatter * spreads) + directions.TransposeThisAndMultiply(pull).PointwisePower(2));
    }
}
