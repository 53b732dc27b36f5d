using Microsoft.ML.Data;

namespace Eiv.ML.Tests.Models;

/// <summary>The values for survival.csv are those that Reference/survival.R prints.</summary>
public class CoxTests
{
    private static readonly MeasurementNoise OfFirst = MeasurementNoise.FromStandardDeviations(0.5, 0);

    [Theory]
    [InlineData("fine", "", 0.61193914, -0.35705232, 0.08241389, 0.06840107, 0.67163460)]
    [InlineData("time", "", 0.61154997, -0.35297280, 0.08157393, 0.06836845, 0.67856038)]
    [InlineData("time", "strata", 0.66761142, -0.38800315, 0.08759650, 0.07113202, 0.69158967)]
    [InlineData("time", "entry", 0.55137644, -0.34964435, 0.07901454, 0.06829577, 0.66416367)]
    [InlineData("time", "strata entry weights", 0.58944261, -0.37578090, 0.09760869, 0.07829302, 0.66901599)]
    public void Without_noise_the_fit_is_coxphs(
        string time, string with, double x, double z, double errorOfX, double errorOfZ, double concordance)
    {
        EivSummary fit = Case(time, with).Fit();

        Close.All([x, z], fit.Estimates(), 1e-6);
        Close.All([errorOfX, errorOfZ], fit.Coefficients.Select(slot => slot.StandardError!.Value), 1e-6);
        Assert.Equal(concordance, fit.Survival!.Concordance, 1e-6);
        Assert.Equal(Column("event").Sum(), fit.Survival.Events);
        Assert.Empty(fit.Warnings);
    }

    [Fact]
    public void With_noise_it_is_the_root_of_Nakamuras_score() =>
        Close.All([0.63728846, -0.39137149], Case("fine", "", "noisy").Fit(OfFirst).Estimates(), 1e-6);

    [Fact]
    public void A_saved_model_gives_survfits_chances()
    {
        var ml = new MLContext(0);
        FamilyData data = Case("time", "strata");
        using var file = new MemoryStream();
        ml.Model.SaveWithSummary(data.Model(), data.View().Schema, file);
        file.Position = 0;
        ITransformer model = ml.Model.LoadWithSummary(file, out _);

        float score = new Dataset([[1, 2]], [0]) { Names = ["x", "z"] }.Scores(model).Single();

        EivSurvival survival = model.GetEivSummary().Survival!;
        Close.All(
            [0.45914132, 0.18577251], [survival.Probability(score, 3, "2"), survival.Probability(score, 10.5, "2")], 1e-5);
        Says.Error<ArgumentException>(() => survival.Probability(score, 3, "4"), "no stratum '4'");
    }

    [Fact]
    public void A_skewed_feature_leaves_no_bias()
    {
        var design = new FamilyDesign(EivFamily.Cox, new(20_000, 1, [0.8], 0, 0, NoiseSd: 0.6)) { SkewedFeatures = 1 };
        FamilyData data = design.Draw(1);

        Close.Relative(0.8, data.Fit(design.Noise).Estimates()[0], 0.06);
        Assert.InRange(data.Fit().Estimates()[0], 0.4, 0.6);
    }

    [Fact]
    public void Among_many_features_the_effects_are_found()
    {
        var design = new FamilyDesign(EivFamily.Cox, new(500, 200, [0.7, -0.7, 0.7], 0.25, 0, NoiseSd: 0.5, Missing: 0.05));

        EivSummary fit = design.Draw(1).Fit(design.Noise);

        Assert.Equal([0, 1, 2], fit.Likely().Order());
        Assert.All(
            fit.Coefficients.Take(3).Zip(design.Theta),
            own => Assert.Equal(own.Second, own.First.Estimate, 3 * own.First.StandardError!.Value));
    }

    [Fact]
    public void Without_a_root_the_fit_is_regression_calibration()
    {
        // The noise is no more than the feature's variance, but far more than so strong an effect allows.
        FamilyData data = new FamilyDesign(EivFamily.Cox, new(400, 1, [1.6], 0, 0)).Draw(1);
        float[] values = Array.ConvertAll(data.Rows.Z, row => row[0]);
        double variance = values.Average(value => value * value) - Math.Pow(values.Average(), 2);

        EivSummary fit = data.Fit(MeasurementNoise.FromVariances(0.3));

        Says.Warning(fit, "regression calibration");
        Close.Relative(data.Fit().Estimates()[0] * variance / (variance - 0.3), fit.Estimates()[0], 1e-4);
    }

    [Fact]
    public void An_effect_that_fades_gets_a_warning()
    {
        // After the time 0.3, all rows have the same hazard.
        FamilyData data = new FamilyDesign(EivFamily.Cox, new(1000, 2, [1, 0], 0, 0)).Draw(1);
        var random = new Random(1);
        float[] times = Array.ConvertAll(data.Rows.Y, time => time < 0.3 ? time : 0.3f + random.NextSingle());

        EivSummary fit = (data with { Rows = data.Rows with { Y = times } }).Fit();

        Assert.Equal(["x0"], fit.Diagnostics.Single(found => found.Code == "NonProportionalHazards").SlotNames);
    }

    [Fact]
    public void Codes_of_1_and_2_and_flags_mean_what_0_and_1_do()
    {
        FamilyData data = Case("time", "");
        var ml = new MLContext(0);
        var flags = ml.Transforms.Conversion.ConvertType("Event", outputKind: DataKind.Boolean).Append(data.Pipeline(ml));
        Dataset shifted = data.Rows.With("Event", Array.ConvertAll(Column("event"), code => code + 1));

        Close.All([0.61154997, -0.35297280], (data with { Rows = shifted }).Fit().Estimates(), 1e-6);
        Close.All([0.61154997, -0.35297280], flags.Fit(data.View()).GetEivSummary().Estimates(), 1e-6);
    }

    [Theory]
    [InlineData("Label", -1, "'Label' is -1 in row 7")]
    [InlineData("Label", float.NaN, "'Label' is missing in row 7")]
    [InlineData("Entry", 100, "'Entry' is 100 in row 7")]
    [InlineData("Event", 3, "'Event' is 3 in row 7")]
    [InlineData("Event", 2, "'Event' is 2 in row 7")]
    [InlineData("Stratum", float.NaN, "'Stratum' is missing in row 7")]
    public void A_bad_cell_is_refused_by_row(string column, float value, string words)
    {
        FamilyData data = Case("time", "strata entry");
        data.Rows.ScalarColumns.GetValueOrDefault(column, data.Rows.Y)[7] = value;
        Says.Error<EivDataException>(() => data.Fit(), words);
    }

    [Fact]
    public void No_events_are_refused()
    {
        FamilyData data = Case("time", "");
        Array.Clear(data.Rows.ScalarColumns["Event"]);
        Says.Error<EivDataException>(() => data.Fit(), "'Event' has no event");
    }

    [Fact]
    public void A_flag_without_events_gets_a_finite_ratio_and_a_warning()
    {
        FamilyData data = Case("time", "");
        float[] events = Column("event");
        Dataset rows =
            data.Rows.WithColumn(i => events[i] == 0 && i % 3 == 0 ? 1 : 0) with { Names = ["x", "z", "spared"] };

        EivSummary fit = (data with { Rows = rows }).Fit();

        Says.Warning(fit, "'spared'", "Firth");
        Assert.InRange(fit.Estimates()[2], -8, -1);
    }

    /// <summary>R's coxph gives the first figures, and the corrected score and calibration 0.1127 and 0.1159.</summary>
    [PublicDataFact]
    public void Blood_pressure_in_NHANES_gives_the_published_answers()
    {
        string[] names = ["sbp1", "sex", "age", "smoke", "diabetes"];
        Dataset all = PublicData.Load("nhanes.csv", "t", names).With("Event", PublicData.Load("nhanes.csv", "d").Y);
        float[] second = PublicData.Load("nhanes.csv", "sbp2").Y;
        all.Extra["Second"] = all.Map((i, j, _) => j == 0 ? second[i] : float.NaN).Z;
        var complete = Enumerable.Range(0, second.Length).Where(i => !all.Z[i].Any(float.IsNaN));
        var data = new FamilyData(EivFamily.Cox, all.Rows(complete));

        Close.All([0.0879511, 0.494241, 0.919225, 0.275890, 0.521434], data.Fit().Estimates(), 1e-6);
        Assert.InRange(data.Fit(MeasurementNoise.FromReplicates("Second")).Estimates()[0], 0.11, 0.12);
    }

    private static float[] Column(string name) => PublicData.Case("survival.csv", name).Y;

    private static FamilyData Case(string time, string with, string first = "x")
    {
        Dataset rows = PublicData.Case("survival.csv", time, [first, "z"]).With("Event", Column("event"));
        rows = with.Contains("strata") ? rows.With("Stratum", Column("site")) : rows;
        rows = with.Contains("entry") ? rows.With("Entry", Column("entry")) : rows;
        return new(EivFamily.Cox, with.Contains("weights") ? rows with { Weights = Column("weight") } : rows);
    }
}
