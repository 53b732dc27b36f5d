using System.Diagnostics.CodeAnalysis;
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

    public static (double Lower, double Upper) Sides([NotNull] JsonRange? range) =>
        range is null or { Lower: null, Upper: null }
            ? throw new JsonException("A bound or constraint needs \"Lower\", \"Upper\" or both.")
            : (range.Lower ?? double.NegativeInfinity, range.Upper ?? double.PositiveInfinity);
}

[JsonSourceGenerationOptions(
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    PropertyNameCaseInsensitive = true)]
[JsonSerializable(typeof(Dictionary<string, JsonRange>))]
internal sealed partial class RangeContext : JsonSerializerContext;
