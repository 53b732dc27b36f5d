namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>A regression as the sampler sees it: means of products over the rows.</summary>
/// <param name="Gram">X'X/n.</param>
/// <param name="Cross">X'y/n.</param>
/// <param name="Total">y'y/n.</param>
/// <param name="Rows">The residual degrees of freedom before any slot is fitted.</param>
/// <param name="Temperature">The likelihood is tempered: raised to the power of 1 over this.</param>
internal sealed record Regression(MatrixView Gram, double[] Cross, double Total, double Rows, double Temperature)
{
    /// <summary>The residual variance, if it is known. Otherwise the sampler draws it.</summary>
    public double? Variance { get; init; }

    public int Size => Cross.Length;

    /// <summary>What turns <see cref="Gram"/> into the information on θ, at a residual variance.</summary>
    public double Scale(double variance) => Rows / (Temperature * (Variance ?? variance));

    /// <summary>The mean squared residual at θ.</summary>
    public double Loss(double[] theta) => Total - (2 * ShortVectors.Dot(theta, Cross)) + Gram.QuadraticForm(theta);

    /// <summary>The regression of what some slopes leave of the label.</summary>
    public Regression Without(double[] slopes) =>
        this with { Cross = Marginals.Plus(Cross, Gram.Times(slopes), -1), Total = Loss(slopes) };

    /// <summary>The same regression on each slot times a factor.</summary>
    public Regression Scaled(double[] factors)
    {
        MatrixView gram = Gram.Copy();
        gram.ScaleBothSides(factors);
        return this with { Gram = gram, Cross = [.. Cross.Zip(factors, (cross, factor) => cross * factor)] };
    }
}

/// <summary>What is known of one slot before the data.</summary>
/// <param name="IsKept">Whether it is always in the model, and is not shrunk.</param>
/// <param name="Shift">What the user's penalty factor adds to the logarithm of its odds.</param>
/// <param name="Lower">Its lower bound.</param>
/// <param name="Upper">Its upper bound.</param>
internal readonly record struct SlotPrior(bool IsKept, double Shift, double Lower, double Upper)
{
    public bool IsBounded => double.IsFinite(Lower) || double.IsFinite(Upper);

    public bool Allows(double value) => value >= Lower && value <= Upper;
}
