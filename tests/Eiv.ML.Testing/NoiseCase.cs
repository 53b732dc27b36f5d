using MathNet.Numerics.Distributions;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing;

internal enum NoiseKind
{
    Mixed,
    Correlated,
    WithLabel,
    JointReplicates,
    StandardErrors,
    Reference,
    Ratio,
    Interaction,
    Clusters,
}

/// <summary>
/// A simulation of one kind of noise on three correlated features, with its declaration and its true slopes.
/// </summary>
internal sealed record NoiseCase(Dataset Data, MeasurementNoise Noise, double[] Theta, string? Cluster = null)
{
    private const float Gap = float.NaN;

    public static NoiseCase Draw(NoiseKind kind, int n, double missing, int seed)
    {
        var random = new Random(seed ^ 0x2545f491);
        float Gauss(double sd) => (float)Normal.Sample(random, 0, sd);
        float[] Column(Func<int, float> cell) => [.. Enumerable.Range(0, n).Select(cell)];
        var design = new Design(n, 3, [1, -0.5, 0.5], 0.4, 0.7);
        Dataset clean = design.Draw(seed);
        float[] shared = Column(_ => Gauss(1));
        NoiseCase drawn = kind switch
        {
            NoiseKind.Mixed => Mixed(),
            NoiseKind.Correlated => new(
                Sharing(shared), Deviations(("x0", 0.5), ("x1", 0.5)).WithCorrelation(0.64, "x0", "x1"), design.Theta),
            NoiseKind.WithLabel => new(
                Sharing(shared) with
                {
                    Y = Column(i => clean.Y[i] + (0.5f * shared[i])),
                },
                Deviations(("x0", 0.5), ("x1", 0.5))
                    .WithCorrelation(0.64, "x0", "x1")
                    .WithLabelError(0.5)
                    .WithLabelCorrelation(0.8, "x0")
                    .WithLabelCorrelation(0.8, "x1"),
                design.Theta),
            NoiseKind.JointReplicates => new(
                Sharing(shared) with
                {
                    Extra = new()
                    {
                        ["Again"] = Sharing(Column(_ => Gauss(1)))
                            .Map((i, j, value) => j < 2 && i % 3 == 0 ? value : Gap)
                            .Z,
                    },
                },
                MeasurementNoise.FromJointReplicates("Again"),
                design.Theta),
            NoiseKind.StandardErrors => StandardErrors(),
            NoiseKind.Reference => new(
                clean.Map(
                    (i, j, value) => j == 0 ? 2 + (0.8f * value) + (0.3f * clean.Z[i][1]) + Gauss(0.5) : value) with
                {
                    ScalarColumns = new() { ["True"] = Column(i => i % 4 == 0 ? clean.Z[i][0] : Gap) },
                },
                MeasurementNoise.FromReference("x0", "True"),
                design.Theta),
            NoiseKind.Ratio => new(
                clean.Map((_, j, value) => value + (j == 0 ? Gauss(0.5) : 0)),
                MeasurementNoise.FromVarianceRatios(new Dictionary<string, double> { ["x0"] = 0.49 / 0.25 }),
                design.Theta),
            NoiseKind.Interaction => Interaction(),
            _ => Clusters(),
        };

        // A cell is missing in all its readings, and a product with its factor.
        bool[][] gaps = [.. clean.Z.Select(row => Array.ConvertAll(row, _ => random.NextDouble() < missing))];
        bool IsGap(int i, int j) => j == 3 ? gaps[i][0] || gaps[i][1] : gaps[i][j];
        float[][] Gapped(float[][] rows) =>
            [.. rows.Select((row, i) => row.Select((value, j) => IsGap(i, j) ? Gap : value).ToArray())];
        var extra = drawn.Data.Extra.ToDictionary(column => column.Key, column => Gapped(column.Value));
        return drawn with { Data = drawn.Data with { Z = Gapped(drawn.Data.Z), Extra = extra } };

        Dataset Sharing(float[] common) =>
            clean.Map((i, j, value) => value + (j < 2 ? (0.4f * common[i]) + Gauss(0.3) : 0));

        NoiseCase Mixed()
        {
            float[][] again = clean.Map((i, j, value) => j == 2 && i % 2 == 0 ? value + Gauss(0.5) : Gap).Z;
            MeasurementNoise noise = Deviations(("x0", 0.5))
                .And(MeasurementNoise.FromReliabilities(new Dictionary<string, double> { ["x1"] = 0.8 }))
                .And(MeasurementNoise.FromReplicates("Again"));
            return new(
                clean.Map((_, _, value) => value + Gauss(0.5)) with { Extra = new() { ["Again"] = again } },
                noise,
                design.Theta);
        }

        NoiseCase StandardErrors()
        {
            float[][] errors = clean.Map((_, j, _) => j > 0 ? 0 : random.Next(3) == 0 ? 1.2f : 0.2f).Z;
            float[] ofLabel = Column(_ => random.Next(4) == 0 ? 2 : 0.1f);
            Dataset data = clean.Map((i, j, value) => value + (errors[i][j] * Gauss(1))) with
            {
                Y = Column(i => clean.Y[i] + Gauss(ofLabel[i])),
                Extra = new() { ["Errors"] = errors },
                ScalarColumns = new() { ["LabelErrors"] = ofLabel },
            };
            return new(
                data,
                MeasurementNoise.FromStandardErrorColumn("Errors").WithLabelErrorColumn("LabelErrors"),
                design.Theta);
        }

        NoiseCase Interaction()
        {
            // The exact factor has a mean of 1, so that the product's error goes with the noisy factor's.
            Dataset shifted = clean.Map((_, j, value) => j == 1 ? value + 1 : value);
            Dataset truth = shifted.WithColumn(i => shifted.Z[i][0] * shifted.Z[i][1]);
            Dataset seen = shifted.Map((_, j, value) => value + (j == 0 ? Gauss(0.5) : 0));
            seen = seen.WithColumn(i => seen.Z[i][0] * seen.Z[i][1]) with
            {
                Y = Column(i => clean.Y[i] + (0.5f * truth.Z[i][3])),
                Clean = truth.Z,
                Names = ["x0", "x1", "x2", "x0:x1"],
            };
            return new(seen, Deviations(("x0", 0.5)).WithInteraction("x0", "x1"), [.. design.Theta, 0.5]);
        }

        NoiseCase Clusters()
        {
            // Both the label's error and the first two features have a part that a cluster shares.
            const int Count = 20;
            float[][] parts = [.. Enumerable.Range(0, Count).Select(_ => (float[])[Gauss(0.7), Gauss(0.7), 0, Gauss(0.5)])];
            Dataset truth = clean.Map((i, j, value) => value + parts[i % Count][j]);
            Dataset data = truth.Map((_, j, value) => value + (j == 0 ? Gauss(0.5) : 0)) with
            {
                Y = Column(i => clean.Y[i] + parts[i % Count][0] - (0.5f * parts[i % Count][1]) + parts[i % Count][3]),
                Clean = truth.Z,
                ScalarColumns = new() { ["School"] = Column(i => i % Count) },
            };
            return new(data, Deviations(("x0", 0.5)), design.Theta, "School");
        }
    }

    public static MeasurementNoise Deviations(params (string Slot, double Value)[] deviations) =>
        MeasurementNoise.FromStandardDeviations(deviations.ToDictionary());

    public EivSummary Fit(EivTrainer.Options? options = null)
    {
        options ??= new();
        options.ClusterColumnName = Cluster;
        return Data.Fit(Noise, options);
    }
}
