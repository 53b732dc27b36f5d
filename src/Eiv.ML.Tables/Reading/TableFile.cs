using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Partitions;

namespace Eiv.ML.Tables.Reading;

/// <summary>A file as a table: named columns, and data rows that can be streamed any number of times.</summary>
internal sealed class TableFile : IDisposable
{
    private readonly TextSource _source;
    private readonly NameIndex _index;
    private readonly Notes _notes;
    private readonly CancellationToken _cancellation;
    private readonly List<GapCode> _codes = [];
    private readonly HashSet<long> _excluded = [];
    private readonly List<string> _names;
    private readonly List<IComputedColumn> _computed = [];
    private readonly Dictionary<string, int> _computedAt = [];
    private readonly ColumnGaps _computedGaps = ColumnGaps.EmptyOnly;
    private NameIndex? _computedIndex;
    private ColumnGaps[] _gaps = [];
    private TableShape? _shape;

    /// <param name="options">The file.</param>
    /// <param name="names">Column names that it should have. They find the header.</param>
    /// <param name="values">Other text that it may hold.</param>
    /// <param name="notes">Told of what is guessed or skipped.</param>
    /// <param name="cancellation">Stops any pass.</param>
    public TableFile(
        FileFormat options,
        IReadOnlyList<string> names,
        IEnumerable<string> values,
        Notes notes,
        CancellationToken cancellation)
    {
        (Options, _notes, _cancellation) = (options, notes, cancellation);
        _source = TextSource.Open(options, names, values, notes, cancellation);
        try
        {
            Header Own() => Header.Find(_source, options.HasHeader, names);
            (_source, Header) =
                options.Partitions is { } partitions ? SharedHeader.Agree(partitions, _source, Own) : (_source, Own());
        }
        catch
        {
            Dispose();
            throw;
        }

        _names = [.. Header.Names];
        _index = new(Header.Names);
        Declare([]);
    }

    public FileFormat Options { get; }

    public Header Header { get; }

    public TableShape Shape => _shape ??= new(Header, Gaps);

    /// <summary>The file's own columns, and then the computed ones.</summary>
    public IReadOnlyList<string> Names => _names;

    public int OwnCount => Header.Names.Length;

    /// <summary>Which rows every later pass is to give; null for all.</summary>
    public Func<RecordReader, bool>? Filter { get; set; }

    /// <summary>Whether every row below the header is known to be data, as in a program's own table.</summary>
    public bool IsAllData => _source.IsAllData;

    /// <summary>The rows that were found not to be data.</summary>
    public IReadOnlySet<long> Excluded => _excluded;

    public IReadOnlyList<GapCode> Codes => _codes;

    /// <summary>Whether the format itself knows numbers from text.</summary>
    public bool IsTyped => _source.IsCopy;

    public string Description => (Options.Partitions?.Description ?? _source.Origin) is { } origin
        ? $"from {origin}"
        : $"as {_source.Encoding.WebName} separated by {Header.Separator.Name}";

    /// <summary>What to add to a message about a column that was not found.</summary>
    public string Inventory
    {
        get
        {
            var names = Header.Names.Where(name => name.Length > 0).ToList();
            var place = IsTyped ? $"row {Header.Row}, {Description}" : $"row {Header.Row}";
            var looksLikeData = 2 * names.Count(name => NumberCell.IsNumber(name)) >= names.Count;
            return Header.Row == 0 ? $"With --no-header the columns are V1 to V{names.Count}."
                : $"The header ({place}) has {Wording.List(names)}."
                    + (looksLikeData ? " If the file has no header, give --no-header: "
                        + "the columns are then V1, V2, …" : EncodingHint)
                    + (_source.LeftOut.Count > 0 ? $" These could not be read: {Wording.List(_source.LeftOut)}." : "");
        }
    }

    public string EncodingHint => _source.Encoding.WebName.StartsWith("utf", StringComparison.Ordinal)
        ? ""
        : $" The file was read as {_source.Encoding.WebName}; if that is wrong, give --encoding.";

    public bool IsHidden(int column) => _source.Hidden.Contains(column);

    public bool Has(string name) => FindAll(name).Length > 0;

    /// <summary>The columns that hold numbers, and that their format calls text.</summary>
    public IReadOnlySet<int> NumbersAsText => _source.NumbersAsText;

    public bool IsComputed(int column) => column >= OwnCount;

    public IComputedColumn Computed(int column) => _computed[column - OwnCount];

    /// <returns>The column's position. One that was added before keeps its own.</returns>
    public int Add(IComputedColumn column)
    {
        if (_index.Find(column.Name).Any(own => Names[own] == column.Name))
        {
            throw TableException.BadData(
                $"The term {Wording.Quote(column.Name)} is also the name of a column. Rename the column or, "
                + "to use it in a formula, put its name in `backticks`.");
        }

        if (_computedAt.TryAdd(column.Name, _names.Count))
        {
            _names.Add(column.Name);
            _computed.Add(column);
            _computedIndex = null;
        }

        return _computedAt[column.Name];
    }

    public int[] FindAll(string name) =>
        _computedAt.TryGetValue(name, out var computed) ? [computed]
        : _index.Find(name) is [_, ..] own ? own
        : Array.ConvertAll((_computedIndex ??= new(_names[OwnCount..])).Find(name), place => OwnCount + place);

    /// <summary>What to say of a name that is no column.</summary>
    public string Lacks(string name) =>
        $"there is no column {Wording.Quote(name)}.{Spelling.Suggest(name, Names)} {Inventory}";

    public int? Find(string name) => FindAll(name) switch
    {
        [] => null,
        [var column] => column,
        var columns => throw TableException.BadData(
            $"Columns {columns[0] + 1} and {columns[1] + 1} of the header (row {Header.Row}) are both named "
            + $"{Wording.Quote(name)}. Rename one."),
    };

    public TableException Fault(RowNumber row, int column, string problem) =>
        TableException.BadData($"Row {row}, column {Wording.Quote(Names[column])}: {problem}");

    public ColumnGaps Gaps(int column) => IsComputed(column) ? _computedGaps : _gaps[column];

    /// <summary>Adds codes. A column's own overrule those for all columns, and later ones the earlier.</summary>
    public void Declare(IEnumerable<GapCode> codes)
    {
        _codes.AddRange(codes);
        var shared = _codes.FindAll(code => code.Column is null);
        var own = _codes.SelectMany(code => FindAll(code.Column ?? ""), (code, column) => (code, column))
            .ToLookup(pair => pair.column, pair => pair.code);
        var usual = new ColumnGaps(shared);
        _gaps = [.. Enumerable.Range(0, OwnCount).Select(
            column => own.Contains(column) ? new([.. shared, .. own[column]]) : usual)];
    }

    /// <summary>Keeps rows out of every later pass.</summary>
    public void Exclude(IEnumerable<long> rows) => _excluded.UnionWith(rows);

    /// <inheritdoc cref="Partitioning.Total"/>
    public TAll Total<TOwn, TAll>(Func<TOwn> own, Func<TOwn[], TAll> merge) =>
        Options.Partitions is { } partitions ? partitions.Total(own, merge) : merge([own()]);

    /// <summary>Refuses a pass that would see none of the rows, for want of a <see cref="Total"/> around it.</summary>
    public void RequireRows()
    {
        if (Options.Partitions is Coordinator)
        {
            throw TableException.BadUsage("These options need the rows on one machine. Give a file in place of --silos.");
        }
    }

    /// <summary>Streams the data rows. The one reader is moved from row to row.</summary>
    public IEnumerable<RecordReader> Rows()
    {
        RequireRows();
        using var reader = new RecordReader(_source, Header.Separator);
        var rows = new DataRows(Header, Shape, reader);
        while (reader.Read())
        {
            _cancellation.ThrowIfCancellationRequested();
            var isData = IsAllData ? reader.Row > Header.Row : rows.Accept() && !_excluded.Contains(reader.Row);
            reader.Extend(OwnCount, _computed);
            if (isData && Filter?.Invoke(reader) != false)
            {
                yield return reader;
            }
        }

        if (!IsAllData)
        {
            rows.Finish(_notes);
        }
    }

    public void Dispose() => _source.Stream.Dispose();
}
