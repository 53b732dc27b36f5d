using CsvHelper;
using Eiv.ML.Tables.Formats;

namespace Eiv.ML.Tables.Reading;

/// <summary>Cuts a file's text into batches of records, and enforces the size limits.</summary>
internal sealed class RecordSplitter : IDisposable
{
    // Batches grow from the one to the other, since the search for the header reads only a few rows.
    private const int FirstBatchBytes = 1 << 12;
    private const int MostBatchBytes = 1 << 20;

    private readonly StreamReader _text;
    private readonly CsvReader _csv;
    private int _batchBytes = FirstBatchBytes;
    private bool _quoteLeftOpen;

    public RecordSplitter(TextSource source, Separator separator)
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
            MaxRecordSize = RecordReader.MostRowBytes,

            // An inch mark is harmless. A quote that swallows line ends has swallowed rows.
            OnMalformedRecord = record => _quoteLeftOpen |= record.Reason == CsvMalformedReason.UnterminatedQuote
                || record.RawRecord.AsSpan().ContainsAny('\r', '\n'),
        });
    }

    /// <summary>The number of the last record that was cut or skipped.</summary>
    public long Row { get; private set; }

    /// <summary>Refills a batch. A fault is kept in it, so that one in an earlier row is told first.</summary>
    public RecordBatch Fill(RecordBatch batch)
    {
        batch.Clear();
        try
        {
            while (batch.Size < _batchBytes)
            {
                if (!Read())
                {
                    batch.IsLast = true;
                    break;
                }

                batch.Add(_csv);
            }
        }
        catch (TableException fault)
        {
            (batch.IsLast, batch.Fault) = (true, fault);
        }

        _batchBytes = Math.Min(MostBatchBytes, 2 * _batchBytes);
        return batch;
    }

    public void Dispose()
    {
        _csv.Dispose();
        _text.Dispose();
    }

    private bool Read()
    {
        Row++;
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
                $"Row {Row} is longer than the limit of {RecordReader.MostRowBytes >> 20} MiB. "
                + "Look there for a quote (\") that is never closed.");
        }

        if (_quoteLeftOpen)
        {
            throw TableException.BadData($"Row {Row} opens a quote (\") and does not close it. Close it, or remove it.");
        }

        return _csv.FieldCount <= RecordReader.MostColumns
            ? true
            : throw TableException.BadData(
                $"Row {Row} has {_csv.FieldCount:N0} columns. The limit is {RecordReader.MostColumns:N0}.");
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
