namespace Eiv.ML.Tables.Reading;

/// <summary>A cell such as &lt;0.5 or ≥200, which gives a limit in place of a value.</summary>
/// <remarks>It is no <see cref="NumberCell"/>, since among other words, such as 18-64, it names a category.</remarks>
internal static class CensoredCell
{
    /// <returns>−1 if the value lies below the limit, 1 if above, and 0 if the cell is no limit.</returns>
    public static int Read(ReadOnlySpan<char> cell, out NumberCell limit)
    {
        limit = default;
        var side = cell switch { ['<' or '≤', ..] => -1, ['>' or '≥', ..] => 1, _ => 0 };
        if (side == 0)
        {
            return 0;
        }

        var number = Cells.Trim(cell is [_, '=', ..] ? cell[2..] : cell[1..]);
        return NumberCell.TryRead(number, out limit) && !limit.HasError ? side : 0;
    }
}
