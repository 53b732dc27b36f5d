using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing.Combinations;

/// <summary>Reads true rows through each error that is not additive noise, and declares it. x1 has such noise too.</summary>
internal sealed class WrongReadings(Dataset truth, EivFamily family, Random random)
{
    private const double Sd = 0.5;
    private const double Sensitivity = 0.85;
    private const double Specificity = 0.92;
    private const int FirstLevel = Population.Flag + 1;

    /// <param name="level">The kind.</param>
    /// <param name="study">Draws the true rows of another study.</param>
    public (Dataset Rows, MeasurementNoise? Noise) Through(NoiseLevel level, Func<Dataset> study)
    {
        Dataset rows = truth.Map((_, j, value) => j == 1 ? value + Error(Sd) : value);
        var (read, noise) = level switch
        {
            NoiseLevel.CategoryReference => CategoryReference(rows),
            NoiseLevel.LabelReference => LabelReference(rows),
            NoiseLevel.LabelReplicates => LabelReplicates(rows),
            NoiseLevel.Study => (Shifted(rows), OfStudy(study(), Shifted, 0, "x0")),
            NoiseLevel.ClassStudy => (Flipped(rows), OfStudy(study(), Flipped, Population.Flag, "g")),
            NoiseLevel.LabelStudy => LabelStudy(rows, study()),
            NoiseLevel.Misclassified =>
                (Flipped(rows), MeasurementNoise.FromMisclassification("g", Sensitivity, Specificity)),
            NoiseLevel.MisclassifiedLabel => (
                rows with { Y = Array.ConvertAll(rows.Y, Flip) },
                MeasurementNoise.FromLabelMisclassification(Sensitivity, Specificity)),
            NoiseLevel.Censored => Censored(rows),
            NoiseLevel.CensoredLabel => CensoredLabel(rows),
            NoiseLevel.Instruments => Instruments(rows),
            _ => (
                rows.With("Auxiliary", Column(i => truth.Z[i][0] + Error(1))),
                MeasurementNoise.None.WithAuxiliaries("Auxiliary")),
        };
        return (read, noise.And(MeasurementNoise.FromStandardDeviations(new Dictionary<string, double> { ["x1"] = Sd })));
    }

    private static MeasurementNoise OfStudy(Dataset study, Func<Dataset, Dataset> read, int slot, string name)
    {
        Dataset columns = study
            .With("Read", Array.ConvertAll(read(study).Z, row => row[slot]))
            .With("True", Array.ConvertAll(study.Z, row => row[slot]))
            .With("Third", Array.ConvertAll(study.Z, row => row[Population.Cause]));
        var covariates = new Dictionary<string, string> { ["x3"] = "Third" };
        return MeasurementNoise.FromValidationStudy(columns.View(), name, "Read", "True", covariates);
    }

    /// <summary>x0's reading is shifted, scaled, and swayed by x3.</summary>
    private Dataset Shifted(Dataset rows) => rows.Map(
        (i, j, value) => j == 0 ? 2 + (0.8f * value) + (0.3f * rows.Z[i][Population.Cause]) + Error(0.4) : value);

    private Dataset Flipped(Dataset rows) => rows.Map((_, j, value) => j == Population.Flag ? Flip(value) : value);

    private float Flip(float value) => random.NextDouble() < (value > 0 ? Sensitivity : 1 - Specificity) ? 1 : 0;

    /// <summary>The level is misread more often where the label is high, and checked more often there too.</summary>
    private (Dataset, MeasurementNoise) CategoryReference(Dataset rows)
    {
        double middle = truth.Y.Mean();
        int[] shifts = Array.ConvertAll(truth.Y, label => random.NextDouble() < (label > middle ? 0.3 : 0.1) ? 1 : 0);
        bool IsChecked(int i) => random.NextDouble() < 0.4 + (0.15 * Math.Tanh(truth.Y[i] - middle));
        float[][] levels = [.. truth.Z.Select((row, i) => IsChecked(i) ? row[FirstLevel..] : new float[3])];
        Dataset read = rows.Map(
            (i, j, value) => j < FirstLevel ? value : truth.Z[i][FirstLevel + ((j - FirstLevel + shifts[i]) % 3)]);
        return (read with { Extra = new() { ["TrueSite"] = levels } }, MeasurementNoise.FromReference("Site", "TrueSite"));
    }

    /// <summary>The label's error goes with x3, and rows are chosen by the flag and by the label as it was read.</summary>
    private (Dataset, MeasurementNoise) LabelReference(Dataset rows)
    {
        float[] read = Column(i => (family, truth.Z[i][Population.Cause] > 0) switch
        {
            (EivFamily.Poisson, var isHigh) => Binomial.Sample(random, isHigh ? 0.6 : 0.9, (int)truth.Y[i]),
            (EivFamily.Logistic, var isHigh) => random.NextDouble() < (isHigh ? 0.25 : 0.05) ? 1 - truth.Y[i] : truth.Y[i],
            (_, var isHigh) => (0.7f * truth.Y[i]) + (isHigh ? 1 : 0) + Error(Sd),
        });
        double Chance(int i) => 1 / (1 + Math.Exp(1 - truth.Z[i][Population.Flag] - (0.3 * read[i])));
        float[] known = Column(i => random.NextDouble() < Chance(i) ? truth.Y[i] : float.NaN);
        return (rows.With("True", known) with { Y = read }, MeasurementNoise.FromLabelReference("True"));
    }

    private (Dataset, MeasurementNoise) LabelReplicates(Dataset rows)
    {
        float Read(int i) => family == EivFamily.Linear ? truth.Y[i] + Error(Sd)
            : family == EivFamily.Poisson ? Binomial.Sample(random, 0.5, 2 * (int)truth.Y[i])
            : truth.Y[i];
        Dataset read = rows.With("Second", Column(i => i % 2 == 0 ? Read(i) : float.NaN)) with { Y = Column(Read) };
        return (read, MeasurementNoise.FromLabelReplicates("Second"));
    }

    private (Dataset, MeasurementNoise) LabelStudy(Dataset rows, Dataset study)
    {
        float Read(float label) => family == EivFamily.Linear ? 1 + (1.3f * label) + Error(Sd) : Flip(label);
        Dataset columns = study.With("Read", Array.ConvertAll(study.Y, Read));
        return (
            rows with { Y = Array.ConvertAll(rows.Y, Read) },
            MeasurementNoise.FromLabelValidationStudy(columns.View(), "Read", "Label"));
    }

    /// <summary>A quarter of x0 lies below a limit, which differs between the flag's groups.</summary>
    private (Dataset, MeasurementNoise) Censored(Dataset rows)
    {
        float Limit(int i) => (0.3f * truth.Z[i][Population.Flag]) - 0.8f;
        Dataset read = rows.Map((i, j, value) => j == 0 ? Math.Max(value, Limit(i)) : value);
        float[] sides = Column(i => truth.Z[i][0] < Limit(i) ? -1 : 0);
        return (read.With("Side", sides), MeasurementNoise.FromCensoring("x0", "Side"));
    }

    private (Dataset, MeasurementNoise) CensoredLabel(Dataset rows)
    {
        const float Limit = 1.2f;
        Dataset read = rows.With("Side", Column(i => truth.Y[i] > Limit ? 1 : 0));
        return (read with { Y = Column(i => Math.Min(truth.Y[i], Limit)) }, MeasurementNoise.FromLabelCensoring("Side"));
    }

    /// <summary>Two other readings of x0, on scales of their own.</summary>
    private (Dataset, MeasurementNoise) Instruments(Dataset rows)
    {
        Dataset read = rows.Map((_, j, value) => j == 0 ? value + Error(Sd) : value)
            .With("First", Column(i => 3 - truth.Z[i][0] + Error(1)))
            .With("Second", Column(i => (2 * truth.Z[i][0]) + Error(2)));
        return (read, MeasurementNoise.FromInstruments("x0", "First", "Second"));
    }

    private float[] Column(Func<int, float> cell) => [.. truth.Y.Select((_, i) => cell(i))];

    private float Error(double sd) => (float)Normal.Sample(random, 0, sd);
}
