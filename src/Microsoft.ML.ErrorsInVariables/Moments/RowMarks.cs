namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>A cell that holds a limit, beyond which its value lies. A slot of −1 is the label.</summary>
internal readonly record struct CensoredCell(int Slot, bool IsAbove);

/// <summary>When a row is at risk, as indices among the times of events. Each is −1 if its stratum has no such time.</summary>
/// <param name="Before">The last time before it enters.</param>
/// <param name="Last">The last time before it leaves, or at which it does.</param>
/// <param name="IsEvent">Whether it leaves by an event.</param>
internal readonly record struct RiskSpan(int Before, int Last, bool IsEvent);

/// <summary>What only some rows, or only the rows of some fits, have.</summary>
internal sealed record RowMarks
{
    public CensoredCell[] Censored { get; init; } = [];

    /// <summary>NaN if the label was not checked.</summary>
    public float TrueLabel { get; init; } = float.NaN;

    public RiskSpan Risk { get; init; }
}
