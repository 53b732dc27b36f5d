using System.Text;
using CsvHelper;
using Eiv.ML.Tables.Formats;

namespace Eiv.ML.Tables.Reading;

/// <summary>One pass over a file's records, with cells trimmed and the size limits enforced.</summary>
internal sealed class RecordReader : IDisposable
{
    public const int MostColumns = 1_000_000;
    public const int MostRowBytes = 64 << 20;

    private readonly StreamReader _text;
    private readonly CsvReader _csv;
    private char[] _cell = new char[256];
    private bool _quoteLeftOpen;
    private IReadOnlyList<IComputedColumn> _computed = [];
    private int _firstComputed = int.MaxValue;

    public RecordReader(TextSource source, Separator separator)
    {
        source.Stream.Position = 0;
        _text = new(source.Stream, source.Encoding, detectEncodingFromByteOrderMarks: false, 1 << 16, leaveOpen: true);
        SkipLines(source.Skip ?? 0);
        _csv = CsvReader.Create(separator.Runs ? new SqueezedText(_text) : _text, new CsvReaderOptions
        {
            Separator = separator.Character,
            HasHeader = false,
            SkipEmptyLines = false,
            TrimWhitespace = true,
            MaxRecordSize = MostRowBytes,

            // An inch mark is harmless. A quote that swallows line ends has swallowed rows.
            OnMalformedRecord = record => _quoteLeftOpen |= record.Reason == CsvMalformedReason.UnterminatedQuote
                || record.RawRecord.AsSpan().ContainsAny('\r', '\n'),
        });
    }

    /// <summary>The current record's number, as a spreadsheet shows it.</summary>
    public long Row { get; private set; }

    public int Count => _csv.FieldCount;

    public bool SpansLines => _csv.RawRecord.ContainsAny((byte)'\r', (byte)'\n');

    /// <summary>A cell, valid until the next one is asked for. Beyond the row's end it is empty.</summary>
    public ReadOnlySpan<char> this[int index]
    {
        get
        {
            if (index >= _firstComputed)
            {
                return _computed[index - _firstComputed].Cell(this);
            }

            var bytes = index < _csv.FieldCount ? _csv.GetSpan(index) : [];
            if (bytes.Length > _cell.Length)
            {
                _cell = new char[bytes.Length * 2];
            }

            return Cells.Trim(_cell.AsSpan(0, Encoding.UTF8.GetChars(bytes, _cell)));
        }
    }

    /// <summary>Gives the current record further cells, from some position on.</summary>
    public void Extend(int first, IReadOnlyList<IComputedColumn> computed) =>
        (_firstComputed, _computed) = (computed.Count > 0 ? first : int.MaxValue, computed);

    public bool IsQuoted(int index) => index < _csv.FieldCount && _csv.GetRawSpan(index) is [(byte)'"', ..];

    public string[] ToArray() => [.. Enumerable.Range(0, Count).Select(index => this[index].ToString())];

    /// <summary>The first cell from <paramref name="start"/> on that is not empty, or -1.</summary>
    public int NextFilled(int start)
    {
        for (var index = start; index < Count; index++)
        {
            if (!this[index].IsEmpty)
            {
                return index;
            }
        }

        return -1;
    }

    public bool Read()
    {
        Row++;
        _firstComputed = int.MaxValue;
        try
        {
            if (!_csv.Read())
            {
                return false;
            }
        }
        catch (CsvFormatException)
        {
            throw TableException.BadData(
                $"Row {Row} is longer than the limit of {MostRowBytes >> 20} MiB. "
                + "Look there for a quote (\") that is never closed.");
        }

        if (_quoteLeftOpen)
        {
            throw TableException.BadData($"Row {Row} opens a quote (\") and does not close it. Close it, or remove it.");
        }

        return Count <= MostColumns
            ? true
            : throw TableException.BadData($"Row {Row} has {Count:N0} columns. The limit is {MostColumns:N0}.");
    }

    public void Dispose()
    {
        _csv.Dispose();
        _text.Dispose();
    }

    // Lines, not records: what is skipped may hold a stray quote.
    private void SkipLines(int count)
    {
        while (Row < count && _text.Read() is >= 0 and var next)
        {
            Row += next == '\n' || (next == '\r' && _text.Peek() != '\n') ? 1 : 0;
        }
    }
}
