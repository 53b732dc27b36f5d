using Eiv.ML.Tool.Reading;

namespace Eiv.ML.Tool.Columns;

/// <summary>Turns one column's cells into floats: a number, a category's position, or NaN for a gap.</summary>
internal abstract class CellEncoder(TableFile file, int column)
{
    protected TableFile File => file;

    protected string Name => file.Names[column];

    /// <param name="row">The current row.</param>
    /// <param name="used">False for a row that the fit skips, whose categories were not collected.</param>
    public float Encode(RecordReader row, bool used)
    {
        var cell = row[column];
        return Cells.IsGap(cell) ? float.NaN : Encode(cell, row.Row, used);
    }

    public virtual void Finish(Notes notes)
    {
    }

    protected abstract float Encode(ReadOnlySpan<char> cell, long row, bool used);

    protected ToolException Fault(ReadOnlySpan<char> cell, long row, string problem) =>
        file.Fault(row, column, $"{Wording.Quote(cell.ToString())} {problem}");
}

internal sealed class NumberEncoder(TableFile file, int column, DecimalMark mark) : CellEncoder(file, column)
{
    // The library's own limit. Checked here, where the row is known as the user knows it.
    private const double Largest = 1e30;

    private double _least = double.PositiveInfinity;
    private double _greatest = double.NegativeInfinity;
    private double _worstRounding;
    private bool _underflow;

    public override void Finish(Notes notes)
    {
        if (_underflow)
        {
            notes.Add("Values below 1e-45 are too small for single precision, and count as 0", Name);
        }

        if (_greatest > _least && _worstRounding > 1e-3 * (_greatest - _least))
        {
            notes.Add("Single precision blurs these values, which differ only in late digits; subtract a constant from them", Name);
        }
    }

    protected override float Encode(ReadOnlySpan<char> cell, long row, bool used)
    {
        if (!NumberCell.TryRead(cell, out var number))
        {
            throw Fault(cell, row, "is not a number. Correct it, or empty it to make a gap.");
        }

        var value = number.Value(mark);
        var single = (float)value;
        if (!(Math.Abs(value) < Largest))
        {
            throw Fault(cell, row, double.IsNaN(value)
                ? $"is not a number with a decimal {(mark == DecimalMark.Point ? "point" : "comma")}. Correct it, or change --decimal."
                : "is too large: values must be below 1e30. Use a larger unit, or empty the cell to make a gap.");
        }

        _underflow |= single == 0 && (value != 0 || HasNonZeroMantissa(cell));
        (_least, _greatest) = (Math.Min(_least, value), Math.Max(_greatest, value));
        _worstRounding = Math.Max(_worstRounding, Math.Abs(value - single));
        return single;
    }

    private static bool HasNonZeroMantissa(ReadOnlySpan<char> cell) =>
        cell.IndexOfAny('e', 'E') is > 0 and var exponent && cell[..exponent].ContainsAnyInRange('1', '9');
}

internal sealed class CategoryEncoder(TableFile file, int column, IReadOnlyList<string> categories) : CellEncoder(file, column)
{
    private readonly NameIndex _index = new(categories);
    private readonly Dictionary<string, int> _seen = [];

    protected override float Encode(ReadOnlySpan<char> cell, long row, bool used)
    {
        var seen = _seen.GetAlternateLookup<ReadOnlySpan<char>>();
        if (seen.TryGetValue(cell, out var position))
        {
            return position;
        }

        if (_index.Find(Cells.Category(cell.ToString())) is [var found])
        {
            return seen[cell] = found;
        }

        return used
            ? throw Fault(cell, row, $"is not one of the model's categories ({Wording.List(categories)}). Correct it, or empty it to make a gap.{File.EncodingHint}")
            : float.NaN;
    }
}
