using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Eiv.ML.Tests.DataViews;

public class BlankTests
{
    private readonly MLContext _ml = new(0);
    private readonly Random _random = new(1);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void One_blank_in_a_category_is_a_gap_and_not_the_base_level(bool isSummed)
    {
        Visit[] rows =
            [.. Enumerable.Range(0, 3000).Select(i => new Visit { Site = i % 3 == 0 ? "b" : "a", X = Deviate() })];
        Array.ForEach(rows, row => row.Label = (row.Site == "b" ? 1 : 0) + row.X + Deviate());
        rows[5].Site = "";
        IDataView data = _ml.Data.LoadFromEnumerable(rows);
        data = _ml.Transforms.Categorical.OneHotEncoding("Site").Append(_ml.Transforms.Concatenate("Features", "X", "Site"))
            .Fit(data).Transform(data);
        EivTrainer trainer = _ml.Regression.Trainers.ErrorsInVariables();
        ITransformer model = isSummed
            ? trainer.Fit(trainer.ComputeSums(data))
            : _ml.Transforms.EstimateNoiseVariance().Append(trainer).Fit(data);

        EivCoefficient site = model.GetEivSummary().Coefficients.Single(slot => slot.Name == "Site.b");
        double error = Math.Sqrt((1 / 1000.0) + (1 / 2000.0));
        Assert.Equal(1, site.Estimate, 3 * error);
        Close.Relative(error, site.StandardError, 0.1);
        Says.Warning(model.GetEivSummary(), "'Site'", "gap", isSummed ? "some rows" : "1 row");
    }

    [Theory]
    [InlineData(40, "BlankCategory")]
    [InlineData(300, "BlankBaseLevel")]
    public void So_is_one_in_a_sparse_row_unless_the_levels_are_too_many(int levels, string code)
    {
        Visit[] rows =
        [
            .. Enumerable.Range(0, 3000).Select(i => new Visit { Site = i < 2 ? "" : $"s{i % levels}", X = Deviate() }),
        ];
        Array.ForEach(rows, row => row.Label = row.X + Deviate());
        EivSummary summary = _ml.Transforms.Categorical.OneHotEncoding("Site")
            .Append(_ml.Transforms.Concatenate("Features", "Site", "X"))
            .Append(_ml.Transforms.EstimateNoiseVariance())
            .Append(_ml.Regression.Trainers.ErrorsInVariables())
            .Fit(_ml.Data.LoadFromEnumerable(rows)).GetEivSummary();
        Assert.Equal(1, summary.Coefficients[^1].Estimate, 3 / Math.Sqrt(3000));
        Assert.Contains(summary.Diagnostics, found => found.Code == code && found.Figures is [2]);
        Assert.Equal(code == "BlankCategory" ? 2 / 3000.0 : 0, summary.Coefficients[0].MissingRate, 1e-9);
    }

    [Theory]
    [InlineData(0, 0.05, false)]
    [InlineData(3, 0.05, false)]
    [InlineData(20, 0.002, false)]
    [InlineData(20, 0.3, false)]
    [InlineData(50, 0.05, true)]
    public void Blank_labels_that_were_read_as_0_get_a_warning(double mean, double share, bool isWhole)
    {
        EivSummary summary = Labelled(x => _random.NextDouble() < share ? 0
            : isWhole ? Math.Round(mean + (5 * x) + (5 * Deviate()))
            : mean + x + Deviate());
        Says.Warning(summary, "the label 'Label'", "exactly 0", "MissingRealsAsNaNs");
    }

    [Theory]
    [InlineData("class")]
    [InlineData("count")]
    [InlineData("inflated count")]
    [InlineData("censored")]
    [InlineData("spending")]
    [InlineData("whole change")]
    public void Labels_that_are_often_truly_0_get_none(string kind)
    {
        EivSummary summary = Labelled(x => kind switch
        {
            "class" => x + Deviate() > -1 ? 1 : 0,
            "count" => Poisson.Sample(_random, Math.Exp(1 + (0.5 * x))),
            "inflated count" => _random.NextDouble() < 0.2 ? 0 : Poisson.Sample(_random, Math.Exp(2.5 + (0.1 * x))),
            "censored" => Math.Max(0, 1.5 + x + Deviate()),
            "spending" => _random.NextDouble() < 0.3 ? 0 : Math.Exp(3 + (0.2 * x) + (0.2 * Deviate())),
            _ => Math.Round(2 * (x + Deviate())),
        });
        Assert.Empty(summary.Warnings);
    }

    [Theory]
    [InlineData(18, 80)]
    [InlineData(60, 90)]
    public void Integer_nulls_that_became_0_get_a_warning(int least, int most)
    {
        float[] ages = [.. Enumerable.Range(0, 1000).Select(_ => (float)_random.Next(least, most))];
        float[][] read = [.. ages.Select((age, i) => new[] { i % 20 == 0 ? 0 : age })];
        var rows = new Dataset(read, [.. ages.Select(age => (age / 10) + Deviate())]);
        Says.Warning(rows.Fit(), "'x0'", "exactly 0", "integer");
    }

    /// <summary>The slope is that of R's glm on the other rows.</summary>
    [Fact]
    public void Rows_without_exposure_or_event_are_skipped_and_an_event_without_exposure_is_refused()
    {
        const string Name = "zero-exposure.csv";
        var data = new FamilyData(EivFamily.Poisson, PublicData.Case(Name, "y", ["x"]))
        {
            Exposures = PublicData.Case(Name, "years").Y,
        };
        EivSummary summary = data.Fit();
        Close.Relative(0.51074613, summary.Coefficients[0].Estimate, 1e-6);
        Assert.Contains(summary.Diagnostics, found => found is { Code: "NoExposure", IsNote: true, Figures: [11] });

        data.Exposures[1] = 0;
        Says.Error<EivDataException>(() => data.Fit(), "'Exposure'", "row 1", "count is 3");
    }

    [Fact]
    public void Blank_clusters_form_one_cluster()
    {
        Dataset rows = PublicData.Case("blank-cluster.csv", "y", ["x"]);
        EivSummary Fit(float first) =>
            new FamilyData(EivFamily.Linear, rows) { Clusters = [.. rows.Y.Select((_, i) => i < 30 ? first : i / 30)] }
                .DefaultFit();
        Assert.Equal(Fit(0).Coefficients[0].StandardError, Fit(float.NaN).Coefficients[0].StandardError);
        Says.Warning(Fit(float.NaN), "'Cluster'", "30 rows", "one more cluster");
    }

    [Theory]
    [InlineData(EivFamily.Linear)]
    [InlineData(EivFamily.Logistic)]
    public void A_blank_standard_error_is_the_root_mean_square_of_the_others(EivFamily family)
    {
        Dataset rows = PublicData.Case("blank-standard-error.csv", "y", ["x"]);
        rows = family == EivFamily.Linear ? rows : rows with { Y = [.. rows.Y.Select(y => y + Deviate() > 0 ? 1f : 0)] };
        float[] errors = PublicData.Case("blank-standard-error.csv", "sx").Y;
        float usual = MathF.Sqrt(errors.Where(float.IsFinite).Average(error => error * error));
        EivSummary Fit(Func<float, float> cell) =>
            new FamilyData(
                family, rows with { Extra = new() { ["Errors"] = [.. errors.Select(error => new[] { cell(error) })] } })
                .DefaultFit(MeasurementNoise.FromStandardErrorColumn("Errors"));

        EivSummary filled = Fit(error => float.IsNaN(error) ? usual : error), blank = Fit(error => error);
        Close.Relative(filled.Coefficients[0].Estimate, blank.Coefficients[0].Estimate, 1e-6);
        Close.Relative(filled.Coefficients[0].StandardError!.Value, blank.Coefficients[0].StandardError, 1e-6);
        Says.Warning(blank, "'x'", "69 rows", "mean error variance");
        Says.Error<EivDataException>(() => Fit(_ => float.NaN), "'x'", "only blanks");
    }

    [Fact]
    public void So_is_a_blank_standard_error_of_the_label()
    {
        float[] errors = [.. Enumerable.Range(0, 500).Select(i => i % 5 == 0 ? float.NaN : i % 2 == 0 ? 0.2f : 2)];
        float usual = MathF.Sqrt((0.04f + 4) / 2);
        float[] filled = Array.ConvertAll(errors, error => float.IsNaN(error) ? usual : error);
        float[][] x = Array.ConvertAll(errors, _ => new[] { Deviate() });
        var rows = new Dataset(x, [.. x.Zip(filled, (row, error) => row[0] + (error * Deviate()))]);
        MeasurementNoise noise = MeasurementNoise.FromStandardDeviations([0.0]).WithLabelErrorColumn("Errors");
        EivSummary blank = rows.With("Errors", errors).Fit(noise);
        Close.Relative(
            rows.With("Errors", filled).Fit(noise).Coefficients[0].Estimate, blank.Coefficients[0].Estimate, 1e-6);
        Says.Warning(blank, "the label", "100 rows");
    }

    private float Deviate() => (float)Normal.Sample(_random, 0, 1);

    private EivSummary Labelled(Func<double, double> label)
    {
        float[][] x = [.. Enumerable.Range(0, 2000).Select(_ => new[] { Deviate(), Deviate() })];
        return new Dataset(x, Array.ConvertAll(x, row => (float)label(row[1]))).Fit();
    }

    private sealed class Visit
    {
        public float Label { get; set; }

        public float X { get; set; }

        public string Site { get; set; } = "";
    }
}
