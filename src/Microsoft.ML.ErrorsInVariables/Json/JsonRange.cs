using System.Text.Json;
using System.Text.Json.Serialization;

namespace Microsoft.ML.ErrorsInVariables.Json;

/// <summary>How bounds and constraints look in JSON. An open side is left out, because JSON has no infinity.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record JsonRange(double? Lower = null, double? Upper = null, Dictionary<string, double>? Terms = null)
{
    public static JsonRange Of(double lower, double upper)
    {
        // One side is always written, so that an empty object can only be a range whose numbers were lost.
        bool hasUpper = !double.IsPositiveInfinity(upper);
        return new(hasUpper && double.IsNegativeInfinity(lower) ? null : lower, hasUpper ? upper : null);
    }

    public static JsonRange Read(ref Utf8JsonReader reader) =>
        JsonSerializer.Deserialize(ref reader, RangeContext.Default.JsonRange) is { } range
            && (range.Lower ?? range.Upper) is not null
            ? range
            : throw new JsonException("A bound or constraint needs \"Lower\", \"Upper\" or both.");

    public (double Lower, double Upper) Sides() => (Lower ?? double.NegativeInfinity, Upper ?? double.PositiveInfinity);

    public void Write(Utf8JsonWriter writer) => JsonSerializer.Serialize(writer, this, RangeContext.Default.JsonRange);
}

[JsonSourceGenerationOptions(
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    PropertyNameCaseInsensitive = true)]
[JsonSerializable(typeof(JsonRange))]
internal sealed partial class RangeContext : JsonSerializerContext;
