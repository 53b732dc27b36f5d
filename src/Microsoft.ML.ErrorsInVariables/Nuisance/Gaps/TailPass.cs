using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Tests censored slots for skewness beside the other cells: Chesher and Irish's (1987) score test.</summary>
/// <remarks>The sums are the products of 1 and of the generalised residuals for the mean, its slope, the variance and the skew.</remarks>
internal sealed record TailPass(int[] Slots, ImputationModel Model) : Pass(Slots)
{
    private const int Terms = 5;

    /// <summary>The z-score that a normal variable passes once in a hundred.</summary>
    private const double Critical = 2.576;

    /// <summary>The variance of the skew's residual without a limit. A skew itself would inflate it, and so hide.</summary>
    private const double NormalVariance = 6;

    public override int Length => Model.Limits.Length * ((Terms * Terms) + 1);

    /// <summary>The skewed slots, each with the share of the rows in which it is censored.</summary>
    public static IEnumerable<(CensoredSlot Slot, double Share)> Skewed(JointMoments moments, IPassRunner rows, double count)
    {
        // Beside a label with a normal scatter, a feature would look less skewed than it is.
        int[] loose = [.. moments.Derived?.Positions ?? [], moments.Label];
        int[] features = [.. Enumerable.Range(0, moments.Size).Except(loose)];
        Matrix<double> precision = moments.Values.At(features).Invert(Workers.Serial).Padded(features, moments.Size);
        Array.ForEach(loose, j => precision[j, j] = 1);
        var byKind = moments.Limits.ToLookup(slot => slot.Position == moments.Label);
        ImputationModel ofFeatures = new(precision.ToRowMajorArray(), null) { Limits = [.. byKind[false]] };
        ImputationModel ofLabel = moments.Imputation! with { Limits = [.. byKind[true]] };
        return [.. new TailPass(moments.Slots, ofFeatures).Skewed(rows, count), .. new TailPass(moments.Slots, ofLabel).Skewed(rows, count)];
    }

    private (CensoredSlot Slot, double Share)[] Skewed(IPassRunner rows, double count)
    {
        double[] sums = Length == 0 ? [] : rows.Run(this);
        bool IsSkewed(int index)
        {
            // The skew's residual, less its regression on those of the fitted parameters.
            Matrix<double> products = Of(sums, index).ToMatrix();
            Vector<double> form = Vector<double>.Build.Dense(
                [0, .. -(products.SubMatrix(1, 3, 1, 3).Invert(Workers.Serial) * products.Column(4, 1, 3)), 1]);
            double variance = Math.Min(form * products * form / products[0, 0], NormalVariance);
            return count * Math.Pow(products.Row(0) * form / products[0, 0], 2) > Critical * Critical * variance;
        }

        var skewed = Model.Limits.Index().Where(slot => IsSkewed(slot.Index));
        return [.. skewed.Select(slot => (slot.Item, sums[^(slot.Index + 1)] / Of(sums, slot.Index)[0, 0]))];
    }

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var imputer = new RowImputer(Model);
        var precision = new MatrixView(Model.Precision, Size, Size);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> row = block.Cells.Row(r);
                imputer.Impute(row, 0, block.Extras[r]);
                for (int index = 0; index < Model.Limits.Length; index++)
                {
                    Add(imputer, row, precision, index, block.Weights[r], sums);
                }
            }
        };
    }

    private static MatrixView Of(double[] sums, int index) => new(sums, Terms, Terms, Terms, index * Terms * Terms);

    private void Add(RowImputer imputer, Span<double> row, MatrixView precision, int index, double weight, double[] sums)
    {
        int position = Model.Limits[index].Position;
        double spread = 1 / Math.Sqrt(precision[position, position]);
        double residual = ShortVectors.Dot(precision.Row(position), row) * spread, centre = row[position] - (residual * spread);
        NormalTail? known = imputer.Gaps.Contains(position) ? null : new(0, residual, 0, 0, 0);
        foreach (ref readonly Truncation.Site site in imputer.Censored)
        {
            (known, centre) = site.Position == position ? (site.Tail, site.Centre) : (known, centre);
            sums[^(index + 1)] += site.Position == position ? weight : 0;
        }

        if (known is var (_, mean, variance, third, _))
        {
            double cube = third + (mean * ((3 * variance) + (mean * mean)));
            Of(sums, index).AddOuter([1, mean, mean * centre, variance + (mean * mean) - 1, cube - (3 * mean)], weight);
        }
    }
}
