namespace Microsoft.ML.ErrorsInVariables;

/// <summary>How the product of two slots is averaged when they have gaps.</summary>
public enum GapRule
{
    /// <summary>
    /// By likelihood where the fit allows it, and otherwise over the rows in which both are present. Right also when
    /// slots go missing together.
    /// </summary>
    PairCounts,

    /// <summary>
    /// The paper's rule: each slot is divided by its own share of present rows. Right when slots go missing
    /// independently.
    /// </summary>
    Independent,
}
