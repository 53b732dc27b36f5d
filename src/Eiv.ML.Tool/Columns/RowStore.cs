using System.Runtime.InteropServices;
using Eiv.ML.Tool.Formats;
using Eiv.ML.Tool.Reading;
using Microsoft.Win32.SafeHandles;

namespace Eiv.ML.Tool.Columns;

/// <summary>
/// A file's used cells as floats in a temporary file: the label, the weight, each feature's readings, and any cells'
/// standard errors. Fits read their rows many times; this way the text is parsed once, every fault shows before
/// the work starts, and memory stays flat.
/// </summary>
internal sealed class RowStore : IDisposable
{
    public const int LabelAt = 0;
    public const int WeightAt = 1;
    public const int ReadingsAt = 2;

    private const int BlockFloats = 1 << 16;

    private readonly SafeFileHandle _file = ScratchFile.Create();
    private readonly int _width;

    private RowStore(IReadOnlyList<BoundFeature> features)
    {
        Features = features;
        ErrorsAt = ReadingsAt + features.Sum(feature => feature.Columns.Length);
        _width = ErrorsAt + features.Count(feature => feature.HasErrors);
    }

    public IReadOnlyList<BoundFeature> Features { get; }

    public int ErrorsAt { get; }

    public long Count { get; private set; }

    /// <summary>How often a feature has no reading at all, in the rows that are fitted or scored.</summary>
    public long Gaps { get; private set; }

    private int BlockRows => Math.Max(1, BlockFloats / _width);

    /// <param name="rules">How the file's numbers are read.</param>
    /// <param name="features">The features.</param>
    /// <param name="targets">The label and the weight, if the rows are to be fitted.</param>
    /// <param name="notes">Told of what looks wrong.</param>
    public static RowStore Fill(NumberRules rules, IReadOnlyList<BoundFeature> features, Targets? targets, Notes notes)
    {
        var file = rules.Profile.File;
        NumberEncoder Numbers(int column, double? origin) =>
            new(file, column, rules.Settle(column), origin ?? 0, rules.Profile.Columns[column].HoldsTruths);
        CellEncoder Readings(BoundFeature bound, int column) => bound.Feature.Categories is { } categories
            ? new CategoryEncoder(file, column, categories)
            : Numbers(column, bound.Feature.Origin);

        var label = targets is null ? null : Numbers(targets.Label, targets.LabelOrigin);
        var weight = targets?.Weight is { } weights ? new WeightEncoder(file, weights, rules.Settle(weights)) : null;
        var errors = features.Where(bound => bound.HasErrors).Select(bound => bound.Columns[0]);
        CellEncoder[] encoders =
        [
            .. features.SelectMany(bound => bound.Columns, Readings),
            .. errors.Select(column => new ErrorEncoder(file, column, rules.Settle(column))),
        ];
        var store = new RowStore(features);
        try
        {
            store.Write(file, label, weight, encoders);
        }
        catch
        {
            store.Dispose();
            throw;
        }

        var numeric = encoders.Prepend(label).OfType<NumberEncoder>().ToList();
        numeric.ForEach(encoder => encoder.Finish(notes));
        StrayCodes.Warn(numeric, notes);
        return store;
    }

    public static bool IsFitted(ReadOnlySpan<float> row) => !float.IsNaN(row[LabelAt]) && row[WeightAt] > 0;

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

    private int CountGaps(ReadOnlySpan<float> readings)
    {
        var gaps = 0;
        for (var index = 0; index < Features.Count; index++)
        {
            var count = Features[index].Columns.Length;
            gaps += count == 0 || readings[..count].ContainsAnyExcept(float.NaN) ? 0 : 1;
            readings = readings[count..];
        }

        return gaps;
    }

    private void Write(TableFile file, CellEncoder? label, CellEncoder? weight, CellEncoder[] encoders)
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
            var used = label is null || !float.IsNaN(target);
            block[filled++] = weight?.Encode(row, used) ?? 1;
            foreach (var encoder in encoders)
            {
                block[filled++] = encoder.Encode(row, used);
            }

            var stored = block.AsSpan(filled - _width, _width);
            Gaps += label is null || IsFitted(stored) ? CountGaps(stored[ReadingsAt..]) : 0;
            Count++;
            if (filled == block.Length)
            {
                Flush();
            }
        }

        Flush();
    }
}
