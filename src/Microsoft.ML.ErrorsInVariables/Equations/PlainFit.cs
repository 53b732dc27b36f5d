using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The ordinary maximum of the likelihood by Newton's method, or the slots along which there is none.</summary>
internal sealed class PlainFit(FamilyRows data)
{
    private const int MostPasses = 200;

    // These two are mean squares of the change that a step makes in the rows' scores.
    private const double SmallStep = 1e-12;
    private const double LongestStep = 9;

    /// <summary>
    /// A step moves only rows that are already certain, once they hold this share of the usual information.
    /// </summary>
    private const double Certain = 1e-8;

    /// <summary>A pass at the model without features.</summary>
    public PlainPass Start(int[] slots)
    {
        var coefficients = new double[slots.Length + 2];
        coefficients[^1] = data.Sample.HasIntercept ? data.Labels.Level(data.Family) : 0;
        return new(slots, data.Family, coefficients, Array.ConvertAll(slots, data.Source.Mean));
    }

    /// <param name="pass">The pass to begin with.</param>
    /// <param name="moments">The moments of its slots, by which steps are measured.</param>
    /// <param name="free">The positions whose coefficients may change.</param>
    /// <returns>The coefficients, and if they grow without end, the slots that separate the labels.</returns>
    public (double[] Coefficients, Finding? Separation) Maximise(PlainPass pass, JointMoments moments, int[] free)
    {
        Matrix<double> metric = moments.Values.At(free);
        double[] sums = data.Rows.Run(pass);
        Vector<double> step = pass.Coefficients.At(free);
        for (int passes = 0; passes < MostPasses;)
        {
            MatrixView curvature = pass.Curvature(sums);
            curvature.Mirror();
            if (curvature.ToMatrix().At(free).TryInvert(0, data.Workers) is not { } inverse)
            {
                break;
            }

            Vector<double> gradient = pass.Gradient(sums).ToArray().At(free);
            step = inverse * gradient;
            double size = step.DotProduct(metric * step), gain = step.DotProduct(gradient);
            if (size < SmallStep)
            {
                return (Moved(pass.Coefficients, free, step), null);
            }

            double meanGain = gain / moments.Weight;
            if (meanGain < Certain * size * data.Labels.Information(data.Family) && meanGain * data.Sample.Rows < 1e-4)
            {
                break;
            }

            for (double length = Math.Min(1, Math.Sqrt(LongestStep / size)); passes++ < MostPasses; length /= 2)
            {
                PlainPass next = pass with { Coefficients = Moved(pass.Coefficients, free, length * step) };
                double[] tried = data.Rows.Run(next);
                if (tried[^1] <= sums[^1] - (length * gain / 4) + (1e-12 * (Math.Abs(sums[^1]) + moments.Weight)))
                {
                    (pass, sums) = (next, tried);
                    break;
                }
            }
        }

        return (pass.Coefficients, new(Concern.Separated, Leading(moments, free, step)));
    }

    public static double[] Moved(double[] coefficients, int[] free, Vector<double> step)
    {
        double[] moved = [.. coefficients];
        for (int i = 0; i < free.Length; i++)
        {
            moved[free[i]] += step[i];
        }

        return moved;
    }

    private static int[] Leading(JointMoments moments, int[] free, Vector<double> step)
    {
        var parts = free.Zip(step).Where(entry => entry.First < moments.Label)
            .Select(entry => (Slot: moments.Slots[entry.First], Size: Math.Abs(entry.Second)))
            .OrderByDescending(part => part.Size)
            .ToArray();
        return [.. parts.Where(part => !(part.Size < 0.1 * parts[0].Size)).Select(part => part.Slot)];
    }
}
