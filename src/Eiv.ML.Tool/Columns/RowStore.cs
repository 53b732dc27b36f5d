using System.Runtime.InteropServices;
using Eiv.ML.Tool.Reading;
using Microsoft.Win32.SafeHandles;

namespace Eiv.ML.Tool.Columns;

/// <summary>
/// A file's used cells as floats in a temporary file: the label, then each feature's readings. Fits read their
/// rows many times; this way the text is parsed once, every fault shows before the work starts, and memory stays flat.
/// </summary>
internal sealed class RowStore : IDisposable
{
    private const int BlockFloats = 1 << 16;

    private readonly SafeFileHandle _file = ScratchFile.Create();
    private readonly int _width;

    private RowStore(IReadOnlyList<BoundFeature> features)
    {
        Features = features;
        _width = 1 + features.Sum(feature => feature.Columns.Length);
    }

    public IReadOnlyList<BoundFeature> Features { get; }

    public long Count { get; private set; }

    /// <summary>The gaps among the features.</summary>
    public long Gaps { get; private set; }

    private int BlockRows => Math.Max(1, BlockFloats / _width);

    public static RowStore Fill(FileProfile profile, IReadOnlyList<BoundFeature> features, int? label, Notes notes)
    {
        var rules = new NumberRules(profile, notes);
        CellEncoder Encoder(int column, IReadOnlyList<string>? categories) => categories is null
            ? new NumberEncoder(profile.File, column, rules.Settle(column))
            : new CategoryEncoder(profile.File, column, categories);

        var labelEncoder = label is { } index ? Encoder(index, null) : null;
        var encoders = features.SelectMany(bound => bound.Columns, (bound, column) => Encoder(column, bound.Feature.Categories)).ToArray();
        var store = new RowStore(features);
        try
        {
            store.Write(profile.File, labelEncoder, encoders);
        }
        catch
        {
            store.Dispose();
            throw;
        }

        labelEncoder?.Finish(notes);
        Array.ForEach(encoders, encoder => encoder.Finish(notes));
        return store;
    }

    /// <summary>Streams the rows, each valid until the next. Several readers may run at once.</summary>
    public IEnumerable<ReadOnlyMemory<float>> Rows()
    {
        var block = new float[BlockRows * _width];
        for (var start = 0L; start < Count; start += BlockRows)
        {
            var rows = (int)Math.Min(BlockRows, Count - start);
            Read(MemoryMarshal.AsBytes(block.AsSpan(0, rows * _width)), start * _width * sizeof(float));
            for (var row = 0; row < rows; row++)
            {
                yield return block.AsMemory(row * _width, _width);
            }
        }
    }

    public void Dispose() => _file.Dispose();

    private void Read(Span<byte> bytes, long offset)
    {
        while (!bytes.IsEmpty)
        {
            var read = RandomAccess.Read(_file, bytes, offset);
            bytes = read > 0 ? bytes[read..] : throw new EndOfStreamException("A temporary file was cut short.");
            offset += read;
        }
    }

    private void Write(TableFile file, CellEncoder? label, CellEncoder[] encoders)
    {
        var block = new float[BlockRows * _width];
        var (filled, offset) = (0, 0L);
        void Flush()
        {
            RandomAccess.Write(_file, MemoryMarshal.AsBytes<float>(block.AsSpan(0, filled)), offset);
            (filled, offset) = (0, offset + (filled * sizeof(float)));
        }

        foreach (var row in file.Rows())
        {
            var target = block[filled++] = label?.Encode(row, used: true) ?? float.NaN;
            foreach (var encoder in encoders)
            {
                var value = block[filled++] = encoder.Encode(row, used: label is null || !float.IsNaN(target));
                Gaps += float.IsNaN(value) ? 1 : 0;
            }

            Count++;
            if (filled == block.Length)
            {
                Flush();
            }
        }

        Flush();
    }
}
