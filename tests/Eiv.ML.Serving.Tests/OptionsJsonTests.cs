using System.Text.Json;
using System.Text.Json.Serialization;

namespace Eiv.ML.Serving.Tests;

public sealed class OptionsJsonTests
{
    private static readonly JsonSerializerOptions AsSearchSpace = new() { Converters = { new JsonStringEnumConverter() } };

    [Theory]
    [InlineData("default")]
    [InlineData("web")]
    [InlineData("search space")]
    public void Bounds_and_constraints_survive_and_give_the_same_fit(string route)
    {
        using var source = new CancellationTokenSource();
        var options = new EivTrainer.Options
        {
            Bounds = new Dictionary<string, (double, double)>
            {
                ["x0"] = (0.25, 0.75),
                ["x1"] = (double.NegativeInfinity, 0),
                ["x2"] = (double.NegativeInfinity, double.PositiveInfinity),
            },
            Constraints =
            [
                LinearConstraint.SumEquals(0.5),
                LinearConstraint.SumAtMost(2, new Dictionary<string, double> { ["x0"] = 1, ["x2"] = -1 }),
                LinearConstraint.SumAtLeast(-3, new Dictionary<string, double> { ["x1"] = 1 }),
            ],
            PenaltyFactors = { ["x2"] = 0.5 },
            GapRule = GapRule.Independent,
            MemoryBudgetBytes = 5_000_000_000,
            CancellationToken = source.Token,
        };

        EivTrainer.Options back = route switch
        {
            "default" => JsonSerializer.Deserialize<EivTrainer.Options>(JsonSerializer.Serialize(options))!,
            "web" => JsonSerializer.Deserialize<EivTrainer.Options>(
                JsonSerializer.Serialize(options, JsonSerializerOptions.Web), JsonSerializerOptions.Web)!,
            _ => ThroughBoxedValues(options),
        };

        Assert.Equal(options.Bounds.ToArray(), back.Bounds.ToArray());
        Assert.Equivalent(options.Constraints.Select(Parts), back.Constraints.Select(Parts), strict: true);
        Assert.Equal(
            (GapRule.Independent, 5_000_000_000, 0.5), (back.GapRule, back.MemoryBudgetBytes, back.PenaltyFactors["x2"]));
        double[] estimates = Small.Noisy.Draw(1).Fit(Small.Noisy.Noise, back).Estimates();
        Assert.Equal(Small.Noisy.Draw(1).Fit(Small.Noisy.Noise, options).Estimates(), estimates);
        Assert.InRange(estimates[0], 0.25, 0.7501);
    }

    [Fact]
    public void An_infinite_bound_on_all_slots_survives()
    {
        string json = JsonSerializer.Serialize(new EivTrainer.Options { UpperBound = double.PositiveInfinity });

        Assert.Equal(double.PositiveInfinity, JsonSerializer.Deserialize<EivTrainer.Options>(json)!.UpperBound);
    }

    [Theory]
    [InlineData("""{"Bounds": {"x0": {}}}""")]
    [InlineData("""{"Bounds": {"x0": {"Lower": 0, "Uper": 1}}}""")]
    [InlineData("""{"Bounds": [0, 1]}""")]
    [InlineData("""{"Constraints": [{}]}""")]
    [InlineData("""{"Constraints": [{"Lower": 0, "Upper": 1}]}""")]
    [InlineData("""{"Constraints": [{"Lower": 0, "Terms": {}}]}""")]
    public void A_bound_or_constraint_that_cannot_be_read_whole_is_refused(string json) =>
        Assert.Throws<JsonException>(() => JsonSerializer.Deserialize<EivTrainer.Options>(json));

    [Fact]
    public void The_callers_dictionary_of_bounds_stays_live()
    {
        Dictionary<string, (double, double)> mine = [];
        var options = new EivTrainer.Options { Bounds = mine };

        mine["x0"] = (1, 2);
        options.Bounds["x1"] = (3, 4);

        Assert.Equal(((1d, 2d), (3d, 4d)), (options.Bounds["x0"], mine["x1"]));
    }

    private static object Parts(LinearConstraint constraint) =>
        new { constraint.Lower, constraint.Upper, constraint.Terms };

    /// <summary>SearchSpace boxes each settable property that holds a value, and serializes the boxes.</summary>
    private static EivTrainer.Options ThroughBoxedValues(EivTrainer.Options options)
    {
        var boxes = typeof(EivTrainer.Options).GetProperties()
            .Select(property => (property.Name, Value: property.GetValue(options)))
            .Where(box => box.Value is not (null or CancellationToken))
            .ToDictionary();
        return JsonSerializer.Deserialize<EivTrainer.Options>(
            JsonSerializer.Serialize(boxes, AsSearchSpace), AsSearchSpace)!;
    }
}
