namespace Eiv.ML.Tool.Tests;

public class PublicDataTests : ToolTest
{
    [PublicDataTheory]
    [InlineData("airquality", "Ozone", 5)]
    [InlineData("auto", "price", 10)]
    [InlineData("bloodpressure", "creatinine", 5)]
    [InlineData("boys", "age", 8)]
    [InlineData("communities", "ViolentCrimesPerPop", 122)]
    [InlineData("eyedata", "trim32", 200)]
    [InlineData("framingham", "disease", 3)]
    [InlineData("hsb2", "write", 9)]
    [InlineData("ozone", "V4", 12)]
    [InlineData("riboflavin", "y", 4088)]
    [InlineData("testscores", "math", 8)]
    [InlineData("twins", "DLHRWAGE", 15)]
    [InlineData("vat", "ir_ln", 5)]
    public async Task A_public_file_fits_as_it_stands_with_no_false_alarm(string name, string label, int features)
    {
        var fit = await Run("fit", PublicDataTheoryAttribute.PathOf(name), "--label", label);
        Assert.StartsWith($"{label} on {features:N0} features:", fit.Succeeded().Output, StringComparison.Ordinal);
        Assert.DoesNotMatch(@"marks a gap|exactly 0|Skipped|\b[Ss]lots?\b", fit.Error);
    }

    // From R's eivtools 0.1-8, where the indicator is for female. Its standard errors lack the factor √(n/(n − 3)).
    [PublicDataTheory]
    [InlineData("read", 0.6289607, 0.04706)]
    [InlineData("gender=male", -5.555659, 1.0245)]
    public async Task Corrected_least_squares_agrees_with_eivtools(string slot, double slope, double standardError)
    {
        var fit = await Run(
            "fit",
            PublicDataTheoryAttribute.PathOf("hsb2"),
            "--label",
            "write",
            "--features",
            "read,gender",
            "--reliability",
            "read=0.9",
            "--json");
        Assert.Equal(slope, fit.Exactly(slot), 2e-6);

        // eivtools gives HC0. Allowing for leverage adds about half the mean leverage, 3/200, and more for far rows.
        Assert.InRange(fit.Exactly(slot, "standardError") / standardError, 1.005, 1.015);
    }

    // From eivtools, which takes the mean of each squared standard error, and does not let precise rows count for more.
    // The errors are the jackknife of its equations, refitted in R without each school.
    [PublicDataTheory]
    [InlineData("math_lag1", 0.765777, 0.042626)]
    [InlineData("lang_lag1", 0.192035, 0.060260)]
    [InlineData("sped", 2.6278, 2.5652)]
    [InlineData("frl", -9.9774, 2.8041)]
    public async Task Clustered_errors_agree_with_the_jackknife(string slot, double slope, double standardError)
    {
        var fit = await Fit(
            "testscores",
            "--label math --features math_lag1,lang_lag1,sped,frl --cluster schoolid " + LeastSquares
            + " --standard-error math_lag1=math_lag1_csem,lang_lag1=lang_lag1_csem");
        Assert.Equal(slope, fit.Exactly(slot), Math.Abs(slope) * 1e-4);
        Assert.Equal(standardError, fit.Exactly(slot, "standardError"), standardError * 0.05);
    }

    [PublicDataTheory]
    [InlineData("twins", "--label DLHRWAGE --features DEDUC1 --replicates d=DEDUC1,DEDUC2", "d", 0.161794, 1e-5)]
    [InlineData("vat", "--label ir_ln --reference wc=vat", "wc", 0.2076, 0.034)]
    public async Task A_published_slope_is_found(
        string name,
        string options,
        string slot,
        double slope,
        double tolerance) => Assert.Equal(slope, (await Fit(name, options)).Exactly(slot), tolerance);

    // The conditional score, solved in R; the standard error from inlamemi's vignette; and R's glm.
    [PublicDataTheory]
    [InlineData("corrected", "estimate", 1.8771, 0.01)]
    [InlineData("corrected", "standardError", 0.56, 0.15 * 0.56)]
    [InlineData("uncorrected", "estimate", 1.6635, 1e-4)]
    public async Task Blood_pressure_has_its_published_slope(string fit, string figure, double value, double tolerance)
    {
        var found = await Fit("framingham", "--label disease --family logistic --replicates sbp=sbp1,sbp2");
        Assert.Equal(value, found.Exactly("sbp", figure, fit), tolerance);
    }

    private static Task<Outcome> Fit(string name, string options) =>
        Run(["fit", PublicDataTheoryAttribute.PathOf(name), "--json", .. options.Split(' ')]);
}

/// <summary>A theory on data sets that are licensed by others, and so kept beside the checkout.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class PublicDataTheoryAttribute : TheoryAttribute
{
    private static readonly string Data = Environment.GetEnvironmentVariable("EIV_DATA")
        ?? Path.Join(Checkout(new(AppContext.BaseDirectory)), "..", "shared", "data");

    public PublicDataTheoryAttribute() => Skip = Directory.Exists(Data)
        ? null
        : "The public data sets are absent. Set EIV_DATA to the folder that holds them.";

    public static string PathOf(string name, string ending = "csv") => Path.Join(Data, $"{name}.{ending}");

    private static string Checkout(DirectoryInfo folder) =>
        folder.Parent is null || File.Exists(Path.Join(folder.FullName, "Eiv.ML.sln"))
            ? folder.FullName
            : Checkout(folder.Parent);
}
