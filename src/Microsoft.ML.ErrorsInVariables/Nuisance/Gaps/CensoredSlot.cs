namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>A slot, or the label, whose cells may hold a limit.</summary>
/// <param name="Slot">The slot.</param>
/// <param name="Position">Its position.</param>
/// <param name="IsReversed">Whether the solver's units run against its own.</param>
internal sealed record CensoredSlot(int Slot, int Position, bool IsReversed)
{
    /// <summary>−1 if the row's value lies below its cell, 1 if above, and otherwise 0.</summary>
    public int Side(ReadOnlySpan<double> row, in RowExtras extras)
    {
        foreach (CensoredCell cell in extras.Marks?.Censored ?? [])
        {
            if (cell.Slot == Slot && !double.IsNaN(row[Position]))
            {
                return cell.IsAbove != IsReversed ? 1 : -1;
            }
        }

        return 0;
    }
}
