using System.Text.Json;
using System.Text.Json.Serialization;
using Bounds = System.Collections.Generic.IDictionary<string, (double Lower, double Upper)>;

namespace Microsoft.ML.ErrorsInVariables.Json;

/// <summary>The serializer skips a tuple's fields, so by itself it would turn every bound into (0, 0).</summary>
internal sealed class BoundsConverter : JsonConverter<Bounds>
{
    public override bool CanConvert(Type typeToConvert) => typeof(Bounds).IsAssignableFrom(typeToConvert);

    public override Bounds Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var ranges = JsonSerializer.Deserialize(ref reader, RangeContext.Default.DictionaryStringJsonRange)!;
        return new SerializableBounds(ranges.ToDictionary(slot => slot.Key, slot => JsonRange.Sides(slot.Value)));
    }

    public override void Write(Utf8JsonWriter writer, Bounds value, JsonSerializerOptions options)
    {
        var ranges = value.ToDictionary(slot => slot.Key, slot => JsonRange.Of(slot.Value.Lower, slot.Value.Upper));
        JsonSerializer.Serialize(writer, ranges, RangeContext.Default.DictionaryStringJsonRange);
    }
}
