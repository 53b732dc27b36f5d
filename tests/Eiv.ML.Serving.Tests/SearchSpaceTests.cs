using System.Reflection;
using System.Text.Json;
using Microsoft.ML.SearchSpace;

namespace Eiv.ML.Serving.Tests;

public sealed class SearchSpaceTests
{
    [Fact]
    public void Every_corner_of_the_search_space_arrives_as_JSON_and_fits()
    {
        var axes = typeof(EivTrainer.Options).GetProperties()
            .Select(property => (property.Name, Values: Ends(property))).Where(axis => axis.Values.Length > 0)
            .ToArray();
        IEnumerable<Dictionary<string, object>> corners = [[]];
        foreach (var (name, values) in axes)
        {
            corners = corners.SelectMany(
                corner => values.Select(value => new Dictionary<string, object>(corner) { [name] = value }));
        }

        Assert.Equal(["Select"], axes.Select(axis => axis.Name).Order());
        Assert.All(corners, corner =>
        {
            // AutoML hands each trial its options through JSON.
            var options = JsonSerializer.Deserialize<EivTrainer.Options>(JsonSerializer.Serialize(corner));
            EivSummary summary = Small.Noisy.Draw(1).Fit(Small.Noisy.Noise, options);

            Assert.Equal(corner["Select"], summary.Kind == EivFitKind.Averaged);
            Assert.InRange(Math.Sqrt(Small.Noisy.SquaredError(summary.Estimates())), 0, 0.6);
        });
    }

    private static object[] Ends(PropertyInfo property) =>
        property
            .GetCustomAttributes()
            .SelectMany(attribute =>
                attribute switch
                {
                    RangeAttribute range => [range.Min, range.Max],
                    BooleanChoiceAttribute => [true, false],
                    _ => Array.Empty<object>(),
                })
            .ToArray();
}
