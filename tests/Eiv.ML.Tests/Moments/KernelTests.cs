using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Moments;

namespace Eiv.ML.Tests.Moments;

public class KernelTests
{
    private readonly Random _random = new(1);

    [Fact]
    public void Dot_and_AddMultiple_equal_their_loops_at_every_length()
    {
        for (int length = 0; length <= 256; length++)
        {
            double[] x = Numbers(length), y = Numbers(length), expected = [.. x.Zip(y, (a, b) => b + (3 * a))];
            Assert.Equal(x.Zip(y, (a, b) => a * b).Sum(), ShortVectors.Dot(x, y), 1e-12);
            ShortVectors.AddMultiple(3, x, y);
            Close.All(expected, y, 1e-14);
        }
    }

    [Fact]
    public void So_do_the_other_short_steps()
    {
        for (int length = 0; length <= 40; length++)
        {
            double[] x = Numbers(length), y = Numbers(length), result = new double[length];
            ShortVectors.Combine(2, x, -3, y, result);
            Close.All([.. x.Zip(y, (a, b) => (2 * a) - (3 * b))], result, 1e-14);
            ShortVectors.AddMultiples(-1, x, 4, y, result);
            Close.All([.. x.Zip(y, (a, b) => a + b)], result, 1e-14);
            ShortVectors.Multiply(3, x, result);
            Assert.Equal(x.Select(a => 3 * a), result);
            ShortVectors.Square(x, result);
            Assert.Equal(x.Select(a => a * a), result);

            var gaps = new int[length];
            int count = RowPass.FindGaps(Array.ConvertAll(x, a => a > 0.3 ? float.NaN : (float)a), gaps);
            Assert.Equal(Enumerable.Range(0, length).Where(j => x[j] > 0.3), gaps[..count]);
        }
    }

    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(7, 300, 13)]
    [InlineData(257, 22, 110)]
    public void A_plain_product_equals_MathNets(int rows, int depth, int columns)
    {
        MatrixView left = new(Numbers(rows * depth), rows, depth), right = new(Numbers(depth * columns), depth, columns);
        var result = new MatrixView(rows, columns);

        CrossProduct.AddPlain(left, right, result, Workers.Serial);

        Matrix<double> expected = Matrix<double>.Build.DenseOfRowMajor(rows, depth, left.Data)
            * Matrix<double>.Build.DenseOfRowMajor(depth, columns, right.Data);
        Close.All(expected.ToRowMajorArray(), result.Data, 1e-11);
    }

    [Fact]
    public void Row_passes_equal_their_loops_at_every_length_with_gaps()
    {
        for (int length = 0; length <= 256; length++)
        {
            float[][] rows = [.. Enumerable.Range(0, 4)
                .Select(_ => Numbers(length + 1).Select(value => value > 0.6 ? float.NaN : (float)value).ToArray())];
            double[] centres = Numbers(length);
            double[] factors = Numbers(8);
            double[] first = new double[length];
            double[] second = new double[length];
            double[] widened = new double[length];
            double Cell(int r, int j) => float.IsNaN(rows[r][j + 1]) ? 0 : rows[r][j + 1] - centres[j];

            RowPass.AddFour<Centred>([.. rows], 1, factors, centres, first, second);
            RowPass.Widen<Centred>(rows[0].AsSpan(1), centres, 2, widened);

            Close.All(centres.Select((_, j) => Enumerable.Range(0, 4).Sum(r => factors[2 * r] * Cell(r, j))), first, 1e-13);
            Close.All(
                centres.Select((_, j) => Enumerable.Range(0, 4).Sum(r => factors[(2 * r) + 1] * Cell(r, j))),
                second,
                1e-13);
            Close.All(centres.Select((_, j) => 2 * Cell(0, j)), widened, 1e-13);
        }
    }

    [Fact]
    public void A_cross_product_equals_its_loop_and_stays_inside_its_view()
    {
        for (int columns = 1; columns <= 110; columns++)
        {
            int depth = columns % 10 == 0 ? 600 : columns % 7, rows = 1 + (columns * 7 % 23);
            MatrixView left = new(Numbers(depth * rows), depth, rows);
            MatrixView right = new(Numbers(depth * columns), depth, columns);
            MatrixView whole = new(rows + 2, columns + 2);

            CrossProduct.Add(left, right, whole.Part(1, rows, 1, columns), Workers.Serial, -2);

            double Expected(int i, int j) => i < 1 || i > rows || j < 1 || j > columns
                ? 0
                : -2 * Enumerable.Range(0, depth).Sum(r => left[r, i - 1] * right[r, j - 1]);
            Close.All(whole.Data.Select((_, at) => Expected(at / whole.Columns, at % whole.Columns)), whole.Data, 1e-11);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    [InlineData(49)]
    [InlineData(130)]
    public void Cholesky_solves_as_MathNet_does(int size)
    {
        var rows = Matrix<double>.Build.Dense(size + 5, size, Numbers((size + 5) * size));
        Matrix<double> matrix = rows.TransposeThisAndMultiply(rows);
        double[] solved = Numbers(size);
        double[] expected = matrix.Cholesky().Solve(Vector<double>.Build.DenseOfArray(solved)).ToArray();
        var factor = new MatrixView(matrix.ToColumnMajorArray(), size, size);

        Assert.True(Cholesky.Factor(factor, Workers.Serial));
        Cholesky.Solve(factor, solved);

        Close.All(expected, solved, 1e-9);
    }

    [Fact]
    public void Cholesky_reports_a_matrix_that_is_not_positive_definite() =>
        Assert.False(Cholesky.Factor(new([1, 2, 2, 1], 2, 2), Workers.Serial));

    private double[] Numbers(int count) => [.. Enumerable.Range(0, count).Select(_ => (2 * _random.NextDouble()) - 1)];
}
