namespace Eiv.ML.Tests.Selection;

/// <summary>The paper's estimator under its own name.</summary>
public class ConicEstimatorTests
{
    private static EivSummary Fit(Design design, int seed, EivTrainer.Options? options = null)
    {
        var ml = new MLContext(0);
        return ml.Transforms.EstimateNoiseVariance(noise: design.Noise)
            .Append(ml.Regression.Trainers.ConicErrorsInVariables(options ?? new()))
            .Fit(design.Draw(seed).View())
            .GetEivSummary();
    }

    [Fact]
    public void Self_tuned_it_is_within_a_tenth_of_the_published_error()
    {
        var errors = Enumerable.Range(0, 30).Select(seed => Design.A.SquaredError(Fit(Design.A, seed).Estimates()));

        Assert.InRange(Math.Sqrt(errors.Average()), 0, 1.1 * 0.266);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(200)]
    public void It_is_the_certified_solution_at_the_constants_that_it_reports_however_few_the_slots(int slots)
    {
        var design = new Design(200, slots, [1, -1], 0.3, 0.5, NoiseSd: 0.4);

        EivSummary tuned = Fit(design, 1);
        EivSummary given = Fit(design, 1, new() { Tau = tuned.Tau, Mu = tuned.Mu, Lambda = tuned.Lambda });

        Assert.InRange(tuned.DualityGap!.Value, 0, 1e-7);
        Close.All(given.Estimates(), tuned.Estimates(), 1e-4);
        Assert.Contains("the conic estimator", tuned.ToString());
    }

    [Fact]
    public void Another_method_is_refused()
    {
        var error = Assert.Throws<ArgumentException>(() => Fit(Design.A, 1, new() { Method = EivMethod.Dantzig }));

        Assert.Contains("Refit = false", error.Message);
    }
}
