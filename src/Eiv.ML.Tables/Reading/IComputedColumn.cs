namespace Eiv.ML.Tables.Reading;

/// <summary>A column that a file lacks, and that is worked out from its others.</summary>
internal interface IComputedColumn
{
    string Name { get; }

    /// <summary>A number with a decimal point, or text. A gap is empty.</summary>
    ReadOnlySpan<char> Cell(RecordReader row);
}
