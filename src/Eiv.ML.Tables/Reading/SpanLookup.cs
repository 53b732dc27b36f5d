using System.Diagnostics.CodeAnalysis;

namespace Eiv.ML.Tables.Reading;

internal static class SpanLookup
{
    /// <summary>Looks a cell up without making a string of it, where the runtime can.</summary>
    public static bool TryGetValue<T>(
        this Dictionary<string, T> values, ReadOnlySpan<char> key, [MaybeNullWhen(false)] out T value) =>
#if NET9_0_OR_GREATER
        values.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(key, out value);
#else
        values.TryGetValue(key.ToString(), out value);
#endif

    public static void Set<T>(this Dictionary<string, T> values, ReadOnlySpan<char> key, T value)
    {
#if NET9_0_OR_GREATER
        var lookup = values.GetAlternateLookup<ReadOnlySpan<char>>();
        lookup[key] = value;
#else
        values[key.ToString()] = value;
#endif
    }
}
