using System.IO.Compression;
using System.Reflection;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Eiv.ML.Serving.Tests;

public sealed class SummaryFormatTests
{
    public static TheoryData<int> Versions => [.. Enumerable.Range(1, SummaryJson.FormatVersion)];

    [Fact]
    public void Every_property_survives_the_round_trip()
    {
        int counter = 0, indices = 0;
        object Sample(Type type) => (Nullable.GetUnderlyingType(type) ?? type) switch
        {
            var plain when plain == typeof(double) => ++counter / 7.0,
            var plain when plain == typeof(long) => (long)int.MaxValue + ++counter,

            // A category must lie within the one coefficient: first slot 0, one slot, base 0.
            var plain when plain == typeof(int) => indices++ % 2,
            var plain when plain == typeof(bool) => true,
            var plain when plain == typeof(string) => $"\"é\e\n名{++counter}",
            var plain when plain == typeof(IReadOnlyDictionary<int, double>) =>
                new Dictionary<int, double> { [++counter] = 0.1 },
            var plain when plain == typeof(EivDiagnostic) =>
                new EivDiagnostic("Code", true, ["é"], [++counter / 7.0], "A slot", [new("slot", 2, 4)]),
            var plain when plain == typeof(EivCovariance) => new EivCovariance(new([0], [3, 4], [[1], [0.5, 2]])),
            var plain when plain == typeof(EivSurvival) => new EivSurvival(7, 0.6, 0.3, [new("é", [0.5, 2], [0.1, 0.7])]),
            { IsEnum: true } => Enum.ToObject(type, 2),
            { GenericTypeArguments: [var item] } => ListOf(item),
            _ => Filled(type),
        };
        object ListOf(Type item)
        {
            var list = Array.CreateInstance(item, 1);
            list.SetValue(Sample(item), 0);
            return list;
        }

        object Filled(Type type)
        {
            object value = Activator.CreateInstance(type, nonPublic: true)!;

            // A coefficient's ratios follow from its family, which only the summary shows.
            var family = type.GetProperty("Family", BindingFlags.NonPublic | BindingFlags.Instance);
            foreach (PropertyInfo property in type.GetProperties().Append(family).OfType<PropertyInfo>())
            {
                if (property.CanWrite)
                {
                    property.SetValue(value, Sample(property.PropertyType));
                }
            }

            return value;
        }

        var summary = (EivSummary)Filled(typeof(EivSummary));

        Assert.Equal(JsonSerializer.Serialize(summary), JsonSerializer.Serialize(RoundTrip(summary)));
    }

    [Fact]
    public void Numbers_that_are_not_finite_survive_as_standard_JSON()
    {
        var summary = new EivSummary
        {
            Coefficients = [new() { Lower = double.NegativeInfinity, Upper = double.PositiveInfinity, PValue = 0 }],
            Path = [new() { CorrectedLoss = double.NaN, Coefficients = new Dictionary<int, double> { [0] = double.NaN } }],
        };

        Assert.Equal("-Infinity", (string?)JsonNode.Parse(summary.ToJson())!["coefficients"]![0]!["lower"]);
        Assert.Equivalent(summary, RoundTrip(summary), strict: true);
    }

    [Fact]
    public void A_slot_that_was_not_selected_takes_few_bytes()
    {
        var summary = new EivSummary
        {
            Coefficients = [.. Enumerable.Range(0, 100_000).Select(slot => new EivCoefficient { Name = $"x{slot}" })],
        };

        Assert.InRange(summary.ToJson().Length, 0, 32 * 100_000);
        Assert.Equal("x99999", RoundTrip(summary).Coefficients[^1].Name);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public void A_model_saved_in_any_format_opens_whole(int version)
    {
        string path = Path.Combine(AppContext.BaseDirectory, "Fixtures", $"format-{version}.zip");
        ITransformer model = new MLContext(0).Model.LoadWithSummary(path, out _);
        EivSummary summary = model.GetEivSummary();
        using ZipArchive archive = ZipFile.OpenRead(path);
        JsonObject saved = JsonNode.Parse(archive.GetEntry("ErrorsInVariables/Summary-0.json")!.Open())!.AsObject();

        Assert.Equal(version, (int)saved["formatVersion"]!);
        saved.Remove("formatVersion");
        AssertKept(saved, JsonNode.Parse(summary.ToJson()));
        Assert.InRange(Math.Sqrt(Small.Gappy.SquaredError(summary.Estimates())), 0, 0.25);
        Dataset rows = Small.Noisy.Draw(2);
        Assert.Equal(
            rows.Z.Select(row => summary.Intercept + row.Zip(summary.Estimates(), (value, weight) => value * weight).Sum()),
            rows.Scores(model).Select(score => (double)score),
            (expected, actual) => Math.Abs(expected - actual) < 1e-5);
    }

    private static EivSummary RoundTrip(EivSummary summary) => SummaryJson.Read(Encoding.UTF8.GetBytes(summary.ToJson()));

    /// <summary>A later format may add fields, but every saved value must still be there.</summary>
    internal static void AssertKept(JsonNode? saved, JsonNode? now)
    {
        switch (saved)
        {
            case JsonObject fields:
                Assert.All(fields, field => AssertKept(field.Value, now![field.Key]));
                break;
            case JsonArray items:
                Assert.All(items, (item, index) => AssertKept(item, now![index]));
                break;
            default:
                Assert.Equal(saved?.ToJsonString(), now?.ToJsonString());
                break;
        }
    }
}
