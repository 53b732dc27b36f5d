using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>The weights that best predict Xθ from features as noisy and incomplete as these: Σ⁻¹ cov(Z, Xθ).</summary>
internal static class NoisyInputWeights
{
    private const int MostSlotsWithProxies = 20;

    /// <param name="sample">The training rows' moments.</param>
    /// <param name="theta">The coefficients.</param>
    /// <param name="scoringNoise">The error variance of one reading, which is all that scoring sees.</param>
    /// <param name="fillsFromOthers">
    /// Whether the model fills gaps from the other slots, which needs no help from the weights.
    /// </param>
    public static SparseVector Of(Sample sample, SparseVector theta, double[] scoringNoise, bool fillsFromOthers)
    {
        if (theta.Count == 0)
        {
            return theta;
        }

        int[] slots = [.. theta.Indices.Union(Proxies(sample, theta))];
        if (fillsFromOthers)
        {
            return ForCompleteRows(sample, slots, theta, scoringNoise.At(slots));
        }

        Matrix<double> observed = sample.Plain.Square(slots);
        for (int j = 0; j < slots.Length && sample.Rule is not null; j++)
        {
            observed[j, j] += sample.Presence(slots[j]) * (scoringNoise[slots[j]] - sample.Corrected.Noise[slots[j]]);
        }

        Vector<double> start = Vector<double>.Build.Dense(theta.At(slots));
        Vector<double> presence = Vector<double>.Build.Dense(Array.ConvertAll(slots, sample.Presence));
        Vector<double> shortfall =
            (sample.Corrected.Square(slots) * start).PointwiseMultiply(presence) - (observed * start);
        shortfall +=
            presence.PointwiseMultiply(Vector<double>.Build.Dense(sample.Corrected.Covariances.WithLabel.At(slots)));
        return Corrected(sample, slots, start, observed, shortfall);
    }

    /// <summary>θ − (A + D)⁻¹Dθ. Pairwise moments need not be positive definite, so A is made so first.</summary>
    private static SparseVector ForCompleteRows(Sample sample, int[] slots, SparseVector theta, Vector<double> noise)
    {
        Vector<double> start = Vector<double>.Build.Dense(theta.At(slots));
        Matrix<double> signal = sample.Corrected.Square(slots).Eigen().Apply(value => Math.Max(value, Symmetric.Tiny));
        return Corrected(
            sample, slots, start, signal
                + Matrix<double>.Build.DenseOfDiagonalVector(noise), -noise.PointwiseMultiply(start));
    }

    private static SparseVector Corrected(
        Sample sample, int[] slots, Vector<double> start, Matrix<double> observed, Vector<double> shortfall)
    {
        // Only the change from θ is solved for, on moments shrunk toward their diagonal as far as rows are scarce.
        double shrinkage = Math.Clamp(slots.Length / sample.Rows, 1e-6, 1);
        Matrix<double> diagonal = Matrix<double>.Build.DenseOfDiagonalVector(observed.Diagonal());
        Matrix<double> steadied = ((1 - shrinkage) * observed) + (shrinkage * diagonal);
        return SparseVector.From(slots, (start + steadied.Cholesky().Solve(shortfall)).ToArray());
    }

    /// <summary>
    /// The same where true values stood in for readings: the label's regression on the readings, as their slots'.
    /// </summary>
    public static (SparseVector Weights, double Intercept) OfReadings(
        Sample sample, JointMoments moments, Reference[] references, Scaling scaling)
    {
        var readings = references.Where(reference => sample.Auxiliaries.Contains(reference.Reading))
            .ToDictionary(r => r.Slot, r => r.Reading);
        int[] slots = sample.ActiveSlots, columns = Array.ConvertAll(slots, slot => readings.GetValueOrDefault(slot, slot));
        int[] positions = moments.Regressors(columns, sample.HasIntercept);
        Vector<double> solution = moments.Values.At(positions)
            .Solve(moments.Values.Column(moments.Label).ToArray().At(positions));
        double[] slopes = [.. columns.Select((column, j) => solution[j] * scaling.Factors[column])];
        double shift = slots.Select((slot, j) => slopes[j] * (scaling.Centres[slot] - scaling.Centres[columns[j]])).Sum();
        double[] weights = [.. slopes.Zip(slots, (slope, slot) => slope / scaling.Factors[slot])];
        return (SparseVector.From(slots, weights), sample.HasIntercept ? solution[^1] + shift : 0);
    }

    /// <summary>Slots without an effect of their own that still tell about the strongest noisy ones.</summary>
    private static IEnumerable<int> Proxies(Sample sample, SparseVector theta)
    {
        var noisy = theta.Indices.Where(slot => sample.Corrected.Noise[slot] > 0 || sample.HasGaps(slot));
        int[] strongest = [.. noisy.OrderByDescending(slot => Math.Abs(theta.At(slot))).Take(MostSlotsWithProxies)];
        return new Neighbours(sample).Predictors(strongest).SelectMany(predictors => predictors);
    }
}
