using Eiv.ML.Tables.Formulas;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>Tells on which side of a cell's number the true value lies, in the file's columns and in terms.</summary>
/// <param name="profile">The file.</param>
/// <param name="flags">For some columns, the one that is true where the cell is an upper limit.</param>
internal sealed class Censoring(FileProfile profile, IReadOnlyDictionary<int, int> flags)
{
    public const string Option = "--censored";

    private TableFile File => profile.File;

    /// <summary>Whether a column has limits, or is computed from the numbers of one that has.</summary>
    public bool Affects(int column) => IsCensored(column) || ReadsLimits(ComputedColumn.At(File, column)?.Value);

    /// <returns>−1 for below, 1 for above, and 0 for an exact value or a gap.</returns>
    public double Side(RecordReader row, int column)
    {
        if (File.Gaps(column).IsGap(row.Cell(column)))
        {
            return 0;
        }

        var written =
            ComputedColumn.At(File, column) is { } term ? OfTerm(row, term) : CensoredCell.Read(row[column], out _);
        if (!flags.TryGetValue(column, out var flag) || !IsFlagged(row, flag))
        {
            return written;
        }

        return written <= 0 ? -1 : throw File.Fault(
            row.Row,
            column,
            $"the value lies above its limit, but {Wording.Quote(File.Names[flag])} puts it below. Correct one.");
    }

    private bool IsCensored(int column) =>
        flags.ContainsKey(column) || (!File.IsComputed(column) && profile.Columns[column].HasLimits);

    private bool ReadsLimits(Expression? value) => value switch
    {
        ColumnValue own => IsCensored(own.Column),
        Applied own => ReadsLimits(own.First) || ReadsLimits(own.Second),
        AmongNumbers own => ReadsLimits(own.Value),
        Piecewise own => ReadsLimits(own.Value),
        _ => false,
    };

    private bool IsFlagged(RecordReader row, int flag)
    {
        var cell = row.Cell(flag);
        double? mark = File.Gaps(flag).Kind(cell, null) switch
        {
            CellKind.Gap => 0,
            CellKind.Number => cell.Number.Likely,
            _ => cell.Text is "<" ? 1 : Cells.Truth(cell),
        };
        return mark is 0 or 1 ? mark == 1 : throw File.Fault(
            row.Row,
            flag,
            $"{Wording.Quote(cell.ToString())} is neither true nor false. For {Option}, write TRUE, 1 or < where the "
            + "value is below its limit, and FALSE, 0 or nothing where it was measured.");
    }

    private double OfTerm(RecordReader row, ComputedColumn term)
    {
        var side = term.Value is { } value ? new Monotonicity(row, Side, IsNeverNegative).Side(value) : 0;
        return !double.IsNaN(side) && (side == 0 || !term.IsCategory) ? side : throw TermNoise.Refusal(
            term.Name,
            $"in row {row.Row} it is computed from a censored value, and does not only rise or only fall with it",
            "Use a term such as log(x), or a power of x beside x itself.");
    }

    private bool IsNeverNegative(int column) => profile.Columns[column].ExtentWith(DecimalMark.Point)
        .With(profile.Columns[column].ExtentWith(DecimalMark.Comma)).Least >= 0;
}

/// <summary>Reads the side of one column's limits.</summary>
internal sealed class SideEncoder(TableFile file, int column, Censoring censoring) : CellEncoder(file, column)
{
    private long _below;
    private long _above;

    public override float Encode(RecordReader row, bool used)
    {
        var side = used ? censoring.Side(row, Column) : 0;
        (_below, _above) = (_below + (side < 0 ? 1 : 0), _above + (side > 0 ? 1 : 0));
        return (float)side;
    }

    public void Finish(Notes notes)
    {
        string?[] counts = [_below > 0 ? $"{_below:N0} below" : null, _above > 0 ? $"{_above:N0} above" : null];
        notes.Add(_below + _above == 0
            ? $"No fitted value of {Wording.Quote(Name)} is censored."
            : $"{Wording.Quote(Name)} has censored values: {Wording.And(counts.OfType<string>())} a limit.");
    }
}
