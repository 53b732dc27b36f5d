namespace Eiv.ML.Tool.Tests;

/// <summary>References, validation studies and known rates of misclassification.</summary>
public class TrueValueTests : ToolTest
{
    private const int Rows = 900;

    private readonly Random _random = new(1);

    [Theory]
    [InlineData(2, false)]
    [InlineData(3, false)]
    [InlineData(2, true)]
    [InlineData(3, true)]
    public async Task A_category_is_corrected_by_its_true_levels(int levels, bool isOutside)
    {
        string Text(Func<int, bool> isChecked) => Table("y,g,z,truth", Rows, i =>
        {
            var (truth, z) = (_random.Next(levels), _random.Normal());
            var read = _random.NextDouble() < 0.3 ? _random.Next(levels) : truth;
            return $"{(2 * truth) + z + _random.Normal():F3},{"abc"[read]},{z:F3},{(isChecked(i) ? "abc"[truth] : ' ')}";
        });
        string[] study = isOutside ? ["--validation", Save(Text(_ => true))] : [];

        var fit = await FitAndSave(Save(Text(i => i % 3 == 0)), "--label y --reference g=truth --base g=a", study);

        fit.Found($"g={"abc"[levels - 1]}", 2 * (levels - 1), 0.3);
        AssertMethods(isOutside ? "external validation study of 900" : "validation subsample");
        var predicted = (await PredictSaved("g,z\na,0\nb,0\n")).Predictions;
        Assert.InRange(predicted[1] - predicted[0], 1.1, 1.8);
    }

    [Fact]
    public async Task A_level_may_occur_among_the_true_values_alone()
    {
        var text = Table("y,g,truth", Rows, i =>
        {
            var truth = _random.Next(3);
            return $"{truth + _random.Normal():F3},{"abb"[truth]},{(i % 2 == 0 ? "abc"[truth] : ' ')}";
        });
        (await FitAndSave(Save(text), "--label y --reference g=truth --base g=a")).Found("g=c", 2, 0.2);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_label_that_is_read_with_a_bias_is_corrected(bool isOutside)
    {
        string Text(Func<int, bool> isChecked) => Table("y,x,truth", 600, i =>
        {
            var x = _random.Normal();
            var truth = (2 * x) + _random.Normal();
            return $"{3 + (0.5 * truth) + (0.3 * _random.Normal()):F3},{x:F3},{(isChecked(i) ? $"{truth:F3}" : "")}";
        });
        string[] study = isOutside ? ["--validation", Save(Text(_ => true))] : [];

        var fit = await FitAndSave(Save(Text(i => i % 4 == 0)), "--label y --reference y=truth", study);

        fit.Found("x", 2, 0.1);
        AssertMethods(isOutside ? "true value of the outcome y" : "had the true outcome");
        Assert.Equal(2, Assert.Single((await PredictSaved("x\n1\n")).Predictions), 0.25);
    }

    [Fact]
    public async Task A_study_is_encoded_and_transformed_as_the_main_file_is()
    {
        string Text() => Table("y,w,dose,sex,x", Rows, i =>
        {
            var (dose, isMale) = (Math.Exp(_random.Normal()), i % 2);
            var x = Math.Log(dose) + isMale + _random.Normal();
            return $"{x + _random.Normal():F3},{1 + (2 * x) + (2 * _random.Normal()):F3},{dose:F4},{"fm"[isMale]},{x:F3}";
        });

        var fit = await FitAndSave(
            Save(Text()), "--formula y~w+log(dose)+sex --reference w=x", "--validation", Save(Text()));

        fit.Found("w", 1, 0.1);
        fit.Found("log(dose)", 0, 0.15);
        fit.Found("sex=m", 0, 0.2);
        fit.Noted("Not used in the main file", "'x'");
    }

    [Theory]
    [InlineData("x,other\n1,2\n", 2, "no column 'truth'")]
    [InlineData("truth,other\n1,2\n", 3, "no column 'x'")]
    [InlineData("x,truth,group\n1,2,a\n2,3,b\n3,3,c\n", 3, "Row 4, column 'group'")]
    [InlineData("x,truth\n1,2\n2,<3\n4,5\n", 3, "Row 3, column 'truth'")]
    public async Task A_fault_in_the_study_names_that_file(string study, int code, string words) =>
        (await Fit(Exact, "--reference", "x=truth", "--validation", Save(study)))
            .Failed(code, "--validation '0.csv'", words);

    [Fact]
    public async Task A_study_is_never_overwritten()
    {
        var study = Save("x,truth\n1,2\n");
        (await Fit(Exact, "--reference", "x=truth", "--validation", study, "--table", study)).Failed(2);
        Assert.Equal("x,truth\n1,2\n", File.ReadAllText(study));
    }

    [Theory]
    [InlineData("--label m --replicates m=y1,y2", 2)]
    [InlineData("--formula I(2*m)~. --replicates m=y1,y2", 4)]
    public async Task A_label_is_the_mean_of_the_readings_that_a_row_has(string options, double slope)
    {
        // The readings lie x either side of 2x, except where only one was taken.
        var text = Table("y1,y2,x", 24, i => i % 4 == 0 ? $",{2 * (i % 7)},{i % 7}" : $"{3 * (i % 7)},{i % 7},{i % 7}");
        var fit = await FitAndSave(Save(text), options);
        Assert.Equal(slope, fit.Exactly("x"), 1e-5);
        Assert.Equal(24, (int)fit.Json["corrected"]!["rowsUsed"]!);
        AssertMethods("mean of its readings");
        Assert.Equal(slope, Assert.Single((await PredictSaved("x\n1\n")).Predictions), 1e-4);
    }

    [Theory]
    [InlineData("0", "1", "s", 2)]
    [InlineData("never", "smoker", "s=smoker", 2, "--base", "s=never")]
    [InlineData("no", "yes", "s=no", -2, "--base", "s=yes")]
    public async Task Known_rates_correct_a_feature(string no, string yes, string slot, double slope, params string[] more)
    {
        var text = Table("y,s,z", Rows, _ =>
        {
            var (truth, z) = (_random.NextDouble() < 0.3, _random.Normal());
            return $"{(truth ? 2 : 0) + z + _random.Normal():F3},{(Misread(truth) ? yes : no)},{z:F3}";
        });

        var fit = await FitAndSave(Save(text), "--label y --misclassification s=0.7,0.95", more);

        fit.Found(slot, slope, 0.16);
        fit.Noted($"'{yes}' counts as positive");
        AssertMethods("misclassification of s (sensitivity 0.7, specificity 0.95)");
        var predicted = (await PredictSaved($"s,z\n{no},0\n{yes},0\n")).Predictions;
        Assert.Equal(Math.Abs(fit.Exactly(slot)), predicted[1] - predicted[0], 1e-4);
    }

    [Fact]
    public async Task Known_rates_correct_a_label_and_can_be_varied()
    {
        var text = Table("y,x", 1500, _ =>
        {
            var x = _random.Normal();
            return $"{(Misread(_random.NextDouble() < 1 / (1 + Math.Exp(-x))) ? "yes" : "no")},{x:F3}";
        });
        string[] options = ["--label", "y", "--family", "logistic", "--misclassification", "y=0.7,0.95"];

        (await FitAndSave(Save(text), string.Join(' ', options))).Found("x", 1, 0.2);

        AssertMethods("misclassification of the outcome y");
        Assert.Equal(0.5, Assert.Single((await PredictSaved("x\n0\n")).Predictions), 0.07);
        var curve = await Run(["fit", Save(text), .. options, "--sensitivity"]);
        Assert.Contains("as the misclassification rate of y is scaled", curve.Prose, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--misclassification s=0.9", 2, "NAME=SENSITIVITY,SPECIFICITY")]
    [InlineData("--misclassification s=0.4,0.5", 2, "no better than chance")]
    [InlineData("--misclassification g=0.9,0.9", 2, "two levels")]
    [InlineData("--misclassification s=0.9,0.6", 3, "'s'")]
    [InlineData("--misclassification x=0.9,0.9", 3, "'x'")]
    [InlineData("--validation other.csv", 2, "needs --reference")]
    public async Task Rates_and_studies_that_cannot_hold_are_refused(string options, int code, string words)
    {
        var text = Table("y,s,g,x", 300, i => $"{_random.Normal():F3},{(i % 10 == 0 ? 1 : 0)},{"abc"[i % 3]},{i % 7}");
        (await Run(["fit", Save(text), "--label", "y", .. options.Split(' ')])).Failed(code, words);
    }

    [Fact]
    public async Task One_call_has_the_same_options()
    {
        var data = Save(
            Table("y,s,w,x", 200, i => $"{_random.Normal():F3},{i % 2},{(i % 7) + _random.Normal():F3},{i % 7}"));
        string[] options = ["--misclassification", "s=0.7,0.95", "--reference", "w=x", "--validation", data];
        var tool = await Run(["fit", data, "--formula", "y ~ s + w", .. options, "--json"]);

        var call = EivTable.Fit(data, "y ~ s + w", new()
        {
            Misclassification = { ["s"] = (0.7, 0.95) },
            Reference = { ["w"] = "x" },
            Validation = data,
        });

        Assert.Equal([tool.Exactly("s"), tool.Exactly("w")], call.Summary.Coefficients.Select(slot => slot.Estimate));
    }

    private bool Misread(bool truth) => _random.NextDouble() < (truth ? 0.7 : 0.05);
}
