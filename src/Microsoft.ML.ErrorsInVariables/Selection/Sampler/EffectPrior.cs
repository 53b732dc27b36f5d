namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>The size and the shape of the effects, which the sampler learns with them. The label has variance 1.</summary>
/// <param name="MeanSquare">The mean square of an effect.</param>
/// <param name="Shape">A step on the way from normally distributed effects to nearly equal ones.</param>
internal sealed record EffectPrior(double MeanSquare, int Shape)
{
    // The mean square's own prior is as so many effects of this square.
    private const double TypicalEffects = 5;
    private const double TypicalSquare = 0.025;

    /// <summary>
    /// Among effects that are alike, the share of prominent slots whose sign is that of their correlation.
    /// </summary>
    private const double SameSign = 0.99;

    /// <summary>
    /// The logarithm of a prominent slot's odds where effects are most alike. Where they are not, odds are even.
    /// </summary>
    private const double MostProminentLogOdds = 2;

    /// <summary>The share of the effects' mean square that lies in a common size.</summary>
    private static readonly double[] CommonShares = [0, 0.5, 0.75, 0.9, 0.97];

    public static EffectPrior Start { get; } = new(TypicalSquare, 0);

    public double ProminentLogOdds => MostProminentLogOdds * Shape / (CommonShares.Length - 1);

    public Slab Slab(bool isProminent) =>
        Selection.Slab.Bimodal(MeanSquare, CommonShares[Shape], isProminent ? SameSign : 0.5);

    /// <summary>Two steps of Metropolis's rule, given the effects: one for the size, and one for the shape too.</summary>
    public EffectPrior Next(ReadOnlySpan<double> prominent, ReadOnlySpan<double> others, Random random)
    {
        double stepSize = 1 / Math.Sqrt(prominent.Length + others.Length + TypicalEffects);
        EffectPrior current = this;
        double density = LogDensity(prominent, others);
        for (int step = 0; step < 2; step++)
        {
            double stretch = Math.Exp(stepSize * (random.NextDouble() - random.NextDouble()) * (step == 0 ? 4 : 1));
            int jump = step == 0 ? 0 : ((2 * random.Next(2)) - 1) * (1 + random.Next(2));
            var proposed = new EffectPrior(current.MeanSquare * stretch, current.Shape + jump);
            bool exists = proposed.Shape >= 0 && proposed.Shape < CommonShares.Length;
            double other = exists ? proposed.LogDensity(prominent, others) : double.NegativeInfinity;
            if (Math.Log(random.NextDouble()) < other - density)
            {
                (current, density) = (proposed, other);
            }
        }

        return current;
    }

    private double LogDensity(ReadOnlySpan<double> prominent, ReadOnlySpan<double> others)
    {
        double own = -TypicalEffects * (Math.Log(MeanSquare) + (TypicalSquare / MeanSquare)) / 2;
        return own + Slab(isProminent: true).LogDensity(prominent) + Slab(isProminent: false).LogDensity(others);
    }
}
