using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>Reads the 0.5 of 29.4 ± 0.5.</summary>
internal sealed class ErrorEncoder(TableFile file, int column, DecimalMark mark) : CellEncoder(file, column)
{
    protected override float Encode(in Cell cell, long row, bool used)
    {
        if (Gaps.Read(cell, mark, out _) == CellKind.Gap)
        {
            return float.NaN;
        }

        if (!NumberCell.TryReadWithError(cell, out var number, out var error))
        {
            throw Fault(cell, row, "has no ±, and other cells of its column do. Add it, with 0 if the value is exact, "
                + $"or give the whole column one error with --noise-sd {Wording.Typed($"{Name}=VALUE")}.");
        }

        var relative = error.Symbol == '%' && number.Symbol != '%';
        var size = error.Value(mark) * (relative ? Math.Abs(number.Value(mark)) / 100 : 1);
        return size < Largest
            ? (float)size
            : throw Fault(cell, row, "has an error that cannot be read. Write it like the value.");
    }
}

/// <summary>Reads the standard errors of another column's values.</summary>
internal sealed class StandardErrorEncoder(TableFile file, int column, DecimalMark mark, int values)
    : CellEncoder(file, column)
{
    /// <summary>Whether the values are percentages. Beside any others, 2% would be a relative error.</summary>
    public bool AllowsPercent { get; init; }

    /// <summary>Whether a value that is fitted lacks its standard error.</summary>
    public bool HasBlanks { get; private set; }

    public override float Encode(RecordReader row, bool used)
    {
        if (File.Gaps(values).IsGap(row[values]))
        {
            return float.NaN;
        }

        var error = base.Encode(row, used);
        HasBlanks |= used && float.IsNaN(error);
        return error;
    }

    protected override float Encode(in Cell cell, long row, bool used) =>
        Gaps.IsGap(cell) ? float.NaN
        : Gaps.Read(cell, mark, out var number) == CellKind.Number && number.Value(mark) is >= 0 and < Largest and var error
            && (number.Symbol != '%' || AllowsPercent)
            ? (float)error
        : used ? throw Fault(
            cell,
            row,
            $"is no standard error for {Wording.Quote(File.Names[values])}. Give a number in that column's unit, "
            + "0 if the value is exact.")
        : 0;
}

/// <summary>Numbers the clusters from 1, in the order in which they appear. A blank is NaN.</summary>
internal sealed class ClusterEncoder(TableFile file, int column) : CellEncoder(file, column)
{
    // Single precision holds every whole number up to this.
    private const int MostClusters = 1 << 24;

    private readonly Dictionary<string, int> _bySpelling = [];
    private readonly Dictionary<string, int> _byName = [];
    private readonly HashSet<int> _fitted = [];

    /// <summary>Each cluster's number, by its name.</summary>
    public IReadOnlyDictionary<string, int> Names => _byName;

    /// <summary>The clusters that have a row that is fitted. The blanks form one, without a name.</summary>
    public IEnumerable<string> Fitted =>
        _byName.Where(own => _fitted.Contains(own.Value)).Select(own => own.Key).Concat(HasBlanks ? [""] : []);

    public bool HasBlanks { get; private set; }

    protected override float Encode(in Cell cell, long row, bool used)
    {
        if (Gaps.IsGap(cell))
        {
            HasBlanks |= used;
            return float.NaN;
        }

        if (!_bySpelling.TryGetValue(cell, out var number))
        {
            var name = Cells.Category(cell.ToString());
            _byName.TryAdd(name, _byName.Count + 1);
            number = _bySpelling[cell.ToString()] = _byName[name];
        }

        if (used)
        {
            _fitted.Add(number);
        }

        return number <= MostClusters
            ? number
            : throw Fault(cell, row, $"is past the limit of {MostClusters:N0} clusters.");
    }
}

/// <summary>Reads 1 where a category is at one level, and 0 at any other.</summary>
internal sealed class DummyEncoder(TableFile file, int column, IReadOnlyList<string> categories, int level)
    : CellEncoder(file, column)
{
    private readonly CategoryEncoder _positions = new(file, column, categories);

    public override float Encode(RecordReader row, bool used) =>
        _positions.Encode(row, used) is var position && float.IsNaN(position) ? position : position == level ? 1 : 0;
}

internal sealed class WeightEncoder(TableFile file, int column, DecimalMark mark) : CellEncoder(file, column)
{
    protected override float Encode(in Cell cell, long row, bool used) =>
        Gaps.Read(cell, mark, out var number) == CellKind.Number && number.Value(mark) is >= 0 and < Largest and var weight
            ? (float)weight
        : used ? throw Fault(cell, row, "is no weight. Give a number, 0 or more; 0 skips the row.")
        : 0;
}

/// <summary>Reads a number of rows or of trials.</summary>
internal sealed class FrequencyEncoder(TableFile file, int column, DecimalMark mark) : CellEncoder(file, column)
{
    // Single precision holds every whole number up to this.
    private const int Most = 1 << 24;

    protected override float Encode(in Cell cell, long row, bool used) =>
        Gaps.Read(cell, mark, out var number) == CellKind.Number && number.Value(mark) is >= 0 and <= Most and var count
            && double.IsInteger(count) && number.Symbol != '%'
            ? (float)count
        : used ? throw Fault(
            cell,
            row,
            $"is no count. Give a whole number from 0 to {Most:N0}; split a larger group, and give any other to --weight.")
        : float.NaN;
}

/// <summary>Reads the time or the population behind a count.</summary>
internal sealed class ExposureEncoder(TableFile file, int column, DecimalMark mark, bool isFitted)
    : CellEncoder(file, column)
{
    public TableException EventWithoutExposure(RecordReader row) => Fault(
        row[Column],
        row.Row,
        "is no exposure, but the row has events. Give a number above 0, or empty its label to skip it.");

    protected override float Encode(in Cell cell, long row, bool used) =>
        Gaps.Read(cell, mark, out var number) == CellKind.Number && number.Value(mark) is >= 0 and < Largest and var amount
            ? (float)amount
        : !used ? 1
        : throw Fault(cell, row, isFitted
            ? "is no exposure. Give a number, 0 or more, or empty the row's label to skip it."
            : "is no exposure. Give a number, 0 or more, or take out the whole column to get rates.");
}
