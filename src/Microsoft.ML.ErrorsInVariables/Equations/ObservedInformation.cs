using System.Numerics.Tensors;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The curvature of the likelihood of rows with gaps, in the precision matrix: H(Λ) = MΛM − R − R'.</summary>
/// <remarks>
/// R is the mean of CΛ(vv' + C/2) over the rows. It is the observed curvature, since the expected one is right only
/// for gaps that fall completely at random. A batch of symmetric matrices is held with a column for each.
/// </remarks>
internal sealed class ObservedInformation
{
    private const double Tolerance = 3e-4;
    private const int MostIterations = 400;

    private readonly int _size;
    private readonly MatrixView _moments;
    private readonly (int First, int Second, MatrixView Sums)[] _missing;
    private readonly double _weight;
    private readonly Workers _workers;

    /// <param name="moments">The likelihood's maximum.</param>
    /// <param name="gapped">The positions that can have a gap, rising.</param>
    /// <param name="rows">The rows.</param>
    /// <param name="workers">The threads.</param>
    public ObservedInformation(JointMoments moments, int[] gapped, IPassRunner rows, Workers workers)
    {
        (_size, _moments, _weight, _workers) = (moments.Size, moments.Values.ToView(), moments.Weight, workers);
        Precision = (moments.Values.TryInvert(0, workers) ?? moments.Values.PseudoInverse()).ToView();
        var pass = new MissingInformationPass(moments.Slots, Precision.Data, gapped)
        {
            ReadsUnlabelled = moments.UsesUnlabelled,
        };
        _missing = [.. pass.Pairs(rows.Run(pass))];
    }

    public MatrixView Precision { get; }

    /// <summary>
    /// For functions of M with gradients Γ, the forms Λ = H⁻¹(MΓM) that give each row's influence on them. Without
    /// gaps Λ is Γ. Null if the likelihood is flat in some direction that matters.
    /// </summary>
    public MatrixView? Forms(MatrixView gradients)
    {
        // Conjugate gradients, with the inverse of the complete rows' curvature as the preconditioner.
        MatrixView forms = new(gradients.Rows, gradients.Columns), residuals = Around(_moments, gradients);
        MatrixView directions = gradients.Copy();
        double[] first = Dots(residuals, gradients), sizes = first;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            bool[] isDone = [.. sizes.Zip(first, (size, start) => size <= Tolerance * Tolerance * start)];
            if (!isDone.Contains(false))
            {
                return forms;
            }

            MatrixView images = Apply(directions);
            double[] steps = [.. Dots(directions, images).Select((bend, c) => isDone[c] ? 0 : sizes[c] / bend)];
            if (!steps.All(step => step is >= 0 and < 1e9))
            {
                return null;
            }

            Combine(directions, steps, forms, forms);
            Combine(images, Array.ConvertAll(steps, step => -step), residuals, residuals);
            MatrixView preconditioned = Around(Precision, residuals);
            double[] next = Dots(residuals, preconditioned);
            Combine(directions, [.. next.Select((size, c) => isDone[c] ? 0 : size / sizes[c])], preconditioned, directions);
            sizes = next;
        }

        return null;
    }

    private static double[] Dots(MatrixView first, MatrixView second)
    {
        var dots = new double[first.Columns];
        for (int i = 0; i < first.Rows; i++)
        {
            TensorPrimitives.MultiplyAdd<double>(first.Row(i), second.Row(i), dots, dots);
        }

        return dots;
    }

    /// <summary>result = addend + each column of <paramref name="scaled"/> times its factor.</summary>
    private static void Combine(MatrixView scaled, double[] factors, MatrixView addend, MatrixView result)
    {
        for (int i = 0; i < scaled.Rows; i++)
        {
            TensorPrimitives.MultiplyAdd<double>(scaled.Row(i), factors, addend.Row(i), result.Row(i));
        }
    }

    /// <summary>Row a of every matrix in a batch.</summary>
    private MatrixView RowOf(MatrixView batch, int a) => batch.Part(a * _size, _size, 0, batch.Columns);

    /// <summary>SΛS for each Λ.</summary>
    private MatrixView Around(MatrixView outer, MatrixView batch)
    {
        var half = new MatrixView(batch.Rows, batch.Columns);
        for (int a = 0; a < _size; a++)
        {
            CrossProduct.Add(outer, RowOf(batch, a), RowOf(half, a), _workers);
        }

        MatrixView whole = CrossProduct.Of(outer, new(half.Data, _size, _size * batch.Columns), _workers);
        return new(whole.Data, batch.Rows, batch.Columns);
    }

    private MatrixView Apply(MatrixView batch)
    {
        MatrixView result = Around(_moments, batch), lost = new(batch.Rows, batch.Columns);
        _workers.For(_size, 2.0 * _missing.Length * _size * _size * batch.Columns, b =>
        {
            foreach (var (first, second, sums) in _missing)
            {
                if (first == b || second == b)
                {
                    CrossProduct.Add(sums, RowOf(batch, first + second - b), RowOf(lost, b), Workers.Serial, 1 / _weight);
                }
            }
        });
        for (int j = 0; j < _size; j++)
        {
            for (int k = 0; k < _size; k++)
            {
                ShortVectors.AddMultiple(-1, lost.Row((j * _size) + k), result.Row((j * _size) + k));
                ShortVectors.AddMultiple(-1, lost.Row((k * _size) + j), result.Row((j * _size) + k));
            }
        }

        return result;
    }
}
