namespace Eiv.ML.Tables.Reading;

/// <summary>A row as a message names it.</summary>
/// <param name="Number">As a spreadsheet numbers it.</param>
/// <param name="Source">Its file, where there are several.</param>
internal readonly record struct RowNumber(long Number, string? Source = null)
{
    public static implicit operator RowNumber(long number) => new(number);

    public override string ToString() => Source is null ? $"{Number}" : $"{Number} of {Wording.Quote(Source)}";
}
