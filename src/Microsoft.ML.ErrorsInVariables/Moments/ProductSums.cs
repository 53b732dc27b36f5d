namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>
/// The weighted sums that need no pair of slots, with z the scaled features, 0 in gaps, and y the scaled label.
/// </summary>
/// <param name="Weight">Σ w.</param>
/// <param name="LabelSquares">Σ w y².</param>
/// <param name="Present">Σ w over the rows where the slot is present.</param>
/// <param name="Squares">Σ w z².</param>
/// <param name="LabelProducts">Σ w z y.</param>
internal sealed record Marginals(
    double Weight, double LabelSquares, double[] Present, double[] Squares, double[] LabelProducts)
{
    public Marginals Plus(Marginals other, double sign) => new(
        Weight + (sign * other.Weight),
        LabelSquares + (sign * other.LabelSquares),
        Plus(Present, other.Present, sign),
        Plus(Squares, other.Squares, sign),
        Plus(LabelProducts, other.LabelProducts, sign));

    public static double[] Plus(double[] first, double[] second, double sign)
    {
        double[] sum = [.. first];
        ShortVectors.AddMultiple(sign, second, sum);
        return sum;
    }
}

/// <summary>
/// The sums S = Σ w z z' and the pair counts N = Σ w (both present) of a set of rows, however they are held.
/// </summary>
internal abstract class ProductSums(Marginals marginals)
{
    public Marginals Marginals { get; } = marginals;

    public int Width => Marginals.Present.Length;

    /// <summary>A block of S. Null <paramref name="columns"/> means all.</summary>
    public abstract MatrixView Products(int[] rows, int[]? columns);

    /// <summary>A block of N. Null <paramref name="columns"/> means all.</summary>
    public abstract MatrixView Pairs(int[] rows, int[]? columns);

    /// <summary>S times each of two vectors.</summary>
    public abstract (double[] First, double[] Second) Multiply(SparseVector first, SparseVector second);
}
