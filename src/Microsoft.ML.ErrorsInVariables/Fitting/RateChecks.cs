using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>Refuses rates of misclassification that the classes as they were read cannot have come from.</summary>
internal sealed class RateChecks(TrainingInput input)
{
    /// <exception cref="FitRefusedException">A slot is no flag, or some true class would have a share of 0 or less.</exception>
    public void Run()
    {
        foreach (ClassRates rates in input.Noise.Errors.Rates)
        {
            bool isLabel = rates.Slots is [NoiseLink.Label];
            var observed = Array.ConvertAll(rates.Slots, slot =>
                isLabel ? (Mean: input.Statistics.LabelMean, input.Statistics.LabelVariance) : input.Statistics.Observed(slot));
            int[] slots = isLabel ? [] : rates.Classes.Length == 2 ? rates.Slots[..1] : rates.Slots;
            if (!observed.All(DeclaredNoise.IsFlag))
            {
                throw new FitRefusedException(new(Concern.NoClasses, slots) { WithLabel = isLabel });
            }

            // The shares are the means of the classes' slots. A class without one has what they leave.
            double[] shares = Array.ConvertAll(
                rates.Classes, values => Array.IndexOf(values, 1) is >= 0 and int own ? observed[own].Mean : 1 - observed.Sum(slot => slot.Mean));
            double least = rates.ToMatrix().Solve(Vector<double>.Build.Dense(shares)).Minimum();
            if (!(least > 0))
            {
                throw new FitRefusedException(new(Concern.ImpossibleRates, slots, double.IsFinite(least) ? least : 0) { WithLabel = isLabel });
            }
        }
    }
}
