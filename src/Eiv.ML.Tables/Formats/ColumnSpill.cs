using System.Text;
using CsvHelper;

namespace Eiv.ML.Tables.Formats;

/// <summary>Takes cells column by column and gives them back row by row, through a temporary file.</summary>
/// <param name="columns">How many columns there are.</param>
internal sealed class ColumnSpill(int columns) : IDisposable
{
    // UTF-8 never uses this byte.
    private const byte EndOfCell = 0xFF;

    private readonly FileStream _file = ScratchFile.CreateStream();
    private readonly int _blockRows = Math.Max(16, 50_000 / Math.Max(columns, 1));

    // Where each block of each column starts, one column after another.
    private readonly List<long> _starts = [];
    private byte[] _bytes = [];
    private char[] _text = [];
    private long _row;

    public void StartColumn() => _row = 0;

    public void Add(ReadOnlySpan<char> cell)
    {
        if (_row++ % _blockRows == 0)
        {
            _starts.Add(_file.Position);
        }

        Grow(ref _bytes, Encoding.UTF8.GetMaxByteCount(cell.Length) + 1);
        var length = Encoding.UTF8.GetBytes(cell, _bytes);
        _bytes[length] = EndOfCell;
        _file.Write(_bytes, 0, length + 1);
    }

    /// <summary>Writes out all that was added, and starts afresh.</summary>
    public void WriteRows(CsvWriter csv, long rows, CancellationToken cancellation)
    {
        var blocks = _starts.Count / Math.Max(columns, 1);
        var next = new int[columns];
        _starts.Add(_file.Position);
        for (var block = 0; block < blocks; block++)
        {
            cancellation.ThrowIfCancellationRequested();
            Load(block, blocks, next);
            for (var row = 0; row < Math.Min(_blockRows, rows - ((long)block * _blockRows)); row++)
            {
                for (var column = 0; column < columns; column++)
                {
                    csv.WriteField(Take(ref next[column]));
                }

                csv.EndRecord();
            }
        }

        _starts.Clear();
        _file.Position = 0;
    }

    public void Dispose() => _file.Dispose();

    private static void Grow<T>(ref T[] buffer, int length)
    {
        if (buffer.Length < length)
        {
            Array.Resize(ref buffer, 2 * length);
        }
    }

    /// <summary>Reads one block of every column, and says where in the buffer each starts.</summary>
    private void Load(int block, int blocks, int[] positions)
    {
        for (int column = 0, filled = 0; column < columns; column++)
        {
            var index = (column * blocks) + block;
            var length = checked((int)(_starts[index + 1] - _starts[index]));
            Grow(ref _bytes, filled + length);
            _file.Position = _starts[index];
            _file.ReadExactly(_bytes, filled, length);
            positions[column] = filled;
            filled += length;
        }
    }

    private ReadOnlySpan<char> Take(ref int position)
    {
        var length = _bytes.AsSpan(position).IndexOf(EndOfCell);
        Grow(ref _text, length);
        var written = Encoding.UTF8.GetChars(_bytes.AsSpan(position, length), _text);
        position += length + 1;
        return _text.AsSpan(0, written);
    }
}
