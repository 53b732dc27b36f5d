using System.Net;

namespace Eiv.ML.Tool.Tests;

/// <summary>The ways to declare noise, alone and mixed.</summary>
public class NoiseKindTests : ToolTest
{
    // Four orthogonal columns of ±1. a = 2p has a variance of 4, b = 3q one of 9, and the mean of c1 and c2 one of 4.
    // Their readings lie ±1 around it, so its noise variance is 1. y = a + b + c ± 1.
    private static readonly string Orthogonal = Table("y,a,b,c1,c2,se,half", 160, i =>
    {
        var (a, b, c, off) = (2 * Sign(i, 0), 3 * Sign(i, 1), 2 * Sign(i, 2), Sign(i, 4));
        return $"{a + b + c + (4 * Sign(i, 3))},{a},{b},{c + off},{c - off},1.5,0.5";
    });

    [Theory]
    [InlineData("--noise-sd a=1 --reliability b=0.75")]
    [InlineData("--noise-sd 1 --reliability b=0.75")]
    [InlineData("--reliability 0.75")]
    [InlineData("--reliability a=0.75 --standard-error b=se")]
    [InlineData("--noise-sd 1 --standard-error b=se,y=half")]
    [InlineData("--noise-sd a=1,y=0.5,b=1.5")]
    public async Task Kinds_mix_and_each_takes_out_its_own_variance(string options)
    {
        var fit = await Fit(Orthogonal, ["--features", "a,b", "--replicates", "c=c1,c2", "--json", .. options.Split(' ')]);
        Assert.All(["a", "b", "c"], name => Assert.Equal(4.0 / 3, fit.Exactly(name), 1e-5));
    }

    [Fact]
    public async Task A_column_of_standard_errors_is_no_feature()
    {
        var fit = await Fit(Orthogonal, "--ignore", "c*", "--standard-error", "b=se", "--standard-error", "y=half");
        Assert.StartsWith("y on 2 features", fit.Succeeded().Output, StringComparison.Ordinal);
    }

    // The covariance of a with y is 4, of which the errors make 0.5 × 1 × 2.
    [Theory]
    [InlineData("a,y=0.5")]
    [InlineData("y,a=0.5")]
    public async Task An_error_shared_with_the_label_is_taken_out_of_their_covariance(string pair)
    {
        var fit = await Fit(Orthogonal, "--features", "a", "--noise-sd", "a=1,y=2", "--noise-correlation", pair, "--json");
        Assert.Equal(1, fit.Exactly("a"), 1e-5);
    }

    // From R's eivtools, with error variances of 0.34 and a covariance of 0.25.
    [Theory]
    [InlineData("w1,w2=0.73529412")]
    [InlineData("w*=0.73529412")]
    [InlineData("0.73529412")]
    public async Task Correlated_errors_agree_with_eivtools(string correlation)
    {
        var fit = await FitCase("correlated-errors", "y", "--noise-sd", "0.58309519", "--noise-correlation", correlation);
        Assert.Equal(1.0087845, fit.Exactly("w1"), 1e-5);
        Assert.Equal(-0.0178798, fit.Exactly("w2"), 1e-5);
    }

    // Each reading's error is the same ±1 in a and in b. So D is all 1s, and A = [[3, −1], [−1, 8]] with b = (4, 9).
    [Fact]
    public async Task Replicates_taken_together_give_the_errors_covariance()
    {
        var text = Table("y,a1,a2,b1,b2", 160, i =>
        {
            var (a, b, off) = (2 * Sign(i, 0), 3 * Sign(i, 1), Sign(i, 4));
            return $"{a + b + (4 * Sign(i, 3))},{a + off},{a - off},{b + off},{b - off}";
        });
        var fit = await Fit(text, "--replicates", "a=a1,a2", "--replicates", "b=b1,b2", "--replicates-together", "--json");
        Assert.Equal(41.0 / 23, fit.Exactly("a"), 1e-5);
        Assert.Equal(31.0 / 23, fit.Exactly("b"), 1e-5);
    }

    [Fact]
    public async Task A_ratio_gives_Demings_closed_form() =>
        Assert.Equal(0.97215922, (await FitCase("two-instruments", "new", "--noise-ratio", "1")).Exactly("old"), 1e-5);

    // The reading is 10 + 3x with noise, and y = 2x with noise. The true x is known in a quarter of the rows.
    [Fact]
    public async Task A_reference_gives_the_true_features_slope_and_a_model_that_takes_readings()
    {
        var random = new Random(3);
        var text = Table("y,w,truth", 2000, i =>
        {
            var x = random.Normal();
            var (y, reading) = ((2 * x) + (0.5 * random.Normal()), 10 + (3 * (x + random.Normal())));
            return $"{y:F3},{reading:F3},{(i % 4 == 0 ? $"{x:F3}" : "")}";
        });
        var fit = await Run("fit", Save(text), "--label", "y", "--reference", "w=truth", "--out", PathOf("m.zip"));
        Assert.Equal(2, fit.Estimate("w"), 0.08);
        fit.Noted("'w'", "true value in column 'truth'", "takes the readings");

        // The reading has a reliability of ½, so 16 points to an x of 1.
        var predicted = (await Run("predict", PathOf("m.zip"), Save("w\n10\n16\n"))).Predictions;
        Assert.Equal(0, predicted[0], 0.15);
        Assert.Equal(2, predicted[1], 0.2);
    }

    [Fact]
    public async Task The_report_tells_each_kind_and_the_correlations()
    {
        string[] options = ["--noise-sd", "a=1,y=1", "--standard-error", "b=se", "--noise-correlation", "a,b=0.1"];
        (await Fit(Orthogonal, ["--features", "a,b", "--report", PathOf("r.html"), .. options])).Succeeded();
        var page = WebUtility.HtmlDecode(await File.ReadAllTextAsync(PathOf("r.html")));
        Assert.Contains("error in a (standard deviation 1) and b (standard errors in se)", page, StringComparison.Ordinal);
        Assert.Contains("The errors of a and b were taken to have a correlation of 0.1.", page, StringComparison.Ordinal);
        Assert.DoesNotContain("across variables", page, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--noise-sd a=1 --reliability a=0.9", "both --noise-sd and --reliability")]
    [InlineData("--noise-sd a=1 --standard-error a=se", "both --standard-error and --noise-sd")]
    [InlineData("--noise-sd c=1 --replicates c=c1,c2", "both --replicates and --noise-sd")]
    [InlineData("--noise-sd z=1", "not a feature")]
    [InlineData("--reliability y=0.9", "the label 'y'")]
    [InlineData("--standard-error se", "NAME=COLUMN")]
    [InlineData("--standard-error a=b", "--standard-error and in another option")]
    [InlineData("--standard-error c1=se", "not a numeric feature")]
    [InlineData("--reference a=se --standard-error a=se", "in both --standard-error and --reference")]
    [InlineData("--reference a=se --select", "--reference cannot be combined with --select")]
    [InlineData("--noise-ratio 0", "above 0")]
    [InlineData("--noise-ratio a=1 --noise-sd b=1", "--noise-ratio cannot be combined")]
    [InlineData("--noise-ratio a=1 --noise-sd y=1", "--noise-ratio cannot be combined with an error in the label")]
    [InlineData("--noise-sd 1 --noise-correlation a,b=1.5", "from -1 to 1")]
    [InlineData("--noise-sd 1 --noise-correlation a=0.5", "two noisy columns")]
    [InlineData("--noise-sd a=1 --noise-correlation a,b=0.5", "'b', which has no noise")]
    [InlineData("--noise-sd 1 --noise-correlation a,y=0.5", "--noise-sd y=VALUE")]
    [InlineData("--noise-sd a=1,b=1,y=1 --noise-correlation a,b,y=-0.9", "not those of any covariance matrix")]
    [InlineData("--replicates c1,c2 --replicates-together", "two features or more")]
    public async Task What_cannot_hold_is_refused_by_name(string options, string words) =>
        (await Run(["fit", Save(Orthogonal), "--label", "y", "--features", "a,b", .. options.Split(' ')])).Failed(2, words);

    [Theory]
    [InlineData("small")]
    [InlineData("-1")]
    public async Task A_value_refuses_a_wrong_standard_error_and_a_gap_does_not(string cell)
    {
        string[] options = ["--features", "a", "--standard-error", "a=se"];
        (await Fit($"{Orthogonal}1,,1,1,1,{cell},1\n", options)).Succeeded();
        (await Fit($"{Orthogonal}1,1,1,1,1,{cell},1\n", options))
            .Failed(3, "Row 162, column 'se'", "no standard error for 'a'");
    }

    private static int Sign(int row, int bit) => ((row >> bit) & 1) == 0 ? 1 : -1;

    private static Task<Outcome> FitCase(string name, string label, params string[] options) =>
        Run(["fit", Fixture($"Fits/{name}.csv"), "--label", label, "--json", .. options]);
}
