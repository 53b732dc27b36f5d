using System.Runtime.InteropServices;
using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Partitions;
using Microsoft.Win32.SafeHandles;

namespace Eiv.ML.Tables.Columns;

/// <summary>
/// A file's used cells as floats in a temporary file. Fits read their rows many times; this way the text is parsed
/// once, every fault shows before the work starts, and memory stays flat.
/// </summary>
internal sealed class RowStore : IDisposable
{
    private const int BlockFloats = 1 << 16;

    private readonly SafeFileHandle _file = ScratchFile.Create();
    private readonly int _width;

    /// <summary>Where each run of consecutive rows starts, and how far its numbers in the file are ahead.</summary>
    private readonly List<(long Position, long Ahead)> _runs = [];

    private RowStore(RowEncoder encoder) => (Encoder, _width) = (encoder, encoder.Width);

    /// <summary>Says where a row holds what.</summary>
    public RowEncoder Encoder { get; }

    public long Count { get; private set; }

    private int BlockRows => Math.Max(1, BlockFloats / _width);

    /// <param name="encoder">Reads the file's rows.</param>
    /// <param name="notes">Told of what looks wrong.</param>
    public static RowStore Fill(RowEncoder encoder, Notes notes)
    {
        var store = new RowStore(encoder);
        if (encoder.File.Options.Partitions is Coordinator)
        {
            return store;
        }

        try
        {
            store.Write();
        }
        catch
        {
            store.Dispose();
            throw;
        }

        encoder.Finish(notes);
        return store;
    }

    /// <summary>Streams the rows, each valid until the next. Several readers may run at once.</summary>
    public IEnumerable<ReadOnlyMemory<float>> Rows()
    {
        Encoder.File.RequireRows();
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

    /// <summary>Streams one column of single numbers; 1 in every row, if there is no such column.</summary>
    public IEnumerable<float> ScalarsOrOnes(string name) => Encoder.Scalars.TryGetValue(name, out var position)
        ? Rows().Select(row => row.Span[position])
        : Rows().Select(_ => 1f);

    /// <summary>The file's own number for the row at a position.</summary>
    public long NumberOf(long position) => position + _runs.FindLast(run => run.Position <= position).Ahead;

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

    private void Write()
    {
        var block = new float[BlockRows * _width];
        var (filled, offset) = (0, 0L);
        void Flush()
        {
            RandomAccess.Write(_file, MemoryMarshal.AsBytes<float>(block.AsSpan(0, filled)), offset);
            (filled, offset) = (0, offset + (filled * sizeof(float)));
        }

        foreach (var row in Encoder.File.Rows())
        {
            Encoder.Encode(row, block.AsSpan(filled, _width));
            if (_runs is [] || _runs[^1].Ahead != row.Row - Count)
            {
                _runs.Add((Count, row.Row - Count));
            }

            filled += _width;
            Count++;
            if (filled == block.Length)
            {
                Flush();
            }
        }

        Flush();
    }
}
