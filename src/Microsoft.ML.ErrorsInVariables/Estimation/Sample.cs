using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>The moments of all rows or of a fold's, and the sizes of their sampling errors.</summary>
internal sealed class Sample
{
    /// <summary>The chance that any slot without an effect passes <see cref="Quantile"/>.</summary>
    private const double FalseSelectionRate = 0.05;

    private readonly WorkingSetSolver _solver;

    public Sample(Study study, ProductSums sums, long cacheBytes, Workers workers)
    {
        (Study, Sums, Workers) = (study, sums, workers);
        Plain = new(sums, null, new double[sums.Width]);
        Corrected = study.Settings.Compensates ? new(sums, study.Settings.GapRule, study.NoiseVariances, cacheBytes) : Plain;
        Rows = study.Table.Statistics.EffectiveRows * sums.Marginals.Weight / study.Table.Statistics.Weight;
        double variances = 0, noise = 0;
        for (int j = 0; j < sums.Width; j++)
        {
            if (Plain.Diagonal[j] > 0)
            {
                Slots++;
                variances += Corrected.Diagonal[j] + Corrected.Noise[j];
                noise += 1 - (Presence(j) * Math.Max(0, Corrected.Diagonal[j]) / (Corrected.Diagonal[j] + Corrected.Noise[j]));
            }
        }

        (Spread, NoiseShare) = Slots == 0 ? (1, 0) : (Math.Sqrt(variances / Slots), Math.Max(0, noise / Slots));
        Quantile = -Normal.InvCDF(0, 1, FalseSelectionRate / (2 * Math.Max(1, Slots)));
        _solver = new(Corrected, study.Settings.Tolerance, workers, workers == study.Workers ? study.Trace : null);
    }

    public Study Study { get; }

    public ProductSums Sums { get; }

    public Workers Workers { get; }

    public CorrectedMoments Corrected { get; }

    /// <summary>The moments of the mean-filled features, uncorrected. Ordinary t-statistics are valid on them.</summary>
    public CorrectedMoments Plain { get; }

    /// <summary>The effective number of rows.</summary>
    public double Rows { get; }

    /// <summary>The residual degrees of freedom before any slot is fitted.</summary>
    public double Freedom => Rows - (Study.Units.FitsIntercept ? 1 : 0);

    /// <summary>The number of slots that vary.</summary>
    public int Slots { get; }

    /// <summary>The slots' typical standard deviation; 1 when standardised.</summary>
    public double Spread { get; }

    /// <summary>The mean share of a slot's variance that is owed to noise and gaps.</summary>
    public double NoiseShare { get; }

    /// <summary>The z-score that the largest of the slots' pure-noise scores seldom exceeds.</summary>
    public double Quantile { get; }

    /// <summary>The share of the rows in which the slot is present, as far as the method allows for gaps.</summary>
    public double Presence(int slot) => Corrected.HasGaps ? Sums.Marginals.Present[slot] / Sums.Marginals.Weight : 1;

    public Solved Solve(SparseProgram program, Solved? earlier = null) => new(program, _solver.Solve(program, earlier?.Solution));

    /// <summary>The second moments of the paper's Z, in which a slot with gaps is divided by its presence.</summary>
    public Matrix<double> ObservedMoments(int[] slots)
    {
        double[] presence = Array.ConvertAll(slots, Presence);
        return Plain.Square(slots).MapIndexed((j, k, value) => value / (presence[j] * presence[k]));
    }

    /// <summary>The mean square of y − Zθ, which sets the size of the sampling error in b − Aθ.</summary>
    public double ResidualVariance(SparseVector theta) =>
        Math.Max(Symmetric.Tiny, Plain.Loss(theta with { Values = [.. theta.Indices.Zip(theta.Values, (slot, value) => value / Presence(slot))] }));
}
