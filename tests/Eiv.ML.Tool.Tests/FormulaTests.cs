using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Tool.Tests;

/// <summary>The answers are those of R's lm and glm, from Fixtures/Formulas/answers.R.</summary>
public class FormulaTests : ToolTest
{
    private static readonly string Trial = Fixture("Formulas/trial.csv");

    private static readonly ILookup<(string Family, string Formula, string Where), (string Name, double Value)> Answers =
        File.ReadLines(Fixture("Formulas/answers.tsv"))
            .Skip(1)
            .Select(line => line.Split('\t'))
            .ToLookup(cells => (cells[0], cells[1], cells[2]), cells => (cells[3], Number(cells[4])));

    public static TheoryData<string, string, string> Cases
    {
        get
        {
            var cases = new TheoryData<string, string, string>();
            Answers.ToList().ForEach(own => cases.Add(own.Key.Family, own.Key.Formula, own.Key.Where));
            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task A_formula_with_a_filter_gives_the_coefficients_and_predictions_of_R(
        string family, string formula, string where)
    {
        var (table, model) = (PathOf("t.csv"), PathOf("m.zip"));
        (await Formula(formula, "--family", family, "--where", where, "--table", table, "--out", model)).Succeeded();
        var answers = Answers[(family, formula, where)].ToLookup(
            own => own.Name.StartsWith("(prediction)", StringComparison.Ordinal));
        var found = File.ReadLines(table).Skip(1).Select(NameAndEstimate).ToDictionary();
        string[] ours = ["(Rsquared)", "(residualstandarddeviation)", "(confidencelevel)"];
        Assert.Equal(answers[false].Select(own => Key(own.Name)).Order(), found.Keys.Except(ours).Order());
        foreach (var (name, value) in answers[false])
        {
            Assert.Equal(value, found[Key(name)]!.Value, name.Contains("deviance", StringComparison.Ordinal) ? 1e-3 : 1e-5);
        }

        var rows = File.ReadLines(Trial).Take(9).ToList();
        var expected = answers[true].Select(own => own.Value).ToList();
        var predicted = (await Run("predict", model, Save(string.Join('\n', rows)))).Predictions;
        Assert.Equal(expected, predicted, (one, other) => Math.Abs(one - other) < 1e-4);

        // The app multiplies a rate by its exposure.
        var exposures = rows.Skip(1)
            .Select(row => formula.Contains("offset", StringComparison.Ordinal) ? Number(row.Split(',')[7]) : 1);
        var ml = new MLContext();
        var scores = ml.Model.Load(model, out _).Transform(StockRows(ml))
            .GetColumn<float>(family == "logistic" ? "Probability" : "Score");
        Assert.Equal(
            expected,
            scores.Zip(exposures, (score, exposure) => score * exposure),
            (one, other) => Math.Abs(one - other) < 1e-4);
    }

    [Fact]
    public async Task A_process_with_only_Microsoft_ML_scores_the_files_own_columns()
    {
        var key = Answers.Single(own => own.Key.Formula == "y ~ ns(age, 4) + scale(dose)").Key;
        (await Formula(key.Formula, "--where", key.Where, "--out", PathOf("m.zip"))).Succeeded();
        var ml = new MLContext();
        using (var stream = File.Create(PathOf("rows.idv")))
        {
            ml.Data.SaveAsBinary(ml.Data.TakeRows(StockRows(ml), 8), stream);
        }

        var scorer = AppContext.BaseDirectory.Replace("Eiv.ML.Tool.Tests", "StockScorer", StringComparison.Ordinal);
        var said = await Programs.Run("dotnet", Folder, Path.Join(scorer, "StockScorer.dll"), "m.zip", "rows.idv");
        var scores = said.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(bits => (double)BitConverter.Int32BitsToSingle((int)Number(bits)));
        Assert.Equal(
            Answers[key].TakeLast(8).Select(own => own.Value), scores, (one, other) => Math.Abs(one - other) < 1e-4);
    }

    [Theory]
    [InlineData("--noise-sd", "log(dose)=0.2")]
    [InlineData("--reliability", "log( dose )=0.8")]
    public async Task Noise_on_a_term_gives_the_corrected_slope(string option, string value)
    {
        var rows = File.ReadLines(Trial).Skip(1).Select(line => line.Split(',')).ToList();
        double[] x = [.. rows.Select(row => Math.Log(Number(row[1])))], y = [.. rows.Select(row => Number(row[8]))];
        var variance = MathNet.Numerics.Statistics.Statistics.PopulationVariance(x);
        var signal = option == "--noise-sd" ? variance - 0.04 : 0.8 * variance;
        var fit = await Formula("y ~ log(dose)", option, value, "--json");
        Assert.Equal(
            MathNet.Numerics.Statistics.Statistics.PopulationCovariance(x, y) / signal, fit.Exactly("log(dose)"), 1e-5);
    }

    [Theory]
    [InlineData("y ~ log(dose)", "dose=0.1", "'log(dose)'")]
    [InlineData("y ~ I(x^2)", "x=0.1", "'I(x^2)'")]
    [InlineData("y ~ ns(age, 3)", "age=1", "'ns(age, 3)")]
    [InlineData("y ~ x:dose", "x=0.1", "'x:dose'")]
    [InlineData("y ~ dose + log(dose)", "log(dose)=0.1", "'dose'")]
    [InlineData("log(y) ~ x", "y=0.1", "'log(y)'")]
    public async Task A_term_that_needs_a_correction_that_we_lack_is_refused_by_name(
        string formula, string noise, string term) =>
        (await Formula(formula, "--noise-sd", noise)).Failed(2, term, "correction");

    [Theory]
    [InlineData("y ~ x + dsoe", "character 9", "Did you mean 'dose'?")]
    [InlineData("y ~ log(dose", "character 5", "never closed")]
    [InlineData("y ~ system(x)", "character 5", "no function 'system'")]
    [InlineData("y ~ x^2", "character 6", "I(x^2)")]
    [InlineData("y ~ 2 * x", "character 5", "I(2 * x)")]
    [InlineData("y + x", "character 6", "y ~ a + b")]
    [InlineData("y ~ x; q()", "character 6", "not known")]
    [InlineData("y ~ log(site)", "character 9", "holds text")]
    public async Task A_fault_in_a_formula_is_pointed_at(string formula, string place, string words) =>
        (await Formula(formula)).Failed(2, "--formula", place, words);

    [Theory]
    [InlineData("age = 30", 2, "==")]
    [InlineData("age > 30 and x < 1", 2, "write &")]
    [InlineData("20 < age < 30", 2, "do not chain")]
    [InlineData("age", 2, "no condition")]
    [InlineData("age > 300", 3, "none of the 400 rows")]
    [InlineData("site == 'nroth'", 3, "Did you mean 'north'?")]
    public async Task A_fault_in_a_condition_says_the_mend(string where, int code, string words) =>
        (await Formula("y ~ x", "--where", where)).Failed(code, "--where", words);

    [Fact]
    public async Task The_zeros_of_a_product_are_not_taken_for_blanks() =>
        Assert.Empty((await Formula("log(y) ~ age * site + ns(dose, 4)")).Warnings);

    [Fact]
    public async Task Size_and_nesting_have_limits()
    {
        (await Formula($"y ~ {new string('(', 20_000)}x")).Failed(2, "limit of 100 brackets");
        (await Formula("y ~ x", "--where", $"{new string('!', 20_000)}smoker")).Failed(2, "limit of 100 brackets");
        (await Formula($"y ~ x{string.Concat(Enumerable.Repeat(" + x", 30_000))}"))
            .Failed(2, "limit of 100,000 characters");
        (await Run("fit", Save(Simulated.Csv(5, 30)), "--formula", "y ~ .^5")).Failed(2, "limit of 10,000 products");
    }

    [Fact]
    public async Task A_term_without_a_value_names_its_row() =>
        (await Run("fit", Save(Exact), "--formula", "y ~ log(x)")).Failed(3, "Row 4", "'log(x)'", "--where");

    [Fact]
    public async Task A_gap_leaves_a_condition_undecided_and_a_term_missing()
    {
        var data = Save($"{Exact}5,,a\n");
        (await Run("fit", data, "--label", "y", "--where", "x > -9")).Noted("kept 8 of 9 rows", "In 1 of the others");
        Assert.Equal(
            1.0 / 9, (await Run("fit", data, "--formula", "y ~ exp(x)", "--json")).Exactly("exp(x)", "missingRate"), 1e-9);
    }

    [Theory]
    [InlineData("--label", "y")]
    [InlineData("--features", "x")]
    [InlineData("--interaction", "x,age")]
    public async Task A_formula_stands_alone(string option, string value) =>
        (await Formula("y ~ x", option, value)).Failed(2, option);

    private static Task<Outcome> Formula(string formula, params string[] options) =>
        Run(["fit", Trial, "--formula", formula, .. options]);

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>R writes sitenorth and smokerTRUE for site=north and smoker.</summary>
    private static string Key(string name) => string.Concat(name.Split(["=", " ", "TRUE", "\""], StringSplitOptions.None))
        .Replace("(Intercept)", "(intercept)", StringComparison.Ordinal);

    private static (string Name, double? Estimate) NameAndEstimate(string line)
    {
        var end = line[0] == '"' ? line.LastIndexOf('"') + 1 : line.IndexOf(',', StringComparison.Ordinal);
        var estimate = line[(end + 1)..].Split(',')[0];
        return (Key(line[..end]), estimate.Length == 0 ? null : Number(estimate));
    }

    /// <summary>The file as ML.NET's own loader reads it, without its label.</summary>
    private static IDataView StockRows(MLContext ml) => ml.Data.LoadFromTextFile(
        Trial,
        [
            new("age", DataKind.Int32, 0), new("dose", DataKind.Double, 1), new("x", DataKind.Single, 2),
            new("site", DataKind.String, 3), new("sex", DataKind.String, 4), new("grade", DataKind.Single, 5),
            new("smoker", DataKind.Boolean, 6),
        ],
        separatorChar: ',',
        hasHeader: true);
}
