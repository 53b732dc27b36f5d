namespace Eiv.ML.Tests;

public class AutomaticFitTests
{
    private static readonly Design Spread = new(200, 120, [.. Enumerable.Repeat(0.15, 40)], 0.25, 0.7, NoiseSd: 0.3);

    [Fact]
    public void On_the_papers_design_the_default_beats_its_published_error_and_mostly_finds_the_support()
    {
        double[][] fits = [.. Enumerable.Range(0, 20).Select(seed => Design.A.Draw(seed).Fit(Design.A.Noise).Estimates())];

        Assert.InRange(Math.Sqrt(fits.Average(Design.A.SquaredError)), 0, 0.266);
        Assert.InRange(fits.Count(theta => theta.Support().SequenceEqual([0, 1, 2, 3, 4])), 15, 20);
    }

    [Theory]
    [InlineData(Shape.Gaussian, 300, 0.08)]
    [InlineData(Shape.Binary, 300, 0.15)]
    [InlineData(Shape.Skewed, 300, 0.15)]
    [InlineData(Shape.Gaussian, 40_000, 0.008)]
    internal void With_gaps_the_likelihood_refit_is_far_more_precise_than_the_pairwise_equations(Shape shape, int n, double mostError)
    {
        Design design = Design.F with { N = n, P = 8, Shape = shape };
        Dataset data = design.Draw(1);

        EivSummary summary = data.Fit();

        double pairwise = design.SquaredError(data.Fit(options: new() { Method = EivMethod.CorrectedLeastSquares }).Estimates());
        Assert.Equal(EivFitKind.LikelihoodRefit, summary.Kind);
        Assert.InRange(Math.Sqrt(design.SquaredError(summary.Estimates())), 0, Math.Min(mostError, Math.Sqrt(pairwise) / 2));
    }

    [Fact]
    public void A_label_of_pure_noise_seldom_selects_anything() =>
        Assert.InRange(Enumerable.Range(0, 60).Count(seed => (Spread with { Effects = [] }).Draw(seed).Fit(Spread.Noise).Estimates().Support().Length > 0), 0, 9);

    [Fact]
    public void Many_small_effects_are_cross_validated_and_beat_the_sparse_fit()
    {
        Dataset data = Spread.Draw(1);

        EivSummary chosen = data.Fit(Spread.Noise), sparse = data.Fit(Spread.Noise, new() { CrossValidate = false });

        Assert.Equal([EivFitKind.Blend, EivFitKind.Refit], [chosen.Kind, sparse.Kind]);
        Assert.InRange(Spread.SquaredError(chosen.Estimates()), 0, 0.8 * Spread.SquaredError(sparse.Estimates()));
    }

    [Theory]
    [InlineData(null, EivFitKind.CrossValidated)]
    [InlineData(false, EivFitKind.Screen)]
    public void Without_the_refit_the_answer_solves_the_program_at_the_reported_constants(bool? crossValidate, EivFitKind kind)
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
        Assert.All(path, point => Close.Relative(1 + design.SquaredError(Enumerable.Range(0, 12).Select(j => point.Coefficients.GetValueOrDefault(j))), point.CorrectedLoss, 0.12));
    }

    [Fact]
    public void The_seed_decides_the_folds_and_the_thread_count_decides_nothing()
    {
        Design design = Spread with { N = 300, P = 1300, Missing = 0.05 };
        Dataset data = design.Draw(2);
        double[] Fit(int seed, int threads) => data.Fit(design.Noise, new() { Seed = seed, NumberOfThreads = threads, CrossValidate = true }) is var summary
            ? [.. summary.Estimates(), .. summary.Path.Select(point => point.CorrectedLoss)]
            : [];

        double[] first = Fit(1, 1);

        Assert.Equal(first, Fit(1, 4));
        Assert.NotEqual(first, Fit(2, 4));
    }

    [Fact]
    public void Sound_data_gets_no_warning() => Assert.Empty((Design.A with { Missing = 0.2 }).Draw(1).Fit(Design.A.Noise).Warnings);

    [Fact]
    public void Gaps_that_depend_on_the_label_get_a_warning()
    {
        Dataset data = Spread.Draw(1);

        Says.Warning(data.Map((i, j, value) => j == 3 && data.Y[i] > 1 ? float.NaN : value).Fit(), "slot 'x3'", "depend on the label");
    }

    [Fact]
    public void Noise_that_the_label_shows_to_be_overstated_gets_a_warning() =>
        Says.Warning((Design.A with { P = 10, NoiseSd = 0 }).Draw(1).Fit(MeasurementNoise.FromVariances(0.2)), "'x0'", "more than the data allow");

    [Fact]
    public void Selected_slots_with_few_rows_in_common_get_a_warning()
    {
        Dataset data = new Design(1000, 4, [1, 1], 0, 0.3).Draw(1).Map((i, j, value) => (j == 0 && i >= 506) || (j == 1 && i < 494) ? float.NaN : value);

        Says.Warning(data.Fit(), "'x0', 'x1'", "only 12 rows in common");
    }
}
