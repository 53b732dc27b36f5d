namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Sets aside the rows in which some slots are censored.</summary>
/// <remarks>That chooses rows by their features alone, so it leaves no bias whatever the shape beyond the limit is.</remarks>
internal sealed record UncensoredRows(CensoredSlot[] Limits) : Expansion
{
    public override double Copies => 1;

    public override Action<RowCopies> Start(int size) => copies =>
    {
        foreach (CensoredSlot slot in Limits)
        {
            if (slot.Side(copies.Row, copies.Extras) != 0)
            {
                return;
            }
        }

        copies.Keep();
    };
}
