using System.Collections;
using System.Text.Json.Serialization;
using Entry = System.Collections.Generic.KeyValuePair<string, (double Lower, double Upper)>;

namespace Microsoft.ML.ErrorsInVariables.Json;

/// <summary>
/// The caller's dictionary under a type that names its converter. ML.NET's SearchSpace serializes each option by its
/// run-time type, and so never sees a converter on the property.
/// </summary>
[JsonConverter(typeof(BoundsConverter))]
internal sealed class SerializableBounds(IDictionary<string, (double Lower, double Upper)> inner)
    : IDictionary<string, (double Lower, double Upper)>
{
    public ICollection<string> Keys => inner.Keys;

    public ICollection<(double Lower, double Upper)> Values => inner.Values;

    public int Count => inner.Count;

    public bool IsReadOnly => inner.IsReadOnly;

    public (double Lower, double Upper) this[string key] { get => inner[key]; set => inner[key] = value; }

    public void Add(string key, (double Lower, double Upper) value) => inner.Add(key, value);

    public void Add(Entry item) => inner.Add(item);

    public void Clear() => inner.Clear();

    public bool Contains(Entry item) => inner.Contains(item);

    public bool ContainsKey(string key) => inner.ContainsKey(key);

    public void CopyTo(Entry[] array, int arrayIndex) => inner.CopyTo(array, arrayIndex);

    public bool Remove(string key) => inner.Remove(key);

    public bool Remove(Entry item) => inner.Remove(item);

    public bool TryGetValue(string key, out (double Lower, double Upper) value) => inner.TryGetValue(key, out value);

    public IEnumerator<Entry> GetEnumerator() => inner.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
