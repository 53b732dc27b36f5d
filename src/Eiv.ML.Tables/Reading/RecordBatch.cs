using System.Text;
using CsvHelper;

namespace Eiv.ML.Tables.Reading;

/// <summary>Consecutive records with their cells decoded, trimmed and read as numbers.</summary>
internal sealed class RecordBatch
{
    private readonly List<(int FirstCell, int Count, bool SpansLines)> _records = [];
    private char[] _text = [];
    private Entry[] _cells = [];
    private int _textLength;

    public int RecordCount => _records.Count;

    public int CellCount { get; private set; }

    /// <summary>Roughly the bytes that it holds.</summary>
    public long Size => (sizeof(char) * (long)_textLength) + (Entry.Size * (long)(CellCount + RecordCount));

    /// <summary>Whether no record follows these.</summary>
    public bool IsLast { get; set; }

    /// <summary>What is wrong with the record after these.</summary>
    public TableException? Fault { get; set; }

    public (int FirstCell, int Count, bool SpansLines) Record(int index) => _records[index];

    public ReadOnlySpan<char> Text(int cell) => _text.AsSpan(_cells[cell].Start, _cells[cell].Length);

    public Cell Cell(int cell)
    {
        ref var entry = ref _cells[cell];
        return new(_text.AsSpan(entry.Start, entry.Length), entry.IsNumber, entry.Number);
    }

    public bool IsQuoted(int cell) => _cells[cell].IsQuoted;

    public void Clear()
    {
        _records.Clear();
        (_textLength, CellCount) = (0, 0);
    }

    /// <summary>Takes in the reader's current record.</summary>
    public void Add(CsvReader csv)
    {
        var raw = csv.RawRecord;
        var (count, hasQuotes) = (csv.FieldCount, raw.Contains((byte)'"'));
        _records.Add((CellCount, count, raw.ContainsAny((byte)'\r', (byte)'\n')));
        Reserve(ref _cells, CellCount + count);
        for (var index = 0; index < count; index++)
        {
            var bytes = csv.GetSpan(index);
            Reserve(ref _text, _textLength + bytes.Length);
            var decoded = Decode(bytes, _text.AsSpan(_textLength));
            var text = Cells.Trim(decoded);
            decoded.Overlaps(text, out var blanks);

            ref var entry = ref _cells[CellCount++];
            (entry.Start, entry.Length) = (_textLength + blanks, text.Length);
            entry.IsNumber = NumberCell.TryRead(text, out entry.Number);
            entry.IsQuoted = hasQuotes && csv.GetRawSpan(index) is [(byte)'"', ..];
            _textLength += decoded.Length;
        }
    }

    // Most cells are a few ASCII characters, on which the decoder's set-up costs more than its work.
    private static ReadOnlySpan<char> Decode(ReadOnlySpan<byte> bytes, Span<char> room)
    {
        var bits = 0;
        room = room[..bytes.Length];
        for (var i = 0; i < bytes.Length; i++)
        {
            bits |= bytes[i];
            room[i] = (char)bytes[i];
        }

        return char.IsAscii((char)bits) ? room : room[..Encoding.UTF8.GetChars(bytes, room)];
    }

    private static void Reserve<T>(ref T[] items, int count)
    {
        if (count > items.Length)
        {
            Array.Resize(ref items, Math.Max(count, 2 * items.Length));
        }
    }

    private struct Entry
    {
        public const int Size = 48;

        public NumberCell Number;
        public int Start, Length;
        public bool IsNumber, IsQuoted;
    }
}
