namespace Eiv.ML.Tool.Tests;

public class PublicDataTests : ToolTest
{
    private const string Nhanes = "--family cox --label t --event d --where !is.na(sbp1)&!is.na(smoke) ";
    private const string Tce = "--formula log(TCEConc)~PopDensity+Depth+PctIndLU --censored TCEConc=TCECen";
    private const string Haemoglobin = "--label capillary --reference capillary=venous --validation";
    private const string Panchen = "--label SendOrNot --family logistic --reference pred_countyWrong=countyWrong";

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

    // In turn from R's coxph, survreg and ivreg, whose methods these are. The others may differ by half a standard error:
    // Cox by calibration, a likelihood in R, dsl, mecor twice, lodi and linmix.
    [PublicDataTheory]
    [InlineData("nhanes", Nhanes + "--ignore sbp2", "sbp1", 0.0879511, 1e-6)]
    [InlineData("tce", Tce, "PopDensity", 0.250904, 1e-4)]
    [InlineData("card", "--label lwage --ignore nearc2,IQ,KWW --instrument educ=nearc4", "educ", 0.131504, 1e-4)]
    [InlineData("mroz", "--label lwage --instrument educ=motheduc,fatheduc", "educ", 0.0613966, 1e-4)]
    [InlineData("nhanes", Nhanes + "--replicates sbp=sbp1,sbp2", "sbp", 0.115, 0.005)]
    [InlineData("hsv", "--label case --family logistic --reference blot=gold", "blot", 0.608, 0.35 / 2)]
    [InlineData("panchen", Panchen, "pred_countyWrong", -0.2566, 0.2216 / 2)]
    [InlineData("vat", "--label ir_ln --reference wc=vat --validation", "wc", 0.169757, 0.02975 / 2)]
    [InlineData("haemoglobin", Haemoglobin, "supplement", 7.2273, 1.365 / 2)]
    [InlineData("lodi", "--formula case_cntrl~log(poll)+smoking+gender --family logistic", "log(poll)", 0.398, 0.222 / 2)]
    [InlineData("btfr", "--label logM --standard-error logM=logM_se,logV=logV_se", "logV", 3.706, 0.08 / 2)]
    public async Task Another_kind_of_error_gives_the_published_slope(
        string name, string options, string slot, double slope, double tolerance)
    {
        var hasStudy = options.EndsWith("--validation", StringComparison.Ordinal);
        string[] study = hasStudy ? [PublicDataTheoryAttribute.PathOf($"{name}-external")] : [];
        Assert.Equal(slope, (await Fit(name, options, study)).Exactly(slot), tolerance);
    }

    private static Task<Outcome> Fit(string name, string options, params string[] more) =>
        Run(["fit", PublicDataTheoryAttribute.PathOf(name), "--json", .. options.Split(' '), .. more]);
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
