using Eiv.ML.Tables.Formats;

namespace Eiv.ML.Tables.Reading;

/// <summary>One pass over a file's records. While one batch of them is used, another thread parses the next.</summary>
internal sealed class RecordReader : IDisposable
{
    public const int MostColumns = 1_000_000;
    public const int MostRowBytes = 64 << 20;

    private readonly RecordSplitter _splitter;
    private RecordBatch _batch = new();
    private Task<RecordBatch>? _ahead;
    private int _nextRecord;
    private int _firstCell;
    private IReadOnlyList<IComputedColumn> _computed = [];
    private int _firstComputed = int.MaxValue;

    public RecordReader(TextSource source, Separator separator)
    {
        _splitter = new(source, separator);
        Row = _splitter.Row;
    }

    /// <summary>The current record's number, as a spreadsheet shows it.</summary>
    public long Row { get; private set; }

    public int Count { get; private set; }

    public bool SpansLines { get; private set; }

    /// <summary>A cell's text, valid until the next one is asked for. Beyond the row's end it is empty.</summary>
    public ReadOnlySpan<char> this[int index] =>
        index >= _firstComputed ? _computed[index - _firstComputed].Cell(this)
        : index < Count ? _batch.Text(_firstCell + index)
        : [];

    /// <summary>The same text with its number.</summary>
    public Cell Cell(int index) =>
        index < Count && index < _firstComputed ? _batch.Cell(_firstCell + index) : new(this[index]);

    /// <summary>Gives the current record further cells, from some position on.</summary>
    public void Extend(int first, IReadOnlyList<IComputedColumn> computed) =>
        (_firstComputed, _computed) = (computed.Count > 0 ? first : int.MaxValue, computed);

    public bool IsQuoted(int index) => index < Count && _batch.IsQuoted(_firstCell + index);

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
        while (_nextRecord == _batch.RecordCount)
        {
            if (_batch.IsLast)
            {
                return _batch.Fault is { } fault ? throw fault : false;
            }

            NextBatch();
        }

        (_firstCell, Count, SpansLines) = _batch.Record(_nextRecord++);
        return true;
    }

    public void Dispose()
    {
        // The next pass shares the stream. An error in rows that nobody asked for does not count.
        ((Task?)_ahead)?.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        _splitter.Dispose();
    }

    private void NextBatch()
    {
        var spent = _batch;
        (_batch, _nextRecord) = (_ahead?.GetAwaiter().GetResult() ?? _splitter.Fill(new()), 0);
        _ahead = _batch.IsLast ? null : Task.Run(() => _splitter.Fill(spent));
    }
}
