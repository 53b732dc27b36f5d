using MathNet.Numerics.Distributions;

namespace Eiv.ML.Tests.Selection;

/// <summary>The default fit where there are many features.</summary>
public class AveragedFitTests
{
    private static readonly Design Spread = new(200, 120, [.. Enumerable.Repeat(0.15, 40)], 0.25, 0.7, NoiseSd: 0.3);

    [Fact]
    public void On_the_papers_design_the_default_beats_its_published_error_and_finds_the_support()
    {
        EivSummary[] fits = [.. Enumerable.Range(0, 20).Select(seed => Design.A.Draw(seed).Fit(Design.A.Noise))];

        Assert.InRange(Math.Sqrt(fits.Average(fit => Design.A.SquaredError(fit.Estimates()))), 0, 0.266);
        Assert.InRange(fits.Count(fit => fit.Likely().SequenceEqual([0, 1, 2, 3, 4])), 18, 20);
    }

    [Fact]
    public void Each_slot_has_a_probability_and_is_zero_where_that_is_negligible()
    {
        var slots = Spread.Draw(1).Fit(Spread.Noise).Coefficients.Concat(Design.A.Draw(1).Fit(Design.A.Noise).Coefficients);

        Assert.All(slots, slot => Assert.Equal(slot.InclusionProbability!.Value < 0.01, slot.Estimate == 0));
    }

    [Theory]
    [InlineData(100, 200, 40, 0.2, 0.5)]
    [InlineData(60, 100, 10, 0.5, 0.1)]
    public void Many_effects_in_few_rows_with_gaps_do_not_run_toward_an_exact_fit(
        int n, int p, int effects, double size, double sigma)
    {
        var design = new Design(n, p, [.. Enumerable.Repeat(size, effects)], 0.4, sigma, Missing: 0.3);

        var errors = Enumerable.Range(0, 10).Select(seed => design.SquaredError(design.Draw(seed).Fit().Estimates()));

        Assert.InRange(errors.Average(), 0, effects * size * size);
    }

    [Fact]
    public void Without_an_intercept_gaps_in_close_features_far_from_0_are_filled_as_well()
    {
        var design = new Design(400, 60, [1, -1], 0.9, 0.5, Missing: 0.3);

        EivSummary summary = design.Draw(1).Map((_, _, value) => value + 3).Fit(null, new() { FitIntercept = false });

        Assert.Empty(summary.Warnings);
        Close.All(design.Theta, summary.Estimates(), 0.25);
    }

    [Fact]
    public void A_selected_slot_that_a_constraint_holds_at_0_does_not_stop_the_intervals()
    {
        var options = new EivTrainer.Options
        {
            LowerBound = 0,
            Constraints = [LinearConstraint.SumEquals(1)],
            ConfidenceLevel = 0.999,
        };

        var slots = new Design(200, 200, [3, 1], 0, 0.5).Draw(1).Fit(null, options).Coefficients;

        Assert.Equal((0, 1), (slots[1].Estimate, Math.Round(slots[1].InclusionProbability!.Value)));
        Assert.InRange(3, slots[0].Lower!.Value, slots[0].Upper!.Value);
    }

    [Fact]
    public void An_effect_that_a_noisy_neighbour_hides_is_found_among_many()
    {
        var design = new Design(4000, 400, [-0.39, 1], 0.7, 0.5, NoiseSd: 0.8) { OnlyFirstPair = true };

        Close.All(design.Theta, design.Draw(1).Fit(design.Noise).Estimates(), 0.1);
    }

    [Theory]
    [InlineData(6, 0)]
    [InlineData(6, 1)]
    [InlineData(6, 2)]
    [InlineData(6, 3)]
    [InlineData(200, 4)]
    [InlineData(200, 5)]
    [InlineData(200, 6)]
    public void Over_random_correlations_noise_and_signs_the_error_falls_toward_zero(int p, int seed)
    {
        // Each feature takes after two earlier ones and a common factor, with weights of either sign.
        var random = new Random(seed);
        double Between(double low, double high) => low + ((high - low) * random.NextDouble());
        var parents = Enumerable
            .Range(0, p)
            .Select(j =>
                (
                    First: random.Next(j),
                    Second: random.Next(j),
                    A: Between(-0.8, 0.8),
                    B: Between(-0.5, 0.5),
                    Common: Between(-0.5, 0.5)))
            .ToArray();
        double[] noise = [.. parents.Select(_ => random.Next(3) == 0 ? 0 : Between(0.2, 0.7))];
        double[] theta = [.. parents.Select((_, j) => j < 5 ? Between(0.3, 1.2) * ((2 * random.Next(2)) - 1) : 0)];
        double Error(int n)
        {
            var (rows, labels) = (new float[n][], new float[n]);
            double[] x = new double[p], draws = new double[(2 * p) + 2];
            for (int i = 0; i < n; i++)
            {
                Normal.Samples(random, draws, 0, 1);
                (rows[i], labels[i]) = (new float[p], (float)draws[^1]);
                for (int j = 0; j < p; j++)
                {
                    var (first, second, a, b, common) = parents[j];
                    x[j] = (j == 0 ? 0 : (a * x[first]) + (b * x[second])) + (common * draws[^2]) + (0.8 * draws[j]);
                    rows[i][j] = (float)(x[j] + (noise[j] * draws[p + j]));
                    labels[i] += (float)(theta[j] * x[j]);
                }
            }

            double[] found = new Dataset(rows, labels).Fit(MeasurementNoise.FromStandardDeviations(noise)).Estimates();
            return Math.Sqrt(found.Zip(theta, (a, b) => (a - b) * (a - b)).Sum());
        }

        double small = Math.Sqrt(Enumerable.Range(0, 4).Average(_ => Math.Pow(Error(300), 2))), large = Error(40_000);

        // The rate of 1/√n would give a twelfth.
        Assert.InRange(large, 0, Math.Min(0.07, small / 4));
    }

    [Fact]
    public void A_label_of_pure_noise_seldom_makes_any_slot_likely() =>
        Assert.InRange(
            Enumerable.Range(0, 40)
                .Count(seed => (Spread with { Effects = [] }).Draw(seed).Fit(Spread.Noise).Likely().Length > 0),
            0,
            4);

    [Fact]
    public void Exact_twins_share_an_effect_evenly()
    {
        Dataset data = new Design(500, 40, [2], 0, 1).Draw(1);

        var slots = data.WithColumn(i => data.Z[i][0]).Fit().Coefficients;

        Assert.Equal(2, slots[0].Estimate + slots[40].Estimate, 0.15);
        Assert.Equal(slots[0].InclusionProbability!.Value, slots[40].InclusionProbability!.Value, 0.25);
    }

    [Fact]
    public void The_seed_decides_the_draws_and_the_thread_count_decides_nothing()
    {
        Design design = Spread with { N = 600, P = 400, Missing = 0.05 };
        Dataset data = design.Draw(2);
        double[] Fit(int seed, int threads) =>
            data.Fit(design.Noise, new() { Seed = seed, NumberOfThreads = threads }).Estimates();

        double[] first = Fit(1, 1), other = Fit(2, 4);

        Assert.Equal(first, Fit(1, 4));
        Assert.NotEqual(first, other);
        Close.All(first, other, 0.08);
    }

    [Fact]
    public void Rows_of_little_weight_have_little_say()
    {
        Design design = Design.A with { N = 600, P = 100 };
        Dataset data = design.Draw(1);
        data = data with
        {
            Y = [.. data.Y.Select((y, i) => i < 300 ? y : -y)],
            Weights = [.. data.Y.Select((_, i) => i < 300 ? 1 : 1e-4f)],
        };

        Close.All(design.Theta, data.Fit(design.Noise).Estimates(), 0.2);
    }

    [Fact]
    public void A_sign_constraint_steers_the_selection_too()
    {
        EivSummary summary = new Design(300, 80, [1, -1], 0, 0.5).Draw(1).Fit(options: new() { LowerBound = 0 });

        Assert.Equal([0], summary.Likely());
        Assert.InRange(summary.Estimates().Min(), 0, 0);
    }

    [Fact]
    public void Without_an_intercept_the_means_count_as_signal()
    {
        Design design = Design.A with { N = 3000, P = 60, Missing = 0.1 };
        Dataset data = design.Draw(1);

        EivSummary summary = (data.Map((_, _, value) => value + 2) with { Y = [.. data.Y.Select(y => y + 10)] })
            .Fit(design.Noise, new() { FitIntercept = false });

        Close.All(design.Theta, summary.Estimates(), 0.08);
    }

    [Fact]
    public void An_empty_model_says_so()
    {
        Dataset data = new Design(2000, 40, [], 0, 1).Draw(1);

        Says.All(data.Fit().ToString(), "empty: no");
        Says.All(data.Fit(options: new() { Tau = 1 }).ToString(), "empty: no slot shows an effect");
    }

    [Fact]
    public void Sound_data_gets_no_warning() =>
        Assert.Empty((Design.A with { Missing = 0.2 }).Draw(1).Fit(Design.A.Noise).Warnings);
}
