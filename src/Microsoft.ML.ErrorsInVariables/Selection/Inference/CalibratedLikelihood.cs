using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>The label's regression on a calibrated pool, as the sampler last saw it.</summary>
internal sealed class CalibratedLikelihood(FitData data, NoiseModel noise, PoolFit fit) : IPoolLikelihood
{
    /// <summary>The sandwich allows for the leverage of up to so many likely effects.</summary>
    private const int MostFitted = 16;

    private readonly Sample _sample = data.Sample;

    public int[] Slots => fit.Slots;

    /// <summary>
    /// Tempered just so far that its variance is the corrected score's, which allows for the calibration's error.
    /// </summary>
    public Regression Regression { get; } = fit.Data with
    {
        Variance = fit.Data.Variance ?? fit.Posterior.Variance,
        Temperature = 1 + (fit.CalibrationVariance() * fit.Moments.Share / fit.Variance),
    };

    /// <summary>The same fit's likelihood on a pool that starts with some slots, and then has all of its own.</summary>
    public static CalibratedLikelihood Widened(AveragedFit averaging, NoiseModel noise, PoolFit fit, int[] first)
    {
        FitData data = averaging.Data;
        int[] slots = [.. first.Union(fit.Slots)];
        GapSteps? steps = slots.Any(data.Sample.HasGaps) || !data.Family.IsLinear
            ? new(data, slots, fit, fit.Variance) { Label = fit.Gaps?.Label }
            : null;
        PoolMoments moments = steps?.Settle(fit) ?? PoolMoments.Plain(data.Sample, slots);
        Calibrator calibrator = averaging.Calibrate(slots, moments, noise);
        Regression regression = calibrator.Regress(moments.Observed, data.Workers);
        regression = data.Family.IsLinear ? regression : regression with { Variance = fit.Data.Variance };
        return new(data, noise, new(moments, calibrator, regression, fit.Posterior.On(slots)) { Gaps = steps });
    }

    public Spread Sandwich(Matrix<double> directions, Matrix<double> modelBased, int[] leaders)
    {
        // The score is a multiple of M'Z'y/n, so each direction is a combination of the observed features.
        double scale = Regression.Scale(1), freedom = Math.Max(1, _sample.Freedom - fit.Posterior.Effects);
        double[][] combinations =
            [.. directions.EnumerateColumns().Select(column => fit.Calibrator.Slopes((scale * column).AsArray()))];
        Spread? own = data.HasRows ? OfRows(combinations) : null;

        // The rows' terms know nothing of the calibration's own error, for which the likelihood is tempered.
        MatrixView covariance = own is null
            ? modelBased.ToView()
            : (own.Covariance.ToMatrix() + ((1 - (1 / Regression.Temperature)) * modelBased)).ToView();
        foreach (double[] error in NoiseErrors())
        {
            covariance.AddOuter(Array.ConvertAll(combinations, weights => ShortVectors.Dot(weights, error)), 1);
        }

        freedom = Math.Min(freedom, _sample.Clusters?.Freedom ?? freedom);
        return new(covariance, [.. leaders.Select((_, c) => Math.Min(freedom, own?.Freedoms[c] ?? freedom))])
        {
            Decided = own?.Decided ?? [],
        };
    }

    private Spread OfRows(double[][] combinations)
    {
        int[] all = [.. Enumerable.Range(0, Slots.Length)];
        int[] likely = [.. fit.Posterior.Above(0.5).Take((int)Math.Min(MostFitted, _sample.Rows / 8))];
        double[] Calibrated(int slot) => fit.Calibrator.Slopes(Array.ConvertAll(Slots, other => other == slot ? 1.0 : 0));
        double[][] regressors = [.. likely.Select(Calibrated), .. combinations];

        GapSteps steps = fit.Gaps ?? new(data, Slots, fit, fit.Variance);
        double[] centres =
            Marginals.Plus(fit.Moments.Centres[..^1], steps.Means, -1), theta = fit.Posterior.Mean.At(likely);
        var projection = new Projection(
            steps.Model(fit.Slopes, fit.Intercept() + ShortVectors.Dot(fit.Slopes, steps.Means), 0),
            steps.Label,
            Array.ConvertAll(regressors, weights => SparseVector.From(all, weights)),
            Array.ConvertAll(regressors, weights => ShortVectors.Dot(weights, centres)),
            theta);

        // The regressors' information, with room for the label and the constant.
        int size = regressors.Length + 2;
        var columns = MatrixView.Of(Slots.Length, size, (j, c) => c < regressors.Length ? regressors[c][j] : 0);
        MatrixView images = CrossProduct.Of(fit.Moments.Observed.Gram, columns, data.Workers);
        Matrix<double> information = CrossProduct.Of(columns, images, data.Workers).ToMatrix();
        information[size - 1, size - 1] = fit.Moments.Share;
        int[] fitted = [.. Enumerable.Range(0, likely.Length), .. _sample.HasIntercept ? [size - 1] : (int[])[]];
        Matrix<double> inverse = information.At(fitted).Invert(data.Workers).Padded(fitted, size);

        double[] picks = MatrixView.Of(size, combinations.Length, (j, c) => j == likely.Length + c ? 1 : 0).Data;
        var point =
            new ScorePoint(new Linear(), [.. theta, .. new double[combinations.Length], -1, 0], RowNoise.None, null);
        var influence = new Influence(point, _sample.Sums.Marginals.Weight, picks, [], Expansions.None);
        double dispersion = Regression.Variance!.Value / _sample.Rows;
        var leverage = new Leverage(information.ToRowMajorArray(), inverse.ToRowMajorArray(), fitted, picks, dispersion)
        {
            Power = point.Family.LeveragePower,
        };
        var rows = new SandwichRows(
            new CompletedRows(data.Rows, projection), [.. Enumerable.Range(0, regressors.Length)], _sample, data.Workers);
        return rows.Spread(influence, leverage);
    }

    /// <summary>What replicates' errors in D do to Z'y/n − Aθ, each at its typical size.</summary>
    private IEnumerable<double[]> NoiseErrors()
    {
        if (!Slots.Any(slot => noise.RelativeErrors[slot] > 0))
        {
            return [];
        }

        JointMoments moments = data.Source.Filled([.. fit.Posterior.Above(Tuning.Negligible).Order()]);
        var residual = Vector<double>.Build.Dense([.. fit.Posterior.Mean.At(moments.Slots), 0, 0]);
        double At(NoiseTerm term, int slot) => term.Error * fit.Moments.Share * term.Shift.At(moments.PositionOf(slot));
        return noise.Terms(moments, -residual)
            .Where(term => term.Moment is null)
            .Select(term => Array.ConvertAll(Slots, slot => At(term, slot)));
    }
}
