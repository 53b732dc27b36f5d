namespace Eiv.ML.Tool.Tests;

public class InteractionTests : ToolTest
{
    // y = 1 + x, with a slope of 3 in group b and of −2 in group c.
    private static readonly string Slopes =
        Table("y,x,g", 60, i => $"{1 + (i % 7 * (i % 4 < 2 ? 1 : i % 4 == 2 ? 3 : -2))},{i % 7},{"aabc"[i % 4]}");

    [Theory]
    [InlineData("w,g", "w:g")]
    [InlineData("g,w", "g:w")]
    public async Task The_products_noise_follows_from_the_features(string pair, string name)
    {
        string[] options = ["--label", "y", "--ignore", "wg", "--noise-sd", "w=0.5", "--interaction", pair, "--json"];
        var fit = await Run(["fit", Fixture("Fits/interaction.csv"), .. options]);
        var error = fit.Exactly(name, "standardError");
        Assert.InRange(error, 0.01, 0.1);
        Assert.Equal(0.5, fit.Exactly(name), 2 * error);
    }

    [Fact]
    public async Task A_category_gives_a_product_for_each_level_which_predict_builds_too()
    {
        var fit = await Fit(Slopes, "--interaction", "x,g", "--out", PathOf("m.zip"));
        Assert.Equal(2, fit.Estimate("x:g=b"), 1e-4);
        Assert.Equal(-3, fit.Estimate("x:g=c"), 1e-4);

        var predicted = await Run("predict", PathOf("m.zip"), Save("g,x,x:g=b\na,10,5\nb,10,5\nc,10,5\n"));
        Assert.Equal([11, 31, -19], predicted.Predictions.Select(value => Math.Round(value, 3)));
    }

    // Two readings at x ± 1 leave their mean a noise variance of 1, as if that had been declared.
    [Fact]
    public async Task A_factor_may_be_the_mean_of_replicates()
    {
        var text = Table("y,x,x1,x2,g", 120, i =>
        {
            var (x, g, off) = (i % 11, i % 2, i % 4 < 2 ? 1 : -1);
            return $"{(x * (1 + g)) + (4 * (i % 3))},{x},{x + off},{x - off},{g}";
        });
        var known = await Fit(text, "--features", "x,g", "--noise-sd", "x=1", "--interaction", "x,g", "--json");
        var read = await Fit(text, "--features", "g", "--replicates", "m=x1,x2", "--interaction", "m,g", "--json");
        Assert.Equal(known.Exactly("x:g"), read.Exactly("m:g"), 1e-5);
    }

    [Theory]
    [InlineData("--interaction x", "two features")]
    [InlineData("--interaction x,z", "'z'")]
    [InlineData("--interaction x,y", "label")]
    [InlineData("--interaction g,g", "itself")]
    [InlineData("--interaction x,g --interaction g,x", "already")]
    [InlineData("--interaction x,g --noise-sd x:g=b=0.1", "follows from its factor's")]
    [InlineData("--interaction x,g --sensitivity x", "--reliability")]
    public async Task A_product_that_cannot_be_fitted_is_refused(string options, string words) =>
        (await Fit(Slopes, options.Split(' '))).Failed(2, words);
}
