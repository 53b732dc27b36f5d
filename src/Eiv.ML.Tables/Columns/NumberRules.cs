using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>Settles how each numeric column is read, and refuses one that could be read two ways.</summary>
internal sealed class NumberRules
{
    private const string Mend = "Give --decimal point or --decimal comma.";

    private readonly FileProfile _profile;
    private readonly Notes _notes;
    private readonly DecimalMark? _fileMark;
    private readonly bool _anyCommas;
    private readonly Dictionary<int, DecimalMark> _settled = [];

    /// <param name="profile">The rows that are used.</param>
    /// <param name="notes">Told how numbers are read.</param>
    /// <param name="whole">All of the file's rows, if those are fewer. Any of them may show the decimal mark.</param>
    public NumberRules(FileProfile profile, Notes notes, FileProfile? whole = null)
    {
        (_profile, _notes) = (profile, notes);
        var numeric = (whole ?? profile).Columns.Take(profile.File.OwnCount).Where(column => column.Words == 0).ToList();
        _anyCommas = numeric.Exists(column => CommaProof(column) is not null);
        _fileMark = (numeric.Exists(column => PointProof(column) is not null), _anyCommas) switch
        {
            (true, false) => DecimalMark.Point,
            (false, true) => DecimalMark.Comma,
            _ => null,
        };
    }

    public FileProfile Profile => _profile;

    /// <summary>What to measure these columns from, if their origin is large.</summary>
    public double? Origin(string name, params int[] columns)
    {
        var origin = columns
            .Aggregate(Extent.Empty, (extent, column) => extent.With(_profile.Columns[column].ExtentWith(Settle(column))))
            .Origin(columns.All(column => _profile.Columns[column].AllWhole));
        if (origin is not null)
        {
            _notes.Add("Measured from a nearby origin during the fit, to keep their digits", name);
        }

        return origin;
    }

    /// <summary>Refuses a column that has a word, with some advice that suits its use.</summary>
    public void RequireNumbers(int index, string more)
    {
        var column = _profile.Columns[index];
        if (column.FirstWord is not { } word)
        {
            return;
        }

        var mend = column.Numbers == 0 ? more : $"{Advice.ForStray(_profile.File.Names[index], word.Text)} {more}";
        throw column.Words > column.Numbers && column.Spellings.Count > 1 && column.FirstNumber is { } number
            ? _profile.File.Fault(
                number.Row,
                index,
                $"{number.Quoted} is a number, but most of the column is text, such as {word.Quoted} in row {word.Row}. "
                + $"{more}")
            : _profile.File.Fault(word.Row, index, $"{word.Quoted} is not a number. {mend}");
    }

    public DecimalMark Settle(int index) =>
        _profile.File.IsComputed(index) ? DecimalMark.Point
        : _settled.TryGetValue(index, out var mark) ? mark
        : _settled[index] = Decide(index);

    /// <summary>A product is added to the columns after the last pass, and holds numbers.</summary>
    public bool HoldsTruths(int index) => index < _profile.Columns.Count && _profile.Columns[index].HoldsTruths;

    private DecimalMark Decide(int index)
    {
        var (column, name) = (_profile.Columns[index], _profile.File.Names[index]);
        CheckSymbols(index);
        var mark = _profile.File.Options.Mark ?? Infer(index);
        var (grouped, doubtful, fraction) = mark == DecimalMark.Point
            ? (column[NumberForm.GroupedPoint], column[NumberForm.DoubtfulComma],
                column[NumberForm.Point] ?? column[NumberForm.DoubtfulPoint])
            : (column[NumberForm.GroupedComma], column[NumberForm.DoubtfulPoint],
                column[NumberForm.Comma] ?? column[NumberForm.DoubtfulComma]);

        // One 1,234 among 1.5 and 2.25 is as likely a slip of the hand as a thousand.
        if (_profile.File.Options.Mark is null && grouped is null && doubtful is not null && fraction is not null)
        {
            throw _profile.File.Fault(
                doubtful.Row,
                index,
                $"{doubtful.Quoted} can be a fraction or a whole number, "
                + $"beside {fraction.Quoted} in row {fraction.Row}. {Mend}");
        }

        if (mark == DecimalMark.Comma && (fraction ?? grouped) is not null)
        {
            _notes.Add("Read with decimal commas", name);
        }

        if ((grouped ?? doubtful) is not null)
        {
            _notes.Add($"Read with {(mark == DecimalMark.Point ? "commas" : "points")} between thousands", name);
        }

        if (column.HasAccountingMinus)
        {
            _notes.Add("Read (5) or 5- as -5", name);
        }

        return mark;
    }

    private static Example? PointProof(ColumnProfile column) => column[NumberForm.Point] ?? column[NumberForm.GroupedPoint];

    private static Example? CommaProof(ColumnProfile column) => column[NumberForm.Comma] ?? column[NumberForm.GroupedComma];

    private DecimalMark Infer(int index)
    {
        var column = _profile.Columns[index];
        var doubtful = column[NumberForm.DoubtfulComma] ?? column[NumberForm.DoubtfulPoint];
        TableException InDoubt() => _profile.File.Fault(
            doubtful!.Row,
            index,
            $"{doubtful.Quoted} can be a fraction or a whole number, and the file does not say which. {Mend}");

        // A workbook may hold real numbers, which are copied with points, beside text in any style.
        var isTyped = _profile.File.IsTyped;
        var pointsOnly = column[NumberForm.DoubtfulComma] is null;
        return (PointProof(column), CommaProof(column)) switch
        {
            ({ } point, { } comma) => throw _profile.File.Fault(
                comma.Row,
                index,
                $"{comma.Quoted} has a decimal comma, but {point.Quoted} in row {point.Row} has a decimal point. "
                + "Write them the same way."),
            (not null, _) => DecimalMark.Point,
            (_, not null) =>
                isTyped && (doubtful = column[NumberForm.DoubtfulPoint]) is not null ? throw InDoubt() : DecimalMark.Comma,
            _ when doubtful is null => DecimalMark.Point,
            _ when isTyped => pointsOnly && !_anyCommas ? DecimalMark.Point : throw InDoubt(),
            _ when _fileMark is { } mark => mark,
            _ when pointsOnly && _profile.File.Header is { Separator.Character: ',' } or { Names.Length: 1 } =>
                DecimalMark.Point,
            _ => throw InDoubt(),
        };
    }

    private void CheckSymbols(int index)
    {
        var column = _profile.Columns[index];
        if (column.FirstWithSymbol is not { } first)
        {
            return;
        }

        if ((column.FirstWithOtherSymbol ?? (column.Symbol == '%' ? column.FirstWithoutSymbol : null)) is { } other)
        {
            throw _profile.File.Fault(
                other.Row,
                index,
                $"{other.Quoted} is not in the unit of {first.Quoted} in row {first.Row}. Use one unit in a column.");
        }

        _notes.Add($"Read as written, without the {column.Symbol} sign", _profile.File.Names[index]);
    }
}
