using System.Diagnostics;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>Turns one column's cells into floats: a number, a category's position, or NaN for a gap.</summary>
internal abstract class CellEncoder(TableFile file, int column)
{
    /// <summary>The library's own limit. Checked here, where the row is known as the user knows it.</summary>
    protected const double Largest = 1e30;

    public string Name => file.Names[column];

    public ColumnGaps Gaps { get; } = file.Gaps(column);

    protected TableFile File => file;

    protected int Column => column;

    /// <param name="row">The current row.</param>
    /// <param name="used">False for a row that the fit skips, whose categories were not collected.</param>
    public virtual float Encode(RecordReader row, bool used) => Encode(row.Cell(column), row.Row, used);

    /// <summary>For the encoders that need no other cell of the row.</summary>
    protected virtual float Encode(in Cell cell, long row, bool used) => throw new UnreachableException();

    protected TableException Fault(ReadOnlySpan<char> cell, long row, string problem) =>
        file.Fault(row, column, $"{Wording.Quote(cell.ToString())} {problem}");

    protected string Mend(ReadOnlySpan<char> cell) => file.IsComputed(column)
        ? "Correct the row, or leave it out with --where."
        : Advice.ForStray(Name, cell.ToString());
}

/// <param name="file">The file.</param>
/// <param name="column">The column.</param>
/// <param name="mark">Its decimal mark.</param>
/// <param name="origin">What to take from each value before it is rounded.</param>
/// <param name="truths">Whether TRUE and FALSE are 1 and 0.</param>
internal sealed class NumberEncoder(TableFile file, int column, DecimalMark mark, double origin, bool truths)
    : CellEncoder(file, column)
{
    private double _worstRounding;
    private bool _underflow;

    public Extremes Extremes { get; } = new();

    public bool ReadsTruths => truths;

    public bool IsComputed => File.IsComputed(Column);

    /// <summary>Whether a value below 0 is a fault.</summary>
    public bool IsCount { get; init; }

    /// <summary>Whether a cell such as &lt;0.5 is read as its limit. Otherwise it is a fault.</summary>
    public bool ReadsLimits { get; init; }

    public void Finish(Notes notes)
    {
        if (truths)
        {
            notes.Add("Read true or yes as 1, and false or no as 0", Name);
        }

        if (_underflow)
        {
            notes.Add("Values below 1e-45 are too small for single precision, and count as 0", Name);
        }

        var (least, greatest) = Extremes.Extent;
        if (greatest > least && _worstRounding > 1e-3 * (greatest - least))
        {
            notes.Add(
                "Single precision blurs these values, which differ only in late digits; subtract a constant from them",
                Name);
        }
    }

    /// <summary>A cell's value with all its digits; NaN for a gap.</summary>
    public double Read(in Cell cell, long row)
    {
        var kind = Gaps.Kind(cell, mark);
        if (kind == CellKind.Gap)
        {
            return double.NaN;
        }

        var value = kind == CellKind.Number ? cell.Number.Value(mark)
            : ReadsLimits && CensoredCell.Read(cell, out var limit) != 0 ? limit.Value(mark)
            : (truths ? Cells.Truth(cell) : null) ?? throw Fault(cell, row, $"is not a number. {Mend(cell)}");
        if (!(Math.Abs(value) < Largest))
        {
            throw Fault(cell, row, double.IsNaN(value)
                ? $"is not a number with a decimal {(mark == DecimalMark.Point ? "point" : "comma")}. Correct it, "
                    + "or change --decimal."
                : $"is too large: values must be below 1e30. Use a larger unit. {Mend(cell)}");
        }

        return IsCount && value < 0 ? throw Fault(cell, row, $"is below 0, which no count can be. {Mend(cell)}") : value;
    }

    protected override float Encode(in Cell cell, long row, bool used)
    {
        var value = Read(cell, row);
        if (double.IsNaN(value))
        {
            return float.NaN;
        }

        var single = (float)(value - origin);
        _underflow |= (float)value == 0 && (value != 0 || HasNonZeroMantissa(cell));
        var rounding = Math.Abs(value - origin - single);
        _worstRounding = rounding > _worstRounding ? rounding : _worstRounding;
        Extremes.Add(value);
        return single;
    }

    private static bool HasNonZeroMantissa(ReadOnlySpan<char> cell) =>
        cell.IndexOfAny('e', 'E') is > 0 and var exponent && cell[..exponent].ContainsAnyInRange('1', '9')
            && !cell.ContainsAny('±', '/');
}

internal sealed class CategoryEncoder(TableFile file, int column, IReadOnlyList<string> categories)
    : CellEncoder(file, column)
{
    private readonly NameIndex _index = new(categories);

    // Where the base level is empty, an empty cell is no gap.
    private readonly Dictionary<string, float> _seen = categories[0].Length == 0 ? new() { [""] = 0 } : [];

    protected override float Encode(in Cell cell, long row, bool used)
    {
        if (_seen.TryGetValue(cell, out var position))
        {
            return position;
        }

        if (Gaps.IsGap(cell))
        {
            return _seen[cell.ToString()] = float.NaN;
        }

        if (_index.Find(Cells.Category(cell.ToString())) is [var found])
        {
            return _seen[cell.ToString()] = found;
        }

        return used
            ? throw Fault(
                cell,
                row,
                $"is not one of the model's categories ({Wording.List(categories)}). {Mend(cell)}{File.EncodingHint}")
            : float.NaN;
    }
}
