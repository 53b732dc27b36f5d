using System.Globalization;

namespace Eiv.ML.Tables.Reading;

/// <summary>A value that is declared to be a gap, or not to be one. Saved models hold these.</summary>
/// <param name="Code">A word, or a number with a decimal point.</param>
/// <param name="IsGap">Which of the two it is.</param>
/// <param name="Column">The column's name; null for all columns.</param>
internal sealed record GapCode(string Code, bool IsGap, string? Column = null);

internal enum CellKind
{
    Gap,
    Number,
    Word,
}

/// <summary>Which cells of one column are gaps. Numbers match by value, and words in any letter case.</summary>
internal sealed class ColumnGaps
{
    private readonly Dictionary<double, bool> _numbers = [];
    private readonly Dictionary<string, bool> _words = new(StringComparer.OrdinalIgnoreCase);

    /// <param name="codes">Of two that disagree, the later holds.</param>
    public ColumnGaps(IEnumerable<GapCode> codes)
    {
        foreach (var (code, isGap, _) in codes)
        {
            var plain = code.Replace('\u2212', '-');
            if (double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                && double.IsFinite(value))
            {
                // A code that went through single precision comes back with other digits: -99.9 as -99.9000015258789.
                _numbers[value] = _numbers[(float)value] = isGap;
            }
            else
            {
                _words[code] = isGap;
            }
        }
    }

    /// <summary>The gaps of a computed column, to which no code applies.</summary>
    public static ColumnGaps EmptyOnly => new([]) { KnowsUsualWords = false };

    /// <summary>The numbers that mark a gap.</summary>
    public IEnumerable<double> NumericCodes => _numbers.Where(code => code.Value).Select(code => code.Key);

    private bool KnowsUsualWords { get; init; } = true;

    public bool Declares(double value) => _numbers.ContainsKey(value);

    public bool IsGap(ReadOnlySpan<char> cell) => IsGap(new Cell(cell));

    public bool IsGap(in Cell cell) => Kind(cell, null) == CellKind.Gap;

    public CellKind Read(ReadOnlySpan<char> cell, DecimalMark? mark, out NumberCell number) =>
        Read(new Cell(cell), mark, out number);

    /// <param name="cell">The cell.</param>
    /// <param name="mark">The decimal mark, if it is settled.</param>
    /// <param name="number">The number, if it is one.</param>
    public CellKind Read(in Cell cell, DecimalMark? mark, out NumberCell number)
    {
        number = cell.Number;
        return Kind(cell, mark);
    }

    public CellKind Kind(in Cell cell, DecimalMark? mark) =>
        cell.IsNumber && _words.Count + _numbers.Count == 0 ? CellKind.Number : KindByCodes(cell, mark);

    private CellKind KindByCodes(in Cell cell, DecimalMark? mark)
    {
        var isGap = false;
        var declared = _words.Count > 0 && _words.TryGetValue(cell.Text, out isGap);
        if (cell.IsNumber)
        {
            return isGap || (_numbers.Count > 0 && IsCode(cell.Number, mark)) ? CellKind.Gap : CellKind.Number;
        }

        return (declared ? isGap : KnowsUsualWords ? Cells.IsGap(cell) : cell.Text.IsEmpty) ? CellKind.Gap : CellKind.Word;
    }

    private bool IsCode(NumberCell number, DecimalMark? mark)
    {
        // A program may write its code with a point among numbers with commas.
        var value = mark is { } settled && !double.IsNaN(number.Value(settled)) ? number.Value(settled) : number.Likely;
        return _numbers.GetValueOrDefault(value);
    }
}
