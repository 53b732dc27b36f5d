using System.Globalization;
using System.Text.RegularExpressions;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Formulas;

/// <summary>A value of each row of one file. A gap is NaN, and a truth is 1 or 0.</summary>
internal abstract record Expression
{
    public virtual bool IsLogical => false;

    public abstract double Of(RecordReader row);
}

internal sealed record Constant(double Value, bool IsTruth = false) : Expression
{
    public override bool IsLogical => IsTruth;

    public override double Of(RecordReader row) => Value;
}

/// <summary>A column's numbers, or its TRUE and FALSE.</summary>
internal sealed record ColumnValue(int Column, NumberEncoder Reader) : Expression
{
    public override bool IsLogical => Reader.ReadsTruths;

    public override double Of(RecordReader row) => Reader.Read(row.Cell(Column), row.Row);
}

internal sealed record Applied(Operation Operation, Expression First, Expression? Second = null) : Expression
{
    public override bool IsLogical => Operation.IsLogical;

    /// <summary>Whether it is this operation of two operands.</summary>
    public bool Is(string sign) => Operation == Operation.Binary[sign];

    public override double Of(RecordReader row) => Operation.Apply(First.Of(row), Second?.Of(row) ?? 0);
}

/// <summary>R's %in%, which is false of a gap.</summary>
internal sealed record AmongNumbers(Expression Value, HashSet<double> Members) : Expression
{
    public override bool IsLogical => true;

    public override double Of(RecordReader row) => Members.Contains(Value.Of(row)) ? 1 : 0;
}

/// <summary>Whether a cell is one of some words.</summary>
/// <param name="Column">The column.</param>
/// <param name="Gaps">Its gaps.</param>
/// <param name="Words">The words.</param>
/// <param name="Spelling">What is left of a cell once the spellings of one category are alike.</param>
internal sealed record AmongWords(int Column, ColumnGaps Gaps, string[] Words, Func<string, string> Spelling) : Expression
{
    private readonly HashSet<string> _members = [.. Words.Select(Spelling)];
    private readonly Dictionary<string, double> _seen = [];

    public override bool IsLogical => true;

    public override double Of(RecordReader row)
    {
        var cell = row[Column];
        if (!_seen.TryGetValue(cell, out var truth))
        {
            truth = Gaps.IsGap(cell) ? double.NaN : _members.Contains(Spelling(cell.ToString())) ? 1 : 0;
            if (_seen.Count < ColumnProfile.MostCategories)
            {
                _seen.Set(cell, truth);
            }
        }

        return truth;
    }
}

/// <summary>A category's position among its levels.</summary>
/// <param name="Column">The column.</param>
/// <param name="Levels">The levels.</param>
/// <param name="Reader">Finds it.</param>
/// <param name="IsStrict">Whether any other value is an error, and no gap.</param>
internal sealed record Position(int Column, IReadOnlyList<string> Levels, CategoryEncoder Reader, bool IsStrict)
    : Expression
{
    public override double Of(RecordReader row) => Reader.Encode(row, IsStrict);
}

/// <summary>A date as a number that has its order. Only year-month-day is read, as other forms are ambiguous.</summary>
internal sealed partial record DateValue(TableFile File, int Column) : Expression
{
    public static double? Parse(ReadOnlySpan<char> text) =>
        YearFirst().IsMatch(text) && DateTimeOffset.TryParse(
            text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var date)
            ? date.ToUnixTimeMilliseconds()
            : null;

    public override double Of(RecordReader row) => File.Gaps(Column).IsGap(row[Column])
        ? double.NaN
        : Parse(row[Column]) ?? throw File.Fault(
            row.Row, Column, $"{Wording.Quote(row[Column].ToString())} cannot be put in order. Write dates as 2024-01-31.");

    [GeneratedRegex(@"^\d{4}[-/]\d\d?[-/]\d\d?([ T]|$)")]
    private static partial Regex YearFirst();
}

/// <summary>A polynomial on each of some ranges.</summary>
/// <param name="Value">The argument.</param>
/// <param name="Pieces">In rising order. Each holds until the next starts, and the first from minus infinity.</param>
internal sealed record Piecewise(Expression Value, (double Start, double[] Coefficients)[] Pieces) : Expression
{
    public override double Of(RecordReader row)
    {
        var value = Value.Of(row);
        var (start, coefficients) = Pieces[Math.Max(0, Array.FindLastIndex(Pieces, piece => piece.Start <= value))];
        return MathNet.Numerics.Polynomial.Evaluate(value - start, coefficients);
    }
}
