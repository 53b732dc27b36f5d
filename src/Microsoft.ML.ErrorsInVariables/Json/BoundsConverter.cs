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
        if (reader.TokenType != JsonTokenType.StartObject)
        {
            throw new JsonException("Bounds must be an object with one entry for each slot name.");
        }

        var bounds = new SerializableBounds(new Dictionary<string, (double, double)>());
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            string slot = reader.GetString()!;
            reader.Read();
            bounds[slot] = JsonRange.Read(ref reader).Sides();
        }

        return bounds;
    }

    public override void Write(Utf8JsonWriter writer, Bounds value, JsonSerializerOptions options)
    {
        writer.WriteStartObject();
        foreach (var (slot, (lower, upper)) in value)
        {
            writer.WritePropertyName(slot);
            JsonRange.Of(lower, upper).Write(writer);
        }

        writer.WriteEndObject();
    }
}
