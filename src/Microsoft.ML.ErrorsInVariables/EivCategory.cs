namespace Microsoft.ML.ErrorsInVariables;

/// <summary>A one-hot block of the feature column, taken as a whole.</summary>
public sealed class EivCategory
{
    internal EivCategory()
    {
    }

    /// <summary>The name of the column that was encoded.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>The index of its first level in <see cref="EivSummary.Coefficients"/>. The others follow.</summary>
    public int FirstSlot { get; internal init; }

    /// <summary>The number of its levels.</summary>
    public int SlotCount { get; internal init; }

    /// <summary>
    /// The index of the level whose coefficient is fixed at 0, so that the others are differences from it. Null if
    /// none is: some rows have no level, the block stands in for the intercept, or <c>Tau</c> was given.
    /// </summary>
    public int? BaseSlot { get; internal init; }

    /// <summary>
    /// The Wald statistic for "no level has an effect", over its degrees of freedom. Null unless all levels have
    /// intervals.
    /// </summary>
    public double? FStatistic { get; internal init; }

    /// <summary>The number of coefficients that the test covers; null if there is no test.</summary>
    public int? DegreesOfFreedom { get; internal init; }

    /// <summary>The p-value of that test, which does not depend on the choice of base level.</summary>
    public double? PValue { get; internal init; }
}
