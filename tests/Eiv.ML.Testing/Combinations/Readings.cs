using MathNet.Numerics.Distributions;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing.Combinations;

/// <summary>Reads true rows through each kind of noise, and declares it. x0 and x1 are the noisy features.</summary>
internal sealed class Readings(Dataset truth, double[] labelErrors, Random random)
{
    private const double Sd = 0.5;
    private const double Reliability = 1 / (1 + (Sd * Sd));
    private const double Correlation = 0.5;

    public (Dataset Rows, MeasurementNoise? Noise) Through(NoiseLevel noise) => noise switch
    {
        NoiseLevel.NoNoise => (truth, null),
        NoiseLevel.StatedSd => (Read(), Stated("x0", "x1")),
        NoiseLevel.Reliability => (Read(), Reliabilities("x0", "x1")),
        NoiseLevel.CorrelatedErrors => (Read(Correlation), Stated("x0", "x1").WithCorrelation(Correlation, "x0", "x1")),
        NoiseLevel.Replicates => Replicates(),
        NoiseLevel.JointReplicates => JointReplicates(),
        NoiseLevel.Rechecks => Rechecks(),
        NoiseLevel.CellErrors => CellErrors(),
        NoiseLevel.Reference => Reference(),
        NoiseLevel.MixedKinds => MixedKinds(),
        NoiseLevel.LabelError => LabelError(),
        NoiseLevel.VarianceRatio => VarianceRatio(),
        _ => throw new ArgumentOutOfRangeException(nameof(noise)),
    };

    private static MeasurementNoise Stated(params string[] slots) =>
        MeasurementNoise.FromStandardDeviations(slots.ToDictionary(slot => slot, _ => Sd));

    private static MeasurementNoise Reliabilities(params string[] slots) =>
        MeasurementNoise.FromReliabilities(slots.ToDictionary(slot => slot, _ => Reliability));

    /// <summary>Each cell has one, two or three readings.</summary>
    private (Dataset, MeasurementNoise) Replicates()
    {
        float[][] second = Some(Read(), (_, j) => j < 2 && random.NextDouble() < 0.5);
        float[][] third = Some(Read(), (_, j) => j < 2 && random.NextDouble() < 0.25);
        Dataset rows = Read() with { Extra = new() { ["Second"] = second, ["Third"] = third } };
        return (rows, MeasurementNoise.FromReplicates("Second", "Third"));
    }

    /// <summary>A cell is read again where its first reading is high.</summary>
    private (Dataset, MeasurementNoise) Rechecks()
    {
        Dataset first = Read();
        float[][] second = Some(Read(), (i, j) => j < 2 && first.Z[i][j] > 0.5);
        return (first with { Extra = new() { ["Second"] = second } }, MeasurementNoise.FromReplicates("Second"));
    }

    private (Dataset, MeasurementNoise) JointReplicates()
    {
        float[][] second = Some(Read(Correlation), (i, j) => j < 2 && i % 2 == 0);
        Dataset rows = Read(Correlation) with { Extra = new() { ["Second"] = second } };
        return (rows, MeasurementNoise.FromJointReplicates("Second"));
    }

    /// <summary>Standard errors run from 0.1 to 0.4 in one group, and from 0.25 to 1 in the other.</summary>
    private (Dataset, MeasurementNoise) CellErrors()
    {
        double Least(int i) => truth.Z[i][Population.Flag] == 0 ? 0.1 : 0.25;
        float[][] errors = truth.Map((i, j, _) => j < 2 ? (float)(Least(i) * Math.Pow(4, random.NextDouble())) : 0).Z;
        Dataset rows = truth.Map((i, j, value) => value + Error(errors[i][j]));
        return (rows with { Extra = new() { ["Errors"] = errors } }, MeasurementNoise.FromStandardErrorColumn("Errors"));
    }

    /// <summary>x0's reading is shifted and scaled, and a third of the rows have its true value.</summary>
    private (Dataset, MeasurementNoise) Reference()
    {
        float[] reference = [.. truth.Z.Select((row, i) => i % 3 == 0 ? row[0] : float.NaN)];
        Dataset rows = Read().Map((_, j, value) => j == 0 ? 2 + (0.8f * value) : value);
        MeasurementNoise noise = MeasurementNoise.FromReference("x0", "True").And(Stated("x1"));
        return (rows.With("True", reference), noise);
    }

    private (Dataset, MeasurementNoise) MixedKinds()
    {
        float[][] second = Some(Read(), (i, j) => j == 0 && i % 2 == 0);
        Dataset rows = Read().Map((_, j, value) => j == 2 ? value + Error(Sd) : value);
        MeasurementNoise noise = MeasurementNoise.FromReplicates("Second").And(Reliabilities("x1")).And(Stated("x2"));
        return (rows with { Extra = new() { ["Second"] = second } }, noise);
    }

    private (Dataset, MeasurementNoise) LabelError()
    {
        float Shared(int i) => (float)(Sd * Copula.Deviate(random, labelErrors[i], Correlation * Correlation));
        Dataset rows = Read().Map((i, j, value) => j == 0 ? truth.Z[i][0] + Shared(i) : value);
        MeasurementNoise noise = Stated("x0", "x1").WithLabelError(Population.LabelErrorSd);
        return (rows, noise.WithLabelCorrelation(Correlation, "x0"));
    }

    /// <summary>All of the label's scatter is its error, the part that a cluster shares included.</summary>
    private (Dataset, MeasurementNoise) VarianceRatio()
    {
        double ratio = Math.Pow(Population.ResidualSd / Sd, 2);
        var ratios = new Dictionary<string, double> { ["x0"] = ratio, ["x1"] = ratio };
        return (Read(), MeasurementNoise.FromVarianceRatios(ratios));
    }

    /// <summary>One occasion's readings, on which the two errors have this correlation.</summary>
    private Dataset Read(double correlation = 0)
    {
        float[] shared = Array.ConvertAll(truth.Y, _ => Error(1));
        return truth.Map(
            (i, j, value) => j < 2 ? (float)(value + (Sd * Copula.Deviate(random, shared[i], correlation))) : value);
    }

    private static float[][] Some(Dataset readings, Func<int, int, bool> isTaken) =>
        readings.Map((i, j, value) => isTaken(i, j) ? value : float.NaN).Z;

    private float Error(double sd) => sd > 0 ? (float)Normal.Sample(random, 0, sd) : 0;
}
