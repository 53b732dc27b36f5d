using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>The weights that predict Xθ best from features as noisy and incomplete as the training data: Σ⁻¹ cov(Z, Xθ).</summary>
internal static class Calibration
{
    public static SparseVector Weights(Study study, SparseVector theta)
    {
        if (theta.Count == 0)
        {
            return theta;
        }

        Sample all = study.All;
        int[] slots = [.. theta.Indices.Union(Proxies(all, theta))];
        double[] scoringNoise = study.Units.Variances(study.Noise.ScoringVariances);
        Matrix<double> observed = all.Plain.Square(slots);
        for (int j = 0; j < slots.Length && study.Settings.Compensates; j++)
        {
            // Training averaged replicates; scoring sees one reading.
            observed[j, j] += all.Presence(slots[j]) * (scoringNoise[slots[j]] - study.NoiseVariances[slots[j]]);
        }

        // Only the change from θ is solved for, on moments shrunk toward their diagonal as far as rows are scarce.
        Vector<double> start = Vector<double>.Build.Dense(theta.At(slots)), presence = Vector<double>.Build.Dense(Array.ConvertAll(slots, all.Presence));
        Vector<double> shortfall = (all.Corrected.Square(slots) * start).PointwiseMultiply(presence) - (observed * start);
        double shrinkage = Math.Clamp(slots.Length / all.Rows, 1e-6, 1);
        Matrix<double> steadied = ((1 - shrinkage) * observed) + (shrinkage * Matrix<double>.Build.DenseOfDiagonalVector(observed.Diagonal()));
        return SparseVector.From(slots, (start + steadied.Cholesky().Solve(shortfall)).ToArray());
    }

    /// <summary>Slots without an effect of their own that still tell about the true values of the strongest noisy ones.</summary>
    private static IEnumerable<int> Proxies(Sample all, SparseVector theta)
    {
        const int MostSlots = 20;
        int[] noisy = [.. theta.Indices.Where(slot => all.Corrected.Noise[slot] > 0 || all.Presence(slot) < 1).OrderByDescending(slot => Math.Abs(theta.At(slot))).Take(MostSlots)];
        MatrixView products = all.Plain.Block(noisy, null);
        return noisy.SelectMany((slot, i) => Selection.ForSlot(all, slot, products.Row(i).ToArray()));
    }
}
