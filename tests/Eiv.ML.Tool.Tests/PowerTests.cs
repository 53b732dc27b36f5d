namespace Eiv.ML.Tool.Tests;

/// <summary>Powers and products of features that have noise, gaps or limits.</summary>
public class PowerTests : ToolTest
{
    // y = a + b + 0.5·a² + 0.5·a·b. Readings have noise of sd 0.5; gappy is missing more often where y is high.
    private static readonly string Text = Simulate();

    [Theory]
    [InlineData("--formula y~a1*b1+I(a1^2) --noise-sd 0.5", "I(a1^2)", 0.5)]
    [InlineData("--formula y~I(a1*b1)+I(a1*a1)+a1+b1 --noise-sd 0.5", "I(a1 * b1)", 0.5)]
    [InlineData("--formula y~a1*b+I((a1-1)^2/2)+I(a1^3) --noise-sd a1=0.5", "I((a1 - 1)^2/2)", 1)]
    [InlineData("--formula y~I(a1/2)*b+I(a1^2) --noise-sd a1=0.5", "I(a1^2)", 0.5)]
    [InlineData("--formula y~I(m^2)+m*b --replicates m=a1,a2", "I(m^2)", 0.5)]
    [InlineData("--label y --features a1,b1 --interaction a1,b1 --interaction a1,a1 --noise-sd 0.5", "a1:b1", 0.5)]
    [InlineData("--formula y~gappy*b+I(gappy^2)", "gappy:b", 0.5)]
    [InlineData("--formula y~limited*b+I(limited^2)", "I(limited^2)", 0.5)]
    public async Task The_coefficient_is_that_of_the_true_values(string options, string term, double truth)
    {
        var fit = await Run(["fit", Save(Text), .. options.Split(' '), "--json", "--out", PathOf("m.zip")]);
        fit.Found(term, truth, 0.1);
        var predicted = await PredictSaved("a1,a2,b1,b,gappy,limited\n1,1,1,1,1,1\n");
        Assert.Equal(3, Assert.Single(predicted.Predictions), 0.25);
    }

    [Fact]
    public async Task The_methods_say_where_a_powers_error_comes_from()
    {
        (await FitAndSave(Save(Text), "--formula y~a1+I(a1^2) --reliability a1=0.8")).Succeeded();
        AssertMethods("The error of I(a1^2) was derived from that of the factors.");
    }

    [Theory]
    [InlineData("y ~ m + I(m^3)", "lacks 'I(m^2)'")]
    [InlineData("y ~ m + I(m^4)", "square and cube")]
    public async Task Readings_take_a_square_and_then_a_cube(string formula, string words) =>
        (await Run("fit", Save(Text), "--formula", formula, "--replicates", "m=a1,a2")).Failed(2, words);

    private static string Simulate()
    {
        var random = new Random(1);
        string Read(double value) => $"{value + (0.5 * random.Normal()):F3}";
        return Table("y,a1,a2,b1,b,gappy,limited", 1500, _ =>
        {
            double a = random.Normal(), b = (0.5 * a) + random.Normal();
            var y = a + b + (0.5 * a * a) + (0.5 * a * b) + (0.5 * random.Normal());
            var gappy = random.NextDouble() < (y > 1 ? 0.5 : 0.1) ? "" : $"{a:F3}";
            return $"{y:F3},{Read(a)},{Read(a)},{Read(b)},{b:F3},{gappy},{(a < -0.7 ? "<-0.7" : $"{a:F3}")}";
        });
    }
}
