using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>A cell that a message can point to.</summary>
internal sealed record Example(RowNumber Row, string Text)
{
    [JsonIgnore]
    public string Quoted => Wording.Quote(Text);
}

/// <summary>What one pass found in a column, in memory that does not grow with the rows.</summary>
/// <param name="gaps">Which cells are gaps.</param>
/// <param name="allText">Whether numbers count as text too.</param>
internal sealed partial class ColumnProfile(ColumnGaps gaps, bool allText)
{
    public const int MostCategories = 1000;

    /// <summary>Up to this many values, such as 1, 2, 3 or "10 mg", can be sites, doses or grades.</summary>
    public const int FewLevels = 12;

    private readonly Example?[] _forms = new Example?[(int)NumberForm.GroupedComma + 1];
    private Dictionary<string, long>? _spellings;
    private Dictionary<string, long>? _furtherCopies;
    private List<double>? _levels = [];
    private bool _allTruths = true;
    private bool _risesByOne = true;
    private double _first;
    private long _limitsAmongWords;
    private Example? _firstOtherWord;
    private double _previous = double.NaN;
    private Extent _withPoint = Extent.Empty;
    private Extent _withComma = Extent.Empty;

    public long Numbers { get; private set; }

    public long Words { get; private set; }

    /// <summary>The empty cells in the rows that will be fitted.</summary>
    public long Blanks { get; private set; }

    /// <summary>The gaps of any spelling in the rows that will be fitted.</summary>
    public long Gaps { get; private set; }

    /// <summary>The first cell such as &lt;0.5.</summary>
    public Example? FirstLimit { get; private set; }

    /// <summary>Whether it has numbers, or limits in their place, and some of those are limits.</summary>
    public bool HasLimits => FirstLimit is not null && (Numbers > 0 || _limitsAmongWords == Words);

    /// <summary>The first gap that is written out, such as NA.</summary>
    public Example? FirstGapWord { get; private set; }

    /// <summary>The different numbers, if they are few.</summary>
    public IReadOnlyList<double>? Levels => _levels;

    /// <summary>Whether some number equals the one before it.</summary>
    public bool Repeats { get; private set; }

    public Example? FirstWithError { get; private set; }

    public Example? FirstWord { get; private set; }

    public Example? FirstNumber => _forms.MinBy(example => example?.Row.Number ?? long.MaxValue);

    /// <summary>How often each word occurs in the rows that will be fitted. Counting stops past the limit.</summary>
    public IReadOnlyDictionary<string, long> Spellings => _spellings ??= [];

    public char Symbol { get; private set; }

    public Example? FirstWithSymbol { get; private set; }

    public Example? FirstWithoutSymbol { get; private set; }

    public Example? FirstWithOtherSymbol { get; private set; }

    public bool HasAccountingMinus { get; private set; }

    public bool AllWhole { get; private set; } = true;

    /// <summary>Whether the numbers are 0, 1, 2, … or 1, 2, 3, …</summary>
    public bool Counts => _risesByOne && _first is 0 or 1;

    /// <summary>The number in the last row, or NaN.</summary>
    public double Last { get; private set; }

    /// <summary>Whether the column holds words such as TRUE and FALSE, and nothing else but 1 and 0.</summary>
    public bool HoldsTruths => Words > 0 && _allTruths && (Numbers == 0 || OnlyZeroOrOne);

    // Among numbers, a lone T is more likely a trace of rain.
    private bool OnlyZeroOrOne => FirstWord?.Text.Length > 1 && _levels?.TrueForAll(level => level is 0 or 1) == true;

    public bool LooksLikeDates => MostSpellingsMatch(Date());

    public bool LooksLikeQuantities => MostSpellingsMatch(Quantity());

    /// <summary>Whether the text may be measurements in a form that is not read, such as 3/4, 5'11" or 10-20.</summary>
    public bool LooksLikeFigures => Numbers > 0 || MostSpellingsMatch(Figure());

    public Example? this[NumberForm form] => _forms[(int)form];

    public Extent ExtentWith(DecimalMark mark) => mark == DecimalMark.Point ? _withPoint : _withComma;

    /// <summary>How often a word occurs once each row of a table is expanded.</summary>
    public long Copies(string word) => Spellings[word] + (_furtherCopies?.GetValueOrDefault(word) ?? 0);

    public CellKind Add(in Cell cell, long row, bool fitted, long copies)
    {
        var kind = gaps.Kind(cell, null);
        Last = kind == CellKind.Number ? cell.Number.Likely : double.NaN;
        if (kind == CellKind.Gap)
        {
            Gaps += fitted ? 1 : 0;
            Blanks += fitted && cell.Text.IsEmpty ? 1 : 0;
            FirstGapWord ??= !cell.Text.IsEmpty && Cells.IsGap(cell) ? new(row, cell.ToString()) : null;
        }
        else if (kind == CellKind.Number && !allText)
        {
            AddNumber(cell.Number, cell, row);
        }
        else
        {
            AddWord(cell, row, fitted, copies);
            NoteLimit(cell, row);
        }

        return kind;
    }

    /// <summary>
    /// Ends the pass over all files. Beside numbers, limits count as numbers; without any, they name categories.
    /// </summary>
    public void Finish()
    {
        if (Numbers == 0 || FirstLimit is null)
        {
            return;
        }

        (Numbers, Words) = (Numbers + _limitsAmongWords, Words - _limitsAmongWords);
        (FirstWord, _risesByOne, _limitsAmongWords) = (_firstOtherWord, false, 0);
        if (Words == 0)
        {
            (_spellings, _levels) = (null, null);
        }
    }

    private void NoteLimit(ReadOnlySpan<char> cell, long row)
    {
        if (allText || CensoredCell.Read(cell, out var limit) == 0)
        {
            _firstOtherWord ??= new(row, cell.ToString());
            return;
        }

        FirstLimit ??= new(row, cell.ToString());
        _limitsAmongWords++;
        NoteSpelling(limit, cell, row);
    }

    private void AddWord(ReadOnlySpan<char> cell, long row, bool fitted, long copies)
    {
        Words++;
        _allTruths = _allTruths && Cells.Truth(cell) is not null;
        FirstWord ??= new(row, cell.ToString());
        _spellings ??= [];
        if (fitted && _spellings.Count <= MostCategories)
        {
            _spellings.Set(cell, _spellings.TryGetValue(cell, out var count) ? count + 1 : 1);
            if (copies != 1)
            {
                _furtherCopies ??= [];
                _furtherCopies.Set(cell, (_furtherCopies.TryGetValue(cell, out count) ? count : 0) + copies - 1);
            }
        }
    }

    /// <summary>Takes in what a number or a limit says of the decimal mark, the unit and the range.</summary>
    private void NoteSpelling(in NumberCell number, ReadOnlySpan<char> cell, long row)
    {
        var example = _forms[(int)number.Form] ??= new(row, cell.ToString());
        if (number.Symbol == '\0')
        {
            FirstWithoutSymbol ??= example.Row == row ? example : new(row, cell.ToString());
        }
        else if (FirstWithSymbol is null)
        {
            (Symbol, FirstWithSymbol) = (number.Symbol, new(row, cell.ToString()));
        }
        else if (number.Symbol != Symbol)
        {
            FirstWithOtherSymbol ??= new(row, cell.ToString());
        }

        // The decimal mark is not settled yet.
        (_withPoint, _withComma) = (_withPoint.With(number.WithPoint), _withComma.With(number.WithComma));
        AllWhole = AllWhole && (double.IsInteger(number.WithPoint) || double.IsInteger(number.WithComma));
    }

    private void AddNumber(in NumberCell number, ReadOnlySpan<char> cell, long row)
    {
        NoteSpelling(number, cell, row);
        if (_levels?.Contains(Last) == false)
        {
            _levels.Add(Last);
            _levels = _levels.Count > FewLevels ? null : _levels;
        }

        FirstWithError ??= number.HasError ? new(row, cell.ToString()) : null;
        (Repeats, _previous) = (Repeats || Last == _previous, Last);
        _first = Numbers == 0 ? Last : _first;
        _risesByOne = _risesByOne && (number.WithPoint == _first + Numbers || number.WithComma == _first + Numbers);
        HasAccountingMinus |= number.AccountingMinus;
        Numbers++;
    }

    private bool MostSpellingsMatch(Regex pattern) => 2 * Spellings.Keys.Count(pattern.IsMatch) > Spellings.Count;

    [GeneratedRegex(
        @"^(\d{1,4}([-/.])\d{1,2}\2\d{1,4}|\d{1,2}[- ]\p{L}{3,9}\.?[- ]\d{2,4}"
        + @"|\p{L}{3,9} \d{1,2}, \d{4}|\d{1,2}:\d\d)")]
    private static partial Regex Date();

    [GeneratedRegex(@"^[^\p{L}\d]{0,3}\d")]
    private static partial Regex Figure();

    // 12 kg, 12kg, 12°C, <0.5, USD 12. A capital straight after the digits is more often a code, such as 12B.
    [GeneratedRegex(
        @"^([<>≤≥~]=?\s*[-+]?[\d.,]+|[-+]?[\d.,]*\d(\s\S{1,8}|[\p{Ll}°]\D{0,5})"
        + @"|(USD|EUR|GBP|CHF|JPY|R\$|US\$|kr\.?)\s?-?\d[\d.,]*)$")]
    private static partial Regex Quantity();
}
