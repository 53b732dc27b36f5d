namespace Eiv.ML.Tests.Selection;

/// <summary>The programs at constants that the trainer chooses.</summary>
public class TuningTests
{
    private static readonly Design Spread = new(200, 120, [.. Enumerable.Repeat(0.15, 40)], 0.25, 0.7, NoiseSd: 0.3);

    [Theory]
    [InlineData(null, EivFitKind.CrossValidated)]
    [InlineData(false, EivFitKind.Screen)]
    public void Without_the_refit_the_answer_solves_the_program_at_the_reported_constants(
        bool? crossValidate, EivFitKind kind)
    {
        Dataset data = Spread.Draw(1);

        EivSummary tuned = data.Fit(Spread.Noise, new() { Refit = false, CrossValidate = crossValidate });

        EivSummary given = data.Fit(Spread.Noise, new() { Lambda = tuned.Lambda, Mu = tuned.Mu, Tau = tuned.Tau });
        Assert.Equal(kind, tuned.Kind);
        Assert.NotEmpty(tuned.Estimates().Support());
        Close.All(given.Estimates(), tuned.Estimates(), 1e-4);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_paths_corrected_loss_tracks_the_error_on_clean_features(bool refit)
    {
        var design = new Design(4000, 12, [1, -1, 0.5], 0, 1, NoiseSd: 0.5);

        var path = design.Draw(1).Fit(design.Noise, new() { CrossValidate = true, Refit = refit }).Path;

        // With independent unit features, that error is σ² + |θ̂ − θ|².
        Assert.InRange(path.Count, 8, 100);
        Assert.Equal(path.Select(point => point.Tau).OrderDescending(), path.Select(point => point.Tau));
        Assert.All(
            path,
            point => Close.Relative(
                1 + design.SquaredError(Enumerable.Range(0, 12).Select(j => point.Coefficients.GetValueOrDefault(j))),
                point.CorrectedLoss,
                0.12));
    }

    [Fact]
    public void The_seed_decides_the_folds_and_the_thread_count_decides_nothing()
    {
        Design design = Spread with { N = 300, P = 1300, Missing = 0.05 };
        Dataset data = design.Draw(2);
        double[] Fit(int seed, int threads) =>
            data.Fit(
                design.Noise,
                new()
                {
                    Seed = seed,
                    NumberOfThreads = threads,
                    CrossValidate = true,
                })
                is var summary
                ? [.. summary.Estimates(), .. summary.Path.Select(point => point.CorrectedLoss)]
                : [];

        double[] first = Fit(1, 1);

        Assert.Equal(first, Fit(1, 4));
        Assert.NotEqual(first, Fit(2, 4));
    }
}
