using Eiv.ML.Testing.Combinations;

namespace Eiv.ML.Tests.Equations;

/// <summary>A slice of the benchmark <c>combinations</c>.</summary>
public class CombinationTests
{
    /// <summary>Every ninth cell, which keeps the test to a few seconds.</summary>
    public static TheoryData<string> Slice => [.. Grid.Fitted.Where((_, i) => i % 9 == 0).Select(cell => $"{cell}")];

    public static TheoryData<string> Impossible => [.. Grid.Refused.Select(cell => $"{cell}")];

    [Fact]
    public void Every_possible_pair_of_levels_meets_in_a_fitted_cell_and_no_other_does()
    {
        var pairs = from factor in Grid.Factors.Index()
                    from later in Grid.Factors.Skip(factor.Index + 1)
                    from first in factor.Item
                    from second in later
                    select (First: first, Second: second);

        var unmet = pairs.Where(pair => !Grid.Fitted.Any(cell => cell.Has(pair.First) && cell.Has(pair.Second)));

        Assert.Equal(Grid.Impossible.Concat(Grid.Inexpressible).ToHashSet(), unmet.ToHashSet());
    }

    [Theory]
    [MemberData(nameof(Slice))]
    public void A_large_sample_is_within_four_standard_errors_of_the_truth(string cell)
    {
        Outcome outcome = Outcome.Of(Grid.Fitted.Single(each => $"{each}" == cell), 5000, seed: 0);

        Assert.Null(outcome.Failure);
        Assert.All(outcome.Slopes, slope => Assert.InRange(slope.Error, 0, Outcome.ErrorLimit));
    }

    [Theory]
    [MemberData(nameof(Impossible))]
    public void An_impossible_pair_is_refused(string cell)
    {
        Outcome outcome = Outcome.Of(Grid.Refused.Single(each => $"{each}" == cell), 1000, seed: 0);

        Assert.True(outcome.IsRefusal, $"{outcome.Failure}");
    }
}
