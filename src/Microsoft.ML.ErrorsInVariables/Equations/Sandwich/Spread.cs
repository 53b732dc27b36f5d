namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The covariance of some estimates, and the degrees of freedom of each variance.</summary>
internal sealed record Spread(MatrixView Covariance, double[] Freedoms)
{
    /// <summary>The estimates that one cluster decides.</summary>
    public int[] Decided { get; init; } = [];

    /// <summary>Satterthwaite's rule: the lower of what the design gives, and what the influence's kurtosis does.</summary>
    /// <param name="trace">tr(G), for the variance's quadratic form in the working model.</param>
    /// <param name="squares">tr(G²).</param>
    /// <param name="variance">The sum of the influence's squares.</param>
    /// <param name="fourths">That of its fourth powers.</param>
    /// <param name="usual">The ratio of the latter to the former's square that lowers nothing.</param>
    public static double Freedom(double trace, double squares, double variance, double fourths, double usual)
    {
        double ofDesign = squares > 0 ? trace * trace / squares : double.PositiveInfinity;
        double excess = variance > 0 ? (fourths / variance / variance) - usual : 0;
        return Math.Max(1, Math.Min(ofDesign, excess > 0 ? 2 / excess : double.PositiveInfinity));
    }
}
