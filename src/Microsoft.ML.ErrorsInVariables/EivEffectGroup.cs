namespace Microsoft.ML.ErrorsInVariables;

/// <summary>
/// Correlated slots that the data cannot tell apart: one or more very likely has an effect, but none is sure to.
/// This is a credible set.
/// </summary>
public sealed class EivEffectGroup
{
    internal EivEffectGroup()
    {
    }

    /// <summary>The members' indices in <see cref="EivSummary.Coefficients"/>, the most likely first.</summary>
    public IReadOnlyList<int> Slots { get; internal init; } = [];

    /// <summary>
    /// How far each member moves when the first rises by 1, and all move by as many standard deviations in the
    /// direction of their correlation. For features in like units that rise together, each is near 1.
    /// </summary>
    public IReadOnlyList<double> Weights { get; internal init; } = [];

    /// <summary>
    /// The effect of that move: the sum of the members' coefficients times their weights, with its own interval.
    /// Its <see cref="EivCoefficient.InclusionProbability"/> is the chance that the group holds an effect, 0.95 or more.
    /// </summary>
    public EivCoefficient JointEffect { get; internal init; } = new();
}
