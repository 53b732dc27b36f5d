using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Tests;

/// <summary>A program's own solution.</summary>
public class ProgramTests : ToolTest
{
    // y = 2x at x = ±1, so b = 2 and A = 1. The least θ with |2 − θ| ≤ μθ + τ is (2 − τ)/(1 + μ).
    [Theory]
    [InlineData("conic estimator", 1.2, "--mu", "0.25", "--lambda", "0.5")]
    [InlineData("mu selector", 1.2, "--method", "mu", "--mu", "0.25")]
    [InlineData("dantzig selector", 1.5, "--method", "dantzig")]
    public async Task Given_constants_give_that_programs_solution(string name, double slope, params string[] options)
    {
        var data = Save(Table("y,x", 40, i => i % 2 == 0 ? "2,1" : "-2,-1"));
        var fit = await Run(["fit", data, "--label", "y", "--no-refit", "--tau", "0.5", .. options]);
        Assert.Equal(slope, fit.Estimate("x"), 1e-3);
        Assert.Matches($"^y on 1 feature: {name},.*own solution.*τ = 0.5000", fit.Prose);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(40)]
    public async Task With_no_constants_it_is_the_librarys_conic_estimator(int features)
    {
        var (path, ml) = (Save(Simulated.Csv(100, features)), new MLContext());
        var expected = ml.Transforms.Concatenate("Features", [.. Enumerable.Range(0, features).Select(slot => $"f{slot}")])
            .Append(ml.Transforms.EstimateNoiseVariance(noise: MeasurementNoise.FromStandardDeviations(0.5)))
            .Append(ml.Regression.Trainers.ConicErrorsInVariables("y"))
            .Fit(EivTable.Read(path))
            .GetEivSummary().Coefficients[0].Estimate;
        var fit = await Run(
            "fit", path, "--label", "y", "--noise-sd", "0.5", "--no-refit", "--json", "--report", PathOf("r.html"));
        Assert.Equal(expected, fit.Exactly("f0"), 1e-6);
        Assert.Equal("Screen", (string?)fit.Json["corrected"]!["kind"]);
        Assert.InRange((double)fit.Json["corrected"]!["dualityGap"]!, -1e-7, 1e-7);
        var called = EivTable.Fit(path, "y ~ .", new() { NoiseSd = { ["*"] = 0.5 }, Refit = false });
        Assert.Equal(expected, called.Summary.Coefficients[0].Estimate, 1e-6);
    }

    [Theory]
    [InlineData("--tau 1", "Give --no-refit")]
    [InlineData("--no-refit --tau -1", "0 or more")]
    [InlineData("--no-refit --no-select", "--no-refit")]
    [InlineData("--no-refit --family poisson", "--no-refit")]
    [InlineData("--no-refit --method mu --lambda 1", "--lambda")]
    public async Task What_does_not_combine_is_refused_in_the_tools_words(string options, string words) =>
        (await Run(["fit", Save(Exact), "--label", "y", .. options.Split(' ')])).Failed(2, words);
}
