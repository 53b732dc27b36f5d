using System.Text.Json;
using System.Text.Json.Serialization;

namespace Microsoft.ML.ErrorsInVariables.Json;

internal sealed class ConstraintConverter : JsonConverter<LinearConstraint>
{
    public override LinearConstraint Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        JsonRange? range = JsonSerializer.Deserialize(ref reader, RangeContext.Default.JsonRange);
        try
        {
            return JsonRange.Sides(range) switch
            {
                (double.NegativeInfinity, var upper) => LinearConstraint.SumAtMost(upper, range.Terms),
                (var lower, double.PositiveInfinity) => LinearConstraint.SumAtLeast(lower, range.Terms),
                var (lower, upper) when lower == upper => LinearConstraint.SumEquals(lower, range.Terms),
                _ => throw new JsonException(
                    "A constraint has one side, or two equal ones. Write a range as two constraints."),
            };
        }
        catch (ArgumentException invalid)
        {
            throw new JsonException(invalid.Message, invalid);
        }
    }

    public override void Write(Utf8JsonWriter writer, LinearConstraint value, JsonSerializerOptions options)
    {
        JsonRange range = JsonRange.Of(value.Lower, value.Upper) with { Terms = value.Terms?.ToDictionary() };
        JsonSerializer.Serialize(writer, range, RangeContext.Default.JsonRange);
    }
}
