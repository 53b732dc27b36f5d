using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Prediction;

/// <summary>Takes a <see cref="PredictionSpread"/> from the moments that a fit already has, without a pass.</summary>
internal sealed class SpreadFit
{
    // A summary holds the square of this many numbers, and each new pattern of gaps costs the cube.
    private const int MostSlots = 32;
    private const int RowsPerSlot = 10;
    private const int MostDraws = 200;

    private readonly Driver _fit;
    private readonly Estimate _estimate;

    /// <summary>The columns of the moments: slots, and any readings that stand in for them.</summary>
    private readonly int[] _columns;
    private readonly double[] _means;
    private readonly MatrixView _covariance;

    private SpreadFit(Driver fit, Estimate estimate, int[] columns, double[] means, MatrixView covariance) =>
        (_fit, _estimate, _columns, _means, _covariance) = (fit, estimate, columns, means, covariance);

    private Sample Sample => _fit.Data.Sample;

    private Units Units => _fit.Units;

    /// <returns>Null for a program's own solution, which is shrunk by an unknown amount.</returns>
    public static PredictionSpread? Of(Driver fit, Estimate estimate)
    {
        if (estimate.Root is { Moments: var joint })
        {
            double[] means = [.. joint.Slots.Select((_, position) => joint.Mean(position))];
            var centred = MatrixView.Of(means.Length, means.Length, (i, j) => joint.Values[i, j] - (means[i] * means[j]));
            return new SpreadFit(fit, estimate, joint.Slots, means, centred).Spread();
        }

        return estimate.Average?.Pool is { Moments: var pooled } pool
            ? new SpreadFit(fit, estimate, pool.Slots, pooled.Means, pooled.Covariance).Spread()
            : null;
    }

    private static double[][] Triangle(int size, Func<int, int, double> entry) =>
        [.. Enumerable.Range(0, size).Select(i => Enumerable.Range(0, i + 1).Select(j => entry(i, j)).ToArray())];

    private PredictionSpread Spread()
    {
        int[] places = Modelled(), slots = Array.ConvertAll(places, place => _columns[place]);
        double[] noise = InputNoise();

        // An input is a reading with moments of its own, or else the true value with or without noise.
        var readings = _fit.Input.Noise.References
            .Where(reference => _fit.Options.CalibrateForNoisyInputs && _columns.Contains(reference.Reading))
            .ToDictionary(reference => reference.Slot, reference => reference.Reading);
        int[] inexact = Array.FindAll(slots, slot => noise[slot] > 0 || readings.ContainsKey(slot));
        int[] owners = [.. slots, .. inexact];
        int[] variables = [.. slots.Select(slot => readings.GetValueOrDefault(slot, slot)), .. inexact];
        Matrix<double> covariance = Covariance(variables, slots.Length, noise);

        double Scale(int i) => Units.Map.Slopes[owners[i]] / _fit.Scaling.Factors[variables[i]];
        double Mean(int i) => (Scale(i) * _means[Array.IndexOf(_columns, variables[i])])
            + (Units.Map.Slopes[owners[i]] * _fit.Scaling.Centres[variables[i]]) + Units.Map.Offsets[owners[i]];
        OtherSlot Other(int slot)
        {
            double square = Math.Pow(Units.Map.Slopes[slot] / _fit.Scaling.Factors[slot], 2);
            return new(
                _fit.Input.Slots.PositionOf(slot),
                square * Math.Max(0, Sample.Corrected.Diagonal[slot]),
                square * noise[slot]);
        }

        double freedom = Math.Max(1, Sample.Freedom - (_estimate.Average?.Posterior.Effects ?? Sample.ActiveSlots.Length));
        return new(
            _fit.Input.Features.Name,
            _fit.Input.Unfilled.Column,
            _fit.Input.Unfilled.Offset,
            Array.ConvertAll(slots, _fit.Input.Slots.PositionOf),
            Array.ConvertAll(slots, slot => Array.LastIndexOf(owners, slot)),
            [.. Enumerable.Range(0, variables.Length).Select(Mean)],
            Triangle(variables.Length, (i, j) => covariance[i, j] * Scale(i) * Scale(j)),
            [.. _estimate.Theta.Indices.Except(slots).Where(Units.IsActive).Select(Other)],
            freedom,
            _fit.Data.Family.IsLinear ? Scatter(freedom) : null,
            _estimate.Average is { } average ? Posterior(average, places) : null);
    }

    /// <summary>The places of the slots that move the predictor most, or tell most about the ones that do.</summary>
    private int[] Modelled()
    {
        double[] theta = _estimate.Theta.At(_columns);
        bool IsFitted(int slot) => Units.IsActive(slot) && !Sample.Auxiliaries.Contains(slot);
        int[] all = [.. Enumerable.Range(0, _columns.Length).Where(j => IsFitted(_columns[j]))];
        double Size(int j) => Math.Abs(theta[j]) * Math.Sqrt(Math.Max(0, _covariance[j, j]));
        int[] strongest = [.. all.OrderByDescending(Size).Take(MostSlots)];

        // The largest part of any one effect that a slot accounts for. For the effect's own slot, that is all of it.
        double Relevance(int j) => strongest.Max(k => Math.Abs(theta[k] * _covariance[j, k]))
            / Math.Sqrt(Math.Max(Symmetric.Tiny, _covariance[j, j]));
        bool HasReading(int j) => _fit.Input.Noise.References.Any(reference => reference.Slot == _columns[j]);

        int most = _estimate.Root is null ? (int)Math.Clamp(Sample.Rows / RowsPerSlot, 1, MostSlots) : MostSlots;
        return [.. all.OrderByDescending(HasReading).ThenByDescending(Relevance).Take(most)];
    }

    /// <summary>Training may have averaged replicates, which scoring lacks.</summary>
    private double[] InputNoise()
    {
        double[] fitted = _estimate.Noise.Variances, scoring = Units.Variances(_fit.Input.Noise.ScoringVariances);
        return _fit.Options.CalibrateForNoisyInputs
            ? [.. fitted.Select((variance, slot) => variance + Math.Max(0, scoring[slot] - _fit.Stated.Variances[slot]))]
            : new double[fitted.Length];
    }

    /// <summary>Σ − D for all variables, with the inputs' own noise added back to the first ones.</summary>
    private Matrix<double> Covariance(int[] variables, int inputs, double[] noise)
    {
        int[] distinct = [.. variables.Distinct()];
        int[] places = Array.ConvertAll(distinct, column => Array.IndexOf(_columns, column));
        if (distinct.Length == 0)
        {
            return Matrix<double>.Build.Dense(0, 0);
        }

        double[] fitted = _estimate.Noise.Variances;
        var errors = MatrixView.Of(distinct.Length, distinct.Length, (i, j) => i == j ? fitted[distinct[i]] : 0);
        _estimate.Noise.Covariances().AddTo(errors, distinct, distinct, 1);

        // With the noise taken out, moments need not be positive definite.
        Matrix<double> signal = Matrix<double>.Build
            .Dense(distinct.Length, distinct.Length, (i, j) => _covariance[places[i], places[j]] - errors[i, j])
            .Eigen().Apply(value => Math.Max(value, Symmetric.Tiny));
        double Growth(int column) => fitted[column] > 0 ? Math.Sqrt(noise[column] / fitted[column]) : 0;
        int[] at = Array.ConvertAll(variables, column => Array.IndexOf(distinct, column));
        return Matrix<double>.Build.Dense(variables.Length, variables.Length, (i, j) => signal[at[i], at[j]]
            + (Math.Max(i, j) < inputs ? errors[at[i], at[j]] * Growth(variables[i]) * Growth(variables[j]) : 0));
    }

    /// <summary>
    /// The scatter is what the noise leaves of the residuals' variance. Where that is a small difference of two large
    /// numbers, its mean is taken over the values above 0 that the data allow.
    /// </summary>
    private LabelScatter Scatter(double freedom)
    {
        SparseVector theta = _estimate.Theta;
        var linked = new double[_estimate.Noise.Variances.Length];
        _estimate.Noise.Covariances().AddProduct(theta, 1, linked);
        double noise =
            theta.Dot(linked) + theta.Times(_estimate.Noise.Variances).Values.Zip(theta.Values, (a, b) => a * b).Sum();
        double variance = _estimate.ResidualVariance;
        double error = Math.Sqrt(2 * Math.Max(0, noise) * (noise + (2 * variance)) / freedom);
        double uncertainty = 2 * variance * variance / freedom;
        if (error > 0)
        {
            double z = variance / error, mills = Normal.PDF(0, 1, z) / Normal.CDF(0, 1, z);
            variance += error * mills;
            uncertainty += error * error * (1 - (mills * (mills + z)));
        }

        double square = Math.Pow(Units.Scaling.LabelFactor, -2);
        return new(variance * square, uncertainty * square * square);
    }

    /// <summary>
    /// The spread of the sampler's draws: as a matrix for the modelled slots, and as a mean for all others.
    /// </summary>
    private PosteriorError Posterior(ModelAverage average, int[] places)
    {
        var (centre, moments, meanSquare) =
            (new double[_columns.Length], new MatrixView(places.Length, places.Length), 0.0);
        int[] pooled = Array.ConvertAll(average.Posterior.Slots, slot => Array.IndexOf(_columns, slot));
        int thinning = 1 + (average.Posterior.Draws.Length / MostDraws);
        double[][] draws = [.. average.Posterior.Draws.Where((_, index) => index % thinning == 0)];
        double share = 1.0 / draws.Length;
        foreach (double[] sampled in draws)
        {
            var draw = new double[_columns.Length];
            for (int j = 0; j < pooled.Length; j++)
            {
                if (pooled[j] >= 0)
                {
                    draw[pooled[j]] = sampled[j];
                }
            }

            ShortVectors.AddMultiple(share, draw, centre);
            moments.AddOuter(Array.ConvertAll(places, place => draw[place]), share);
            meanSquare += share * PredictorVariance(draw);
        }

        double[][] covariance = Triangle(places.Length, (i, j) => moments[i, j] - (centre[places[i]] * centre[places[j]]));
        double Part(int i, int j) => (i == j ? 1 : 2) * covariance[i][j] * Signal(places[i], places[j]);
        double modelled = Triangle(places.Length, Part).Sum(row => row.Sum());
        double unit = average.Pool.Gaps?.Label?.Unit ?? 1;
        double others = unit * unit * Math.Max(0, meanSquare - PredictorVariance(centre) - modelled);
        SparseVector means = SparseVector.From(_columns, _means);
        double intercept = Sample.HasIntercept ? average.InterceptError(means.At) : 0;

        double Scale(int i) => unit * Units.Coefficients[_columns[places[i]]];
        return new(
            Triangle(places.Length, (i, j) => covariance[i][j] * Scale(i) * Scale(j)),
            (others + (intercept * intercept)) / Math.Pow(Units.Scaling.LabelFactor, 2));
    }

    private double Signal(int i, int j) => _covariance[i, j] - (i == j ? _estimate.Noise.Variances[_columns[i]] : 0);

    /// <summary>θ'(Σ − D)θ, for a θ that is mostly 0.</summary>
    private double PredictorVariance(double[] theta)
    {
        double sum = 0;
        for (int j = 0; j < theta.Length; j++)
        {
            if (theta[j] != 0)
            {
                double noise = _estimate.Noise.Variances[_columns[j]] * theta[j];
                sum += theta[j] * (ShortVectors.Dot(_covariance.Row(j), theta) - noise);
            }
        }

        return sum;
    }
}
