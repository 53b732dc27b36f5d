using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The sandwich of independent rows, each residual divided by a power of 1 − its leverage h.</summary>
/// <remarks>
/// In the working model a variance is the quadratic form Σ gᵢ²eᵢ² of residuals with covariance I − H. Bell and McCaffrey
/// (2002) give it the degrees of freedom tr(G)²/tr(G²), where G = diag(g)(I − H)diag(g).
/// </remarks>
internal sealed record RowSandwichPass(int[] Slots, Influence Influence, Leverage Leverage) : Pass(Slots)
{
    // Rows of sums after the covariance's: the influence's fourth powers, G's diagonal, its squares, and those of g²h.
    private const int Fourths = 0, Trace = 1, Squares = 2, OwnPairs = 3, Lines = 4;

    /// <summary>G's entries off the diagonal count only among rows with this much leverage, which are few.</summary>
    private const double HighLeverage = 0.01;

    /// <summary>They take a matrix for each estimate, and are left out if those would pass this size in all.</summary>
    private const int MostPairSums = 200_000;

    /// <summary>The kurtosis of a product of two normal variables, which an influence has in the textbook case.</summary>
    private const double UsualKurtosis = 9;

    public override int Length => checked(Count * (Count + Lines + Pairs));

    public override double RowCost => 3 * base.RowCost;

    private int Count => Influence.Count;

    private int Pairs => Packed.Length(Leverage.Fitted.Length) is var size && (long)size * Count <= MostPairSums ? size : 0;

    public static Spread Run(SandwichRows data, Influence influence, Leverage leverage)
    {
        var pass = new RowSandwichPass(data.Slots, influence, leverage) { ReadsUnlabelled = data.ReadsUnlabelled };
        return pass.SpreadOf(data.Rows.Run(pass), data.Sample.Rows);
    }

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var influence = new BlockInfluence(Influence, workers);

        // One product gives each row's B⁻¹x, and its part in each estimate.
        MatrixView both = new(Size, Size + Count), products = new(RowBlock.MostRows, Size + Count);
        for (int j = 0; j < Size; j++)
        {
            Leverage.Inverse.AsSpan(j * Size, Size).CopyTo(both.Row(j));
            Leverage.Directions.AsSpan(j * Count, Count).CopyTo(both.Row(j)[Size..]);
        }

        var outer = new double[Pairs];
        return block =>
        {
            influence.Read(block);
            Array.Clear(products.Data);
            influence.AddProduct(block.Cells, both, products);
            for (int r = 0; r < block.Rows; r++)
            {
                Adjust(influence, r, block.Extras[r].Frequency, block.Cells.Row(r), products.Row(r), outer, sums);
            }

            MatrixView values = influence.Values.Top(block.Rows);
            CrossProduct.AddUpper(values, values, new(sums, Count, Count), workers);
        };
    }

    private Spread SpreadOf(double[] sums, double count)
    {
        MatrixView covariance = new MatrixView(sums, Count, Count).Mirror(), lines = LinesOf(sums);
        Matrix<double> inverse = Matrix<double>.Build.Dense(Size, Size, Leverage.Inverse).At(Leverage.Fitted);
        double Freedom(int c)
        {
            int size = inverse.RowCount;
            double OfPairs(int j, int k) => PairsOf(sums)[c, Packed.At(j, k, size)];
            double pairs = Pairs == 0 ? 0
                : Symmetric.RelativeSquare(
                    Matrix<double>.Build.Dense(size, size, OfPairs), inverse.ToView(), Workers.Serial);
            double squares = lines[Squares, c] + Math.Max(0, pairs - lines[OwnPairs, c]);
            return Spread.Freedom(lines[Trace, c], squares, covariance[c, c], lines[Fourths, c], UsualKurtosis / count);
        }

        return new(covariance, [.. Enumerable.Range(0, Count).Select(Freedom)]);
    }

    private MatrixView LinesOf(double[] sums) => new(sums, Lines, Count, Count, Count * Count);

    private MatrixView PairsOf(double[] sums) => new(sums, Count, Pairs, Pairs, Count * (Count + Lines));

    private void Adjust(
        BlockInfluence influence,
        int r,
        double copies,
        ReadOnlySpan<double> row,
        ReadOnlySpan<double> products,
        double[] outer,
        double[] sums)
    {
        Span<double> values = influence.Values.Row(r);
        ReadOnlySpan<double> parts = products[row.Length..];

        // The leverage is that of one of the row's copies. Their influences' squares add up to that of the total over √f.
        double weight = influence.Information[r] / copies;
        double leverage = weight * ShortVectors.Dot(row, products), rest = 1 - leverage;
        if (rest < Leverage.Exact)
        {
            // A row that is fitted exactly shows nothing of its scatter, so that of all rows stands in.
            ShortVectors.AddMultiple(Math.Sqrt(Leverage.Dispersion * weight), parts, values);
            return;
        }

        double inflation = Leverage.Power switch { 0 => 1, 1 => 1 / rest, _ => 1 / Math.Sqrt(rest) };
        ShortVectors.AddMultiple((inflation - 1) * influence.Residuals[r], parts, values);
        if (copies > 1)
        {
            TensorPrimitives.Divide(values, Math.Sqrt(copies), values);
        }

        // Nearer to 1, the row's own term would swamp the pairs' in rounding, and it dominates them anyway.
        bool isPaired = outer.Length > 0 && leverage > HighLeverage && rest > 1e-5;
        if (isPaired)
        {
            Packed.WriteOuter(row.ToArray().At(Leverage.Fitted).AsArray(), outer);
            for (int c = 0; c < values.Length; c++)
            {
                double g = weight * parts[c] * parts[c] * inflation * inflation;
                LinesOf(sums)[OwnPairs, c] += copies * g * leverage * g * leverage;
                ShortVectors.AddMultiple(copies * g * weight, outer, PairsOf(sums).Row(c));
            }
        }

        // G's diagonal entry is a multiple of the square of the row's part.
        var lines = new MatrixView(sums, Lines, values.Length, values.Length, values.Length * values.Length);
        double diagonal = weight * inflation * inflation * rest;
        Span<double> squares = stackalloc double[values.Length];
        ShortVectors.Square(parts, squares);
        ShortVectors.AddMultiple(copies * diagonal, squares, lines.Row(Trace));
        ShortVectors.Square(squares, squares);
        ShortVectors.AddMultiple(copies * diagonal * diagonal, squares, lines.Row(Squares));
        ShortVectors.Square(values, squares);
        ShortVectors.Square(squares, squares);
        ShortVectors.AddMultiple(1 / copies, squares, lines.Row(Fourths));
    }
}
