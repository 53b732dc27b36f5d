using System.Text.RegularExpressions;
using Eiv.ML.Tool.Reading;

namespace Eiv.ML.Tool.Columns;

/// <summary>A cell that a message can point to.</summary>
internal sealed record Example(long Row, string Text)
{
    public string Quoted => Wording.Quote(Text);
}

/// <summary>What one pass found in a column, in memory that does not grow with the rows.</summary>
/// <param name="allText">Whether numbers count as text too.</param>
internal sealed partial class ColumnProfile(bool allText)
{
    public const int MostCategories = 1000;

    private readonly Example?[] _forms = new Example?[(int)NumberForm.GroupedComma + 1];
    private Dictionary<string, long>? _spellings;
    private double _first;

    public long Numbers { get; private set; }

    public long Words { get; private set; }

    public Example? FirstWord { get; private set; }

    public Example? FirstNumber => _forms.MinBy(example => example?.Row ?? long.MaxValue);

    /// <summary>How often each word occurs in the rows that will be fitted. Counting stops past the limit.</summary>
    public IReadOnlyDictionary<string, long> Spellings => _spellings ??= [];

    public char Symbol { get; private set; }

    public Example? FirstWithSymbol { get; private set; }

    public Example? FirstWithoutSymbol { get; private set; }

    public Example? FirstWithOtherSymbol { get; private set; }

    public bool HasAccountingMinus { get; private set; }

    public bool AllWhole { get; private set; } = true;

    /// <summary>Whether the numbers are 0, 1, 2, … or 1, 2, 3, …</summary>
    public bool Counts { get; private set; } = true;

    public double Sum { get; private set; }

    /// <summary>The number in the last row, or NaN.</summary>
    public double Last { get; private set; }

    public bool LooksLikeDates => MostSpellingsMatch(Date());

    public bool LooksLikeQuantities => MostSpellingsMatch(Quantity());

    public Example? this[NumberForm form] => _forms[(int)form];

    public void Add(ReadOnlySpan<char> cell, long row, bool fitted)
    {
        Last = double.NaN;
        if (!allText && NumberCell.TryRead(cell, out var number))
        {
            AddNumber(number, cell, row);
        }
        else if (!Cells.IsGap(cell))
        {
            Words++;
            FirstWord ??= new(row, cell.ToString());
            var spellings = (_spellings ??= []).GetAlternateLookup<ReadOnlySpan<char>>();
            if (fitted && _spellings.Count <= MostCategories)
            {
                spellings[cell] = spellings.TryGetValue(cell, out var count) ? count + 1 : 1;
            }
        }
    }

    private void AddNumber(NumberCell number, ReadOnlySpan<char> cell, long row)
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

        // The decimal mark is not settled yet, and these figures only feed rules of thumb.
        Last = double.IsNaN(number.WithPoint) ? number.WithComma : number.WithPoint;
        _first = Numbers == 0 ? Last : _first;
        Counts &= _first is 0 or 1 && (number.WithPoint == _first + Numbers || number.WithComma == _first + Numbers);
        AllWhole &= double.IsInteger(number.WithPoint) || double.IsInteger(number.WithComma);
        HasAccountingMinus |= number.AccountingMinus;
        Sum += Last;
        Numbers++;
    }

    private bool MostSpellingsMatch(Regex pattern) => 2 * Spellings.Keys.Count(pattern.IsMatch) > Spellings.Count;

    [GeneratedRegex(@"^(\d{1,4}([-/.])\d{1,2}\2\d{1,4}|\d{1,2}[- ]\p{L}{3,9}\.?[- ]\d{2,4}|\p{L}{3,9} \d{1,2}, \d{4}|\d{1,2}:\d\d)")]
    private static partial Regex Date();

    // 12 kg, 12kg, 12°C, <0.5, USD 12. A capital straight after the digits is more often a code, such as 12B.
    [GeneratedRegex(@"^([<>≤≥~]=?\s*[-+]?[\d.,]+|[-+]?[\d.,]*\d(\s\S{1,8}|[\p{Ll}°]\D{0,5})|(USD|EUR|GBP|CHF|JPY|R\$|US\$|kr\.?)\s?-?\d[\d.,]*)$")]
    private static partial Regex Quantity();
}
