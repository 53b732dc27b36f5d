namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>The size and the shape of the effects, which the sampler learns with them. The label has variance 1.</summary>
/// <param name="MeanSquare">The mean square of an effect.</param>
/// <param name="Shape">A step on the way from normally distributed effects to nearly equal ones.</param>
internal sealed record EffectPrior(double MeanSquare, int Shape)
{
    public static EffectPrior Start { get; } = new(Tuning.TypicalSquare, 0);

    public Slab Slab => Slab.Bimodal(MeanSquare, Tuning.CommonShares[Shape]);

    /// <summary>Two steps of Metropolis's rule, given the effects: one for the size, and one for the shape too.</summary>
    /// <param name="effects">The effects.</param>
    /// <param name="areFromFirst">Whether all are known to be from the slab's first part.</param>
    /// <param name="random">The source of chance.</param>
    public EffectPrior Next(ReadOnlySpan<double> effects, bool areFromFirst, Random random)
    {
        double stepSize = 1 / Math.Sqrt(effects.Length + Tuning.TypicalEffects);
        EffectPrior current = this;
        double density = LogDensity(effects, areFromFirst);
        for (int step = 0; step < 2; step++)
        {
            double stretch = Math.Exp(stepSize * (random.NextDouble() - random.NextDouble()) * (step == 0 ? 4 : 1));
            int jump = step == 0 ? 0 : ((2 * random.Next(2)) - 1) * (1 + random.Next(2));
            var proposed = new EffectPrior(current.MeanSquare * stretch, current.Shape + jump);
            bool exists = proposed.Shape >= 0 && proposed.Shape < Tuning.CommonShares.Length;
            double other = exists ? proposed.LogDensity(effects, areFromFirst) : double.NegativeInfinity;
            if (Math.Log(random.NextDouble()) < other - density)
            {
                (current, density) = (proposed, other);
            }
        }

        return current;
    }

    private double LogDensity(ReadOnlySpan<double> effects, bool areFromFirst)
    {
        double own = -Tuning.TypicalEffects * (Math.Log(MeanSquare) + (Tuning.TypicalSquare / MeanSquare)) / 2;
        double ofEffects = areFromFirst ? Slab.First.LogDensity(effects) : Slab.LogDensity(effects);
        return own + (Tuning.ShapeLogOdds * Shape) + ofEffects;
    }
}
