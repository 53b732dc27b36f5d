using System.Globalization;
using Microsoft.ML.Data;

namespace Eiv.ML.Tests.Fitting;

public class AwkwardOptionTests
{
    private static readonly Dataset Data = new Design(300, 4, [2, -1], 0.3, 0.1).Draw(1);

    private static readonly Dictionary<string, EivTrainer.Options> Wrong = new()
    {
        ["Lambda is '0'"] = new() { Lambda = 0 },
        ["Mu is '-1'"] = new() { Mu = -1 },
        ["Tau is 'NaN'"] = new() { Tau = double.NaN },
        ["ConfidenceLevel is '95'"] = new() { ConfidenceLevel = 95 },
        ["NumberOfFolds is '1'"] = new() { NumberOfFolds = 1 },
        ["NumberOfThreads is '0'"] = new() { NumberOfThreads = 0 },
        ["Method is '9'"] = new() { Method = (EivMethod)9 },
        ["LowerBound is 'NaN'"] = new() { LowerBound = double.NaN },
        ["penalty factor of slot 'x0' is '-1'"] = new() { PenaltyFactors = { ["x0"] = -1 } },
        ["bounds of slot 'x1' run from 2 to 1"] = new() { Bounds = { ["x1"] = (2, 1) } },
        ["LowerBound is above UpperBound"] = new() { LowerBound = 1, UpperBound = 0 },
        ["Lambda belongs to the Conic method"] = new() { Method = EivMethod.Mu, Lambda = 1 },
        ["Dantzig selector has no Mu"] = new() { Method = EivMethod.Dantzig, Mu = 0.1 },
        ["CrossValidate chooses Tau"] = new() { Tau = 0.1, CrossValidate = true },
        ["own solution always selects"] = new() { Select = false, Tau = 0.1 },
        ["selects nothing"] = new() { Select = true, Method = EivMethod.CorrectedLeastSquares },
        ["need a ConfidenceLevel"] = new() { Refit = false, IntervalSlots = ["x0"] },
        ["no penalty to tune"] = new() { Method = EivMethod.CorrectedLeastSquares, Tau = 0.1 },
        ["takes no bounds"] = new() { Method = EivMethod.CorrectedLeastSquares, LowerBound = 0 },
    };

    private readonly MLContext _ml = new(0);

    public static TheoryData<string> Messages => [.. Wrong.Keys];

    [Theory]
    [MemberData(nameof(Messages))]
    public void Options_out_of_range_or_in_conflict_are_refused_at_once(string message) =>
        Says.Error<ArgumentException>(() => _ml.Regression.Trainers.ErrorsInVariables(Wrong[message]), message);

    [Fact]
    public void Changes_after_construction_do_not_reach_the_pipeline()
    {
        var options = new EivTrainer.Options();
        double[] variances = [0.001, 0, 0, 0];
        var pipeline = Data.Pipeline(_ml, MeasurementNoise.FromVariances(variances), options);

        (options.Tau, options.Bounds["x0"], variances[0]) = (100, (0, 0), 0.5);

        Assert.Equal(2, pipeline.Fit(Data.View()).GetEivSummary().Coefficients[0].Estimate, 0.05);
    }

    [Fact]
    public void Noise_that_is_negative_not_a_number_or_of_the_wrong_length_is_refused()
    {
        Says.Error<ArgumentException>(() => MeasurementNoise.FromVariances(0.1, -0.5), "slot 1 is -0.5", "0 or more");
        Says.Error<ArgumentException>(
            () => MeasurementNoise.FromStandardDeviations(new Dictionary<string, double> { ["age"] = double.NaN }),
            "slot 'age' is NaN");
        Says.Error<ArgumentException>(() => MeasurementNoise.FromReliabilities(90), "is 90", "at most 1");
        Says.Error<ArgumentException>(() => MeasurementNoise.FromVariances(), "no values");
        Says.Error<ArgumentException>(
            () => Data.Fit(MeasurementNoise.FromVariances(0.1, 0.1)), "2 values", "4 slots", "one for each");
    }

    [Fact]
    public void Noise_above_the_columns_variance_gets_a_warning_that_names_the_slot()
    {
        EivSummary summary = Data.Fit(MeasurementNoise.FromVariances(0, 0, 0, 5));

        Says.Warning(summary, "slot 'x3'", "above the column's own variance");
        Close.All([2, -1, 0, 0], summary.Estimates(), 0.05);
        Says.Warning(Data.Fit(MeasurementNoise.FromVariances(5, 0, 0, 0)), "slot 'x0'", "cannot be trusted");
    }

    [Fact]
    public void An_unknown_slot_name_is_refused_with_the_names_that_exist()
    {
        var named = new Dictionary<string, double> { ["X1"] = 1 };
        EivTrainer.Options[] uses =
        [
            new() { PenaltyFactors = named },
            new() { Bounds = { ["X1"] = (0, 1) } },
            new() { Constraints = [LinearConstraint.SumEquals(1, named)] },
            new() { ConfidenceLevel = 0.9, IntervalSlots = ["X1"] },
        ];

        Says.Error<ArgumentException>(
            () => Data.Fit(MeasurementNoise.FromVariances(named)), "'X1'", "nearest names are 'x1', 'x0'");
        Assert.All(
            uses,
            options =>
                Says.Error<ArgumentException>(() => Data.Fit(options: options), "'X1'", "nearest names are 'x1', 'x0'"));
        Says.Error<ArgumentException>(
            () => (Data with { Names = ["X1", "X1", "a", "b"] }).Fit(MeasurementNoise.FromVariances(named)),
            "several of that name");
    }

    [Theory]
    [InlineData(nameof(Odd.Ragged), "variable-length vector of Single", "[VectorType(size)]")]
    [InlineData(nameof(Odd.Doubles), "vector of Double", "ConvertType")]
    [InlineData(nameof(Odd.Words), "vector of String", "OneHotEncoding")]
    [InlineData(nameof(Odd.Label), "scalar Single", "Concatenate")]
    public void A_feature_column_of_the_wrong_type_is_refused_with_the_mend(string column, string found, string mend)
    {
        IDataView view = _ml.Data.LoadFromEnumerable([new Odd()]);
        var transform = _ml.Transforms.EstimateNoiseVariance("Features", column);

        Says.Error<ArgumentException>(() => transform.Fit(view), $"'{column}'", found, "known-size vector of Single", mend);
        Says.Error<ArgumentException>(
            () => transform.Append(_ml.Regression.Trainers.ErrorsInVariables()).Fit(view), found, mend);
    }

    [Fact]
    public void A_culture_with_decimal_commas_changes_neither_the_summary_nor_a_message()
    {
        string Run() => Data.Fit(MeasurementNoise.FromVariances(0.001), new() { ConfidenceLevel = 0.975 })
            + Assert.ThrowsAny<ArgumentException>(() => MeasurementNoise.FromVariances(-0.5)).Message;
        string expected = Run();
        var (before, commas) = (CultureInfo.CurrentCulture, (CultureInfo)CultureInfo.InvariantCulture.Clone());
        (
            commas.NumberFormat.NumberDecimalSeparator,
            commas.NumberFormat.NumberGroupSeparator,
            commas.NumberFormat.NegativeSign) = (",", ".", "−");
        CultureInfo.CurrentCulture = commas;
        try
        {
            Assert.Equal(expected, Run());
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void The_summary_lists_the_selected_slots_and_keeps_their_names_as_text()
    {
        Dataset data = (Design.F with { P = 100 })
            .Draw(1) with
        {
            Names = ["\u001b[31mred\n{0}", .. Enumerable.Range(1, 99).Select(j => $"x{j}")],
        };

        string text = data.Fit().ToString();

        Says.All(
            text,
            "300 used",
            "5 of 100 likely to have an effect",
            "Inclusion",
            "duality gap",
            "\\u001b[31mred\\u000a{0}",
            "Missing",
            "slots at exactly 0");
        Assert.DoesNotContain('\u001b', text);
        Assert.DoesNotContain("x50", text, StringComparison.Ordinal);
    }

    private sealed class Odd
    {
        public float Label { get; set; }

        public float[] Ragged { get; set; } = [1];

        [VectorType(1)]
        public double[] Doubles { get; set; } = [1];

        [VectorType(1)]
        public string[] Words { get; set; } = ["a"];
    }
}
