using System.Globalization;

namespace Eiv.ML.Tables.Reading;

internal enum DecimalMark
{
    Point,
    Comma,
}

/// <summary>What a number's spelling says about the decimal mark.</summary>
internal enum NumberForm
{
    /// <summary>1234, which says nothing.</summary>
    Plain,

    /// <summary>1.5</summary>
    Point,

    /// <summary>1,5</summary>
    Comma,

    /// <summary>1.234, which can be read both ways.</summary>
    DoubtfulPoint,

    /// <summary>1,234, which can be read both ways.</summary>
    DoubtfulComma,

    /// <summary>1,234.5 or 1,234,567</summary>
    GroupedPoint,

    /// <summary>1.234,5 or 1.234.567</summary>
    GroupedComma,
}

/// <summary>
/// A number as spreadsheets write it, read under both decimal marks. A reading that is impossible is NaN.
/// </summary>
/// <param name="Form">The spelling.</param>
/// <param name="WithPoint">The value if the decimal mark is a point.</param>
/// <param name="WithComma">The value if it is a comma.</param>
/// <param name="Symbol">A currency or percent sign, or NUL.</param>
/// <param name="AccountingMinus">Whether it is negative by brackets or a trailing minus.</param>
/// <param name="HasError">Whether a standard error follows it, as in 29.4 ± 0.5.</param>
internal readonly record struct NumberCell(
    NumberForm Form,
    double WithPoint,
    double WithComma,
    char Symbol = '\0',
    bool AccountingMinus = false,
    bool HasError = false)
{
    private const int Longest = 400;

    private static readonly string[] PlusMinus = ["±", "+/-", "+/\u2212", "+-"];

    /// <summary>The value for rules of thumb, which run before the decimal mark is settled.</summary>
    public double Likely => double.IsNaN(WithPoint) ? WithComma : WithPoint;

    public double Value(DecimalMark mark) => mark == DecimalMark.Point ? WithPoint : WithComma;

    public static bool IsNumber(ReadOnlySpan<char> cell) => TryRead(cell, out _);

    public static bool TryRead(ReadOnlySpan<char> cell, out NumberCell number) =>
        TryReadShort(cell, out number)
        || TryReadLong(cell, out number)
        || TryReadAny(cell, out number)
        || TryReadWithError(cell, out number, out _);

    /// <summary>Reads 29.4 ± 0.5.</summary>
    public static bool TryReadWithError(ReadOnlySpan<char> cell, out NumberCell number, out NumberCell error)
    {
        (number, error) = (default, default);
        foreach (var sign in cell.ContainsAny('±', '+') ? PlusMinus : [])
        {
            if (cell.IndexOf(sign) is > 0 and var at
                && TryReadAny(Cells.Trim(cell[..at]), out number)
                && TryReadAny(Cells.Trim(cell[(at + sign.Length)..]), out error)
                && error.Likely >= 0)
            {
                // In 29 ± 0,5 only the error shows the decimal mark.
                var errorTells = number.Form == NumberForm.Plain || error.Form is NumberForm.Point or NumberForm.Comma;
                number = number with { Form = errorTells ? error.Form : number.Form, HasError = true };
                return true;
            }
        }

        return false;
    }

    // Nearly every cell is a few digits and at most one mark. Up to 15 digits and their power of ten are exact
    // doubles, so one division rounds correctly, several times faster than the general reading.
    private static bool TryReadShort(ReadOnlySpan<char> cell, out NumberCell number)
    {
        number = default;

        // The sign is as good as random, so no branch depends on it.
        var signs = cell is ['-', ..] ? 1 : 0;
        var digits = cell[signs..];
        if (digits.Length is 0 or > 15 || !char.IsAsciiDigit(digits[0]))
        {
            return false;
        }

        var (whole, scale, markAt) = (0L, 1L, -1);
        for (var i = 0; i < digits.Length; i++)
        {
            if (char.IsAsciiDigit(digits[i]))
            {
                (whole, scale) = ((10 * whole) + (digits[i] - '0'), markAt < 0 ? 1 : 10 * scale);
            }
            else if (markAt < 0 && digits[i] is '.' or ',')
            {
                markAt = i;
            }
            else
            {
                return false;
            }
        }

        double signed = whole * (1 - (2 * signs));
        var doubtful = scale == 1000 && markAt <= 3 && digits[0] != '0';
        var (asFraction, asThousands) = (signed / scale, doubtful ? signed : double.NaN);
        number = markAt < 0 ? new(NumberForm.Plain, signed, signed)
            : digits[markAt] == '.' ? new(doubtful ? NumberForm.DoubtfulPoint : NumberForm.Point, asFraction, asThousands)
            : new(doubtful ? NumberForm.DoubtfulComma : NumberForm.Comma, asThousands, asFraction);
        return true;
    }

    // What programs write: up to 17 digits and a point. So many digits cannot be a group of thousands.
    private static bool TryReadLong(ReadOnlySpan<char> cell, out NumberCell number)
    {
        const NumberStyles Styles =
            NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        var value = 0.0;
        var plain = cell.Length > 15 && char.IsAsciiDigit(cell[^1]) && cell.Contains('.')
            && double.TryParse(cell, Styles, NumberFormatInfo.InvariantInfo, out value);
        number = new(NumberForm.Point, value, double.NaN);
        return plain;
    }

    private static bool TryReadAny(ReadOnlySpan<char> cell, out NumberCell number)
    {
        number = default;
        if (cell.Length is 0 or > Longest || char.IsLetter(cell[0]))
        {
            return false;
        }

        Span<char> plain = stackalloc char[cell.Length];
        for (var i = 0; i < cell.Length; i++)
        {
            plain[i] = ToAscii(cell[i]);
        }

        // Fortran writes 2.94D+01. Without the point or the sign, 12D3 is more likely a code.
        if (plain.IndexOfAny('D', 'd') is > 0 and var d && (plain[..d].Contains('.') || plain[d..] is [_, '+' or '-', ..]))
        {
            plain[d] = 'E';
        }

        var digits = Undress(plain, out var sign, out var symbol, out var accounting);
        var (hasPoint, hasComma) = (digits.Contains('.'), digits.Contains(','));
        var withPoint = sign * Parse(digits, '.', ',');
        var withComma = hasPoint || hasComma ? sign * Parse(digits, ',', '.') : withPoint;
        NumberForm? form = (double.IsNaN(withPoint), double.IsNaN(withComma)) switch
        {
            (true, true) => null,
            (false, true) => hasComma ? NumberForm.GroupedPoint : NumberForm.Point,
            (true, false) => hasPoint ? NumberForm.GroupedComma : NumberForm.Comma,
            _ => hasPoint ? NumberForm.DoubtfulPoint : hasComma ? NumberForm.DoubtfulComma : NumberForm.Plain,
        };
        number = new(form.GetValueOrDefault(), withPoint, withComma, symbol, accounting);
        return form is not null;
    }

    // Not Unicode's compatibility mapping, which would turn 10² into 102.
    private static char ToAscii(char c) => c switch
    {
        >= '\uFF01' and <= '\uFF5E' => (char)(c - 0xFEE0),
        '\u2212' or '\u2013' => '-',
        '\u00A0' or '\u2009' or '\u202F' => ' ',
        '\u2019' => '\'',
        _ => c,
    };

    /// <summary>Takes off one sign and one symbol, in either order.</summary>
    private static ReadOnlySpan<char> Undress(ReadOnlySpan<char> text, out int sign, out char symbol, out bool accounting)
    {
        (sign, symbol, accounting) = (1, '\0', false);
        static bool IsBare(ReadOnlySpan<char> cell) => char.IsAsciiDigit(cell[0]) && char.IsAsciiDigit(cell[^1]);
        for (var signed = false; text.Length > 1 && !IsBare(text); text = text.Trim(' '))
        {
            if (!signed && text[0] is '-' or '+')
            {
                (signed, sign) = (true, text[0] == '-' ? -1 : 1);
                text = text[1..];
            }
            else if (!signed && text is ['(', .., ')'] or [.., '-'])
            {
                (signed, sign, accounting) = (true, -1, true);
                text = text[^1] == ')' ? text[1..^1] : text[..^1];
            }
            else if (symbol == '\0' && IsSymbol(text[0]))
            {
                symbol = text[0];
                text = text[1..];
            }
            else if (symbol == '\0' && IsSymbol(text[^1]))
            {
                symbol = text[^1];
                text = text[..^1];
            }
            else
            {
                break;
            }
        }

        return text;
    }

    private static bool IsSymbol(char c) => c == '%' || char.GetUnicodeCategory(c) == UnicodeCategory.CurrencySymbol;

    private static double Parse(ReadOnlySpan<char> text, char mark, char thousands)
    {
        var end = text.IndexOfAny(mark, 'e', 'E');
        var whole = end < 0 ? text : text[..end];
        var rest = text[whole.Length..];
        var firstGap = whole.IndexOfAnyExceptInRange('0', '9');
        if (rest.Contains(thousands)
            || (firstGap >= 0 && (rest.ContainsAny('e', 'E') || !IsGrouped(whole, firstGap, thousands))))
        {
            return double.NaN;
        }

        Span<char> bare = stackalloc char[text.Length];
        var length = 0;
        foreach (var c in whole)
        {
            if (char.IsAsciiDigit(c))
            {
                bare[length++] = c;
            }
        }

        rest.Replace(bare[length..], mark, '.');
        const NumberStyles Styles = NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        return double.TryParse(bare[..(length + rest.Length)], Styles, CultureInfo.InvariantCulture, out var value)
            ? value
            : double.NaN;
    }

    private static bool IsGrouped(ReadOnlySpan<char> whole, int firstGap, char thousands)
    {
        var gap = whole[firstGap];
        if (firstGap is < 1 or > 3 || whole[0] == '0' || !(gap == thousands || gap is ' ' or '\''))
        {
            return false;
        }

        for (var rest = whole[firstGap..]; !rest.IsEmpty;)
        {
            var group = rest[1..].IndexOf(gap) is >= 0 and var length ? rest.Slice(1, length) : rest[1..];
            rest = rest[(group.Length + 1)..];

            // India writes 12,34,567.
            var lakh = gap == ',' && group.Length == 2 && !rest.IsEmpty;
            if (!(group.Length == 3 || lakh) || group.ContainsAnyExceptInRange('0', '9'))
            {
                return false;
            }
        }

        return true;
    }
}
