using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>The weights that predict best from features as noisy and incomplete as the training rows.</summary>
/// <param name="data">The rows.</param>
/// <param name="scoringNoise">The error variance of one reading, which is all that scoring sees.</param>
/// <param name="fillsFromOthers">Whether scoring fills a gap from the row's other slots, and not with the mean.</param>
internal sealed class NoisyInputs(FitData data, double[] scoringNoise, bool fillsFromOthers)
{
    private const int MostSlotsWithProxies = 20;

    private readonly Sample _sample = data.Sample;

    public (SparseVector Weights, double Intercept) Of(Estimate estimate)
    {
        if (data.Family is not NonlinearFamily family)
        {
            return (BestLinear(estimate.Theta), data.Errors.Errors.HasWrongCells ? estimate.Intercept : 0);
        }

        // Where nothing is shrunk, the ordinary fit to such rows is the best there is.
        if (estimate.Root is { Moments: var moments } root && root.Theta.Values.SequenceEqual(estimate.Theta.Values))
        {
            ImputationModel? fill = fillsFromOthers && moments.Imputation is { } model
                ? new(model.Precision, null) { IsSingle = true }
                : null;
            int[] slots = [.. moments.Slots.Except(_sample.Auxiliaries)];
            CorrectedScore scored = AsScored(slots, slots.Length == moments.Slots.Length ? fill : null);
            if (scored.Solve(scored.Position(root.Theta, root.Intercept), data.Free(scored.Moments)).Root is { } ordinary)
            {
                return (ordinary.Theta, ordinary.Intercept);
            }
        }

        SparseVector weights = BestLinear(estimate.Theta);
        double attenuation = family.Attenuation(Unexplained(estimate.Theta, weights));
        weights = weights with { Values = Array.ConvertAll(weights.Values, value => value / attenuation) };
        CorrectedScore score = AsScored(weights.Indices, null);
        double[] start = score.Position(weights, estimate.Intercept);
        return (weights, data.FitsIntercept ? score.Solve(start, [score.Moments.One]).Result.Point[0] : 0);
    }

    /// <summary>
    /// The same where true values stood in for readings: the ordinary fit to the readings, as their slots'.
    /// </summary>
    public (SparseVector Weights, double Intercept) OfReadings(Root root, Reference[] references, Scaling scaling)
    {
        int[] slots = _sample.ActiveSlots;
        int ColumnOf(int slot) => Array.Find(references, reference => reference.Slot == slot) is { Reading: var reading }
            && _sample.Auxiliaries.Contains(reading) ? reading : slot;
        int[] columns = Array.ConvertAll(slots, ColumnOf);
        CorrectedScore score =
            data.Family.IsLinear ? new(data, root.Moments, RowNoise.None) : AsScored([.. columns.Order()], null);
        double[] start = score.Position(SparseVector.Zero, root.Intercept);
        Root ordinary = score.Solve(start, score.Moments.Regressors(columns, data.FitsIntercept)).Root
            ?? throw new FitRefusedException(new(Concern.NotConverged, [.. references.Select(reference => reference.Slot)]));
        double[] slopes = Array.ConvertAll(columns, column => ordinary.Theta.At(column) * scaling.Factors[column]);
        double shift = slots.Select((slot, j) => slopes[j] * (scaling.Centres[slot] - scaling.Centres[columns[j]])).Sum();
        double[] weights = [.. slopes.Zip(slots, (slope, slot) => slope / scaling.Factors[slot])];
        return (SparseVector.From(slots, weights), _sample.HasIntercept ? ordinary.Intercept + shift : 0);
    }

    /// <summary>Training may have averaged replicates, which scoring lacks. A negative D adds the difference.</summary>
    private CorrectedScore AsScored(int[] slots, ImputationModel? fill)
    {
        var added = slots.Select(
            (slot, j) => new NoiseEntry(j, j, _sample.Corrected.Noise[slot] - scoringNoise[slot], 0, -1, -1));
        JointMoments moments = data.Source.Filled(slots);
        moments = moments with { Corrections = data.Errors.OfLabel(moments, data.Source) };
        return new(data, moments, new([.. added.Where(entry => entry.Seen < -1e-12)]))
        {
            Imputation = fill ?? data.Source.MeanFill(slots),
        };
    }

    /// <summary>The best linear predictor of Xθ from what scoring sees: Σ⁻¹ cov(Z, Xθ).</summary>
    private SparseVector BestLinear(SparseVector theta)
    {
        if (theta.Count == 0)
        {
            return theta;
        }

        int[] slots = [.. theta.Indices.Union(Proxies(theta))];
        Vector<double> start = Vector<double>.Build.Dense(theta.At(slots));
        Vector<double> presence = Vector<double>.Build.Dense(Array.ConvertAll(slots, Presence));
        Matrix<double> signal = _sample.Corrected.Square(slots), observed;
        if (fillsFromOthers)
        {
            // Pairwise moments need not be positive definite.
            signal = signal.Eigen().Apply(value => Math.Max(value, Symmetric.Tiny));
            observed = signal + Noise(slots, scoringNoise);
        }
        else
        {
            Matrix<double> added =
                _sample.Rule is null ? 0 * signal : Noise(slots, scoringNoise) - Noise(slots, _sample.Corrected.Noise);
            observed = _sample.Plain.Square(slots)
                + added.MapIndexed((j, k, value) => value * presence[j] * (j == k ? 1 : presence[k]));
        }

        // Only the change from θ is solved for, on moments shrunk toward their diagonal as far as rows are scarce.
        Vector<double> withLabel = Vector<double>.Build.Dense(_sample.Corrected.Covariances.WithLabel.At(slots));
        Vector<double> shortfall = ((signal * start) + withLabel).PointwiseMultiply(presence) - (observed * start);
        double shrinkage = Math.Clamp(slots.Length / _sample.Rows, 1e-6, 1);
        Matrix<double> steadied = observed.MapIndexed((j, k, value) => j == k ? value : (1 - shrinkage) * value);
        return SparseVector.From(slots, (start + steadied.Cholesky().Solve(shortfall)).ToArray());
    }

    /// <summary>A gap that is filled from the other slots needs no help from the weights.</summary>
    private double Presence(int slot) => fillsFromOthers ? 1 : _sample.Presence(slot);

    /// <summary>The variance of the true predictor around its best linear one.</summary>
    private double Unexplained(SparseVector theta, SparseVector weights)
    {
        double[] products = _sample.Corrected.Block(weights.Indices, theta.Indices).Times(theta.Values);
        double explained = weights.Indices.Select((slot, j) => weights.Values[j] * products[j] * Presence(slot)).Sum();
        return Math.Max(0, _sample.Corrected.QuadraticForm(theta) - explained);
    }

    /// <summary>D for errors of these variances, with the correlations that they have in training.</summary>
    private Matrix<double> Noise(int[] slots, double[] variances)
    {
        var noise = new MatrixView(slots.Length, slots.Length);
        double[] training = _sample.Corrected.Noise;
        _sample.Corrected.Covariances.AddTo(noise, slots, slots, 1);
        noise.ScaleBothSides(
            Array.ConvertAll(slots, slot => training[slot] > 0 ? Math.Sqrt(variances[slot] / training[slot]) : 0));
        return noise.ToMatrix() + Matrix<double>.Build.DenseOfDiagonalVector(variances.At(slots));
    }

    /// <summary>Slots without an effect of their own that still tell about the strongest noisy ones.</summary>
    private IEnumerable<int> Proxies(SparseVector theta)
    {
        var noisy = theta.Indices.Where(slot => _sample.Corrected.Noise[slot] > 0 || _sample.HasGaps(slot));
        int[] strongest = [.. noisy.OrderByDescending(slot => Math.Abs(theta.At(slot))).Take(MostSlotsWithProxies)];
        return new Neighbours(_sample).Predictors(strongest).SelectMany(predictors => predictors);
    }
}
