using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Tells one set of rows from another, whatever their order. It guards against accidents, not forgery.</summary>
/// <remarks>Saved sums hold the hash. If it changed, old and new sums of the same rows would pass for different.</remarks>
internal readonly record struct Fingerprint(long Rows, ulong Hash)
{
    public Fingerprint With(in Row row)
    {
        ulong hash = Mix(Checksum(MemoryMarshal.Cast<float, uint>(row.Values)));
        hash = Mix(hash + Checksum(MemoryMarshal.Cast<int, uint>(row.Indices)));
        hash = Mix(hash + Checksum([Bits(row.Label), Bits(row.Weight), Bits(row.Extras.Offset)]));
        return new(Rows + 1, Hash + hash);
    }

    private static uint Bits(float value) => BitConverter.SingleToUInt32Bits(value);

    /// <summary>Two checksums side by side, which the processor overlaps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Checksum(ReadOnlySpan<uint> words)
    {
        ReadOnlySpan<ulong> pairs = MemoryMarshal.Cast<uint, ulong>(words);
        uint first = 1, second = 2;
        for (int i = 0; i + 1 < pairs.Length; i += 2)
        {
            first = BitOperations.Crc32C(first, pairs[i]);
            second = BitOperations.Crc32C(second, pairs[i + 1]);
        }

        foreach (uint word in words[(words.Length & ~3)..])
        {
            (first, second) = (second, BitOperations.Crc32C(first, word));
        }

        return ((ulong)first << 32) | second;
    }

    /// <summary>SplitMix64's last step. A checksum is linear, so without it changes in two rows could cancel.</summary>
    private static ulong Mix(ulong value)
    {
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }
}
