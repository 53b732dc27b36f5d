#if !NET9_0_OR_GREATER
using System.Collections;
using System.Diagnostics.CodeAnalysis;

namespace Eiv.ML.Tables;

/// <summary>What .NET 8 lacks of the base library that this one uses.</summary>
internal static class Polyfills
{
    extension<T>(IEnumerable<T> items)
    {
        public IEnumerable<(int Index, T Item)> Index() => items.Select((item, index) => (index, item));

        public IEnumerable<KeyValuePair<TKey, int>> CountBy<TKey>(Func<T, TKey> keyOf) =>
            items.GroupBy(keyOf, (key, group) => KeyValuePair.Create(key, group.Count()));
    }
}

/// <summary>A dictionary that keeps the order in which its keys were added. None is ever removed.</summary>
internal sealed class OrderedDictionary<TKey, TValue> : IReadOnlyDictionary<TKey, TValue>
    where TKey : notnull
{
    private readonly Dictionary<TKey, TValue> _values = [];
    private readonly List<TKey> _keys = [];

    public int Count => _keys.Count;

    public IEnumerable<TKey> Keys => _keys;

    public IEnumerable<TValue> Values => _keys.Select(key => _values[key]);

    public TValue this[TKey key]
    {
        get => _values[key];
        set
        {
            TryAdd(key, value);
            _values[key] = value;
        }
    }

    public bool TryAdd(TKey key, TValue value)
    {
        var isNew = _values.TryAdd(key, value);
        _keys.AddRange(isNew ? [key] : []);
        return isNew;
    }

    public bool ContainsKey(TKey key) => _values.ContainsKey(key);

    public bool TryGetValue(TKey key, [MaybeNullWhen(false)] out TValue value) => _values.TryGetValue(key, out value);

    public IEnumerator<KeyValuePair<TKey, TValue>> GetEnumerator() =>
        _keys.Select(key => KeyValuePair.Create(key, _values[key])).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
#endif
