using Microsoft.ML.Data;

namespace Eiv.ML.Orleans.Tests;

internal static class Fits
{
    public static EivTrainer Linear(EivTrainer.Options? options = null) =>
        new MLContext(0).Regression.Trainers.ErrorsInVariables(options ?? new());

    /// <summary>Asserts that a model is the one that the usual pipeline fits on all the rows, in this process.</summary>
    public static EivSummary AssertAsOnOneMachine(
        ITransformer actual,
        IEstimator<ITransformer> trainer,
        MeasurementNoise? noise,
        string[] partitions,
        string? frequency = null)
    {
        IDataView rows = Partitions.Together(partitions);
        ITransformer expected = new MLContext(0).Transforms.EstimateNoiseVariance(noise: noise)
            .WithFrequencies(frequency).Append(trainer).Fit(rows);
        EivSummary here = expected.GetEivSummary(), there = actual.GetEivSummary();
        Assert.True(here.Coefficients[0].Estimate > 0.25 && here.Coefficients[0].StandardError > 0);
        Assert.Equal(Counts(here), Counts(there));
        Assert.Equal(here.Warnings, there.Warnings);
        Assert.Equal(
            Figures(here),
            Figures(there),
            (first, second) => first == second || Math.Abs((first - second) ?? 1) < 1e-6);
        Assert.Equal(
            Scores(expected),
            Scores(actual),
            (first, second) => Math.Abs(first - second) < 1e-5 * Math.Max(1, Math.Abs(first)));
        return there;

        float[] Scores(ITransformer model) => [.. model.Transform(rows).GetColumn<float>("Score")];
    }

    public static async Task AssertFails<TException>(Task fit, params string[] parts)
        where TException : Exception
    {
        string message = (await Assert.ThrowsAnyAsync<TException>(() => fit)).Message;
        Assert.All(
            parts, part => Assert.True(message.Contains(part, StringComparison.Ordinal), $"No '{part}' in: {message}"));
    }

    private static object Counts(EivSummary fit) => (fit.Kind, fit.RowsUsed, fit.RowsWithoutLabel, fit.RowsWithZeroWeight);

    private static double?[] Figures(EivSummary fit) =>
        [
            fit.Intercept,
            fit.InterceptStandardError,
            .. fit.Coefficients.SelectMany(slot =>
                new[]
                {
                    slot.Estimate,
                    slot.StandardError,
                    slot.Lower,
                    slot.Upper,
                    slot.InclusionProbability,
                    slot.MissingRate,
                    slot.NoiseVariance,
                }),
        ];
}

/// <summary>Keeps every report, and passes it on at once.</summary>
internal sealed class Reports(Action<EivClusterProgress>? next = null)
    : List<EivClusterProgress>,
        IProgress<EivClusterProgress>
{
    /// <summary>The latest, which another thread may ask for.</summary>
    public EivClusterProgress? Last { get; private set; }

    public void Report(EivClusterProgress value)
    {
        Add(value);
        Last = value;
        next?.Invoke(value);
    }
}
