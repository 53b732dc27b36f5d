using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>The matrix method for misclassified classes (Barron 1977): a copy for each true class, weighted by M⁻¹.</summary>
/// <remarks>Given the true class, all copies but that one then have the mean weight 0, in any family's equations.</remarks>
/// <param name="Positions">The cells that hold the class.</param>
/// <param name="Classes">Their values for each class.</param>
/// <param name="Weights">For each reading, the weight of each true class.</param>
/// <param name="Gradients">The same for the derivatives of its logarithm in a study's errors.</param>
internal sealed record Reclassification(int[] Positions, double[][] Classes, double[][] Weights, double[][][] Gradients)
    : Expansion
{
    public override int Parameters => Gradients[0][0].Length;

    public override double Copies => Classes.Length;

    /// <param name="rates">The rates.</param>
    /// <param name="positions">The cells that hold the class.</param>
    /// <param name="classes">Their values for each class.</param>
    public static Reclassification Of(ClassRates rates, int[] positions, double[][] classes)
    {
        Matrix<double> forward = rates.ToMatrix(), inverse = forward.Inverse();

        // A multinomial's errors, as independent parts: one for each count of the study's table.
        Matrix<double> Change(int truth, int read) => Matrix<double>.Build.Dense(classes.Length, classes.Length, (s, t) =>
            t != truth ? 0 : ((s == read ? 1 : 0) - forward[s, t]) * Math.Sqrt(forward[read, t] / rates.Rows![t]));
        Matrix<double>[] changes =
        [
            .. from truth in Enumerable.Range(0, rates.Rows?.Length ?? 0)
               from read in Enumerable.Range(0, classes.Length)
               where forward[read, truth] > 0
               select -inverse * Change(truth, read) * inverse,
        ];
        double[] Gradient(int read, int truth) =>
            Array.ConvertAll(changes, change => inverse[truth, read] == 0 ? 0 : change[truth, read] / inverse[truth, read]);
        var all = Enumerable.Range(0, classes.Length);
        return new(
            positions, classes, inverse.ToColumnArrays(), [.. all.Select(read => all.Select(truth => Gradient(read, truth)).ToArray())]);
    }

    public override Action<RowCopies> Start(int size) => copies =>
    {
        int read = ClassOf(copies.Row);
        if (read < 0)
        {
            copies.Keep();
            return;
        }

        for (int truth = 0; truth < Classes.Length; truth++)
        {
            Span<double> copy = copies.Copy();
            for (int i = 0; i < Positions.Length; i++)
            {
                copy[Positions[i]] = Classes[truth][i];
            }

            Gradients[read][truth].AsSpan(0, copies.Gradient.Length).CopyTo(copies.Gradient);
            copies.Emit(Weights[read][truth]);
        }
    };

    /// <summary>−1 for a gap, or for a value that was imputed.</summary>
    private int ClassOf(ReadOnlySpan<double> row)
    {
        for (int read = 0; read < Classes.Length; read++)
        {
            double distance = 0;
            for (int i = 0; i < Positions.Length; i++)
            {
                distance += Math.Abs(row[Positions[i]] - Classes[read][i]);
            }

            if (distance < 1e-6)
            {
                return read;
            }
        }

        return -1;
    }
}
