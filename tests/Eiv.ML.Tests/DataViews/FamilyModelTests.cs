using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;

namespace Eiv.ML.Tests.DataViews;

public class FamilyModelTests
{
    private readonly MLContext _ml = new(0);

    public static TheoryData<EivFamily> Families => [EivFamily.Logistic, EivFamily.Poisson];

    [Theory]
    [MemberData(nameof(Families))]
    public void A_process_with_Microsoft_ML_alone_gives_the_predictions_that_the_summary_implies(EivFamily family)
    {
        FamilyDesign design = FamilyDesign.Few(family, 300);
        FamilyData data = design.Draw(1).WithGaps(GapMechanism.AtRandom, 1);
        ITransformer model = data.Model(design.Noise);
        EivSummary summary = model.GetEivSummary();
        double[] means = [.. Enumerable.Range(0, 3)
            .Select(j => data.Rows.Z.Select(row => (double)row[j]).Where(double.IsFinite).Average())];
        var scores = data.Rows.Z.Select(
            row => summary.Intercept
                + summary.Estimates().Select((slope, j) => slope * (float.IsNaN(row[j]) ? means[j] : row[j])).Sum());

        float[] predicted = StockProcess.Score(model, data.View(), data.Prediction);

        Assert.Contains(data.Rows.Z, row => row.Any(float.IsNaN));
        Assert.Equal(data.Predictions(model), predicted);
        Close.All(
            scores.Select(score => (float)(family == EivFamily.Logistic ? 1 / (1 + Math.Exp(-score)) : Math.Exp(score))),
            predicted,
            1e-4);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void The_summary_is_saved_whole(EivFamily family)
    {
        FamilyDesign design = FamilyDesign.Few(family, 300) with { HasExposure = family == EivFamily.Poisson };
        ITransformer model = design.Draw(1).Model(design.Noise);
        using var zip = new MemoryStream();

        _ml.Model.SaveWithSummary(model, null, zip);
        zip.Position = 0;
        EivSummary loaded = _ml.Model.LoadWithSummary(zip, out _).GetEivSummary();

        Assert.Equal((family, design.HasExposure ? "Exposure" : null), (loaded.Family, loaded.ExposureName));
        Assert.Equal(model.GetEivSummary().ToJson(), loaded.ToJson());
        Assert.Equal(Math.Exp(loaded.Coefficients[0].Lower!.Value), loaded.Coefficients[0].RatioLower);
    }

    [Fact]
    public void Stock_cross_validation_runs_both_trainers()
    {
        FamilyData classes =
            FamilyDesign.Few(EivFamily.Logistic, 900).Draw(1), counts = FamilyDesign.Few(EivFamily.Poisson, 900).Draw(1);

        var binary = _ml.BinaryClassification.CrossValidate(classes.StockView(), classes.Pipeline(_ml), numberOfFolds: 3);
        var regression = _ml.Regression.CrossValidate(counts.View(), counts.Pipeline(_ml), numberOfFolds: 3);

        Assert.InRange(binary.Average(fold => fold.Metrics.AreaUnderRocCurve), 0.65, 0.85);
        Assert.InRange(regression.Average(fold => fold.Metrics.RSquared), 0.05, 0.5);
    }

    [Fact]
    public void The_stock_models_hold_any_weights()
    {
        var random = new Random(0);
        float Any() => random.Next(4) == 0 ? 0 : (float)((random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-8, 9)));
        for (int run = 0; run < 60; run++)
        {
            float[] weights = [.. Enumerable.Range(0, random.Next(1, 20)).Select(_ => Any())];
            float bias = weights.Any(weight => weight != 0) ? Any() / 1e4f : run - 30;
            DataViewSchema.Column features = new Dataset([weights], [0]).View().Schema["Features"];

            var logistic = StockFamilyModels.Logistic("Label", features, weights, bias).Model.SubModel;
            var poisson = StockFamilyModels.Poisson("Label", features, weights, bias).Model;

            Assert.Equal([bias, .. weights], (float[])[logistic.Bias, .. logistic.Weights]);
            Assert.Equal([bias, .. weights], (float[])[poisson.Bias, .. poisson.Weights]);
        }
    }
}
