using System.Numerics;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>
/// The imputation model's score: each product's mean given all that a row shows, less that given the complete cells.
/// </summary>
/// <param name="Parameters">The positions in each product.</param>
/// <param name="Covariance">The covariance of the cells given the complete ones.</param>
/// <param name="Regression">Takes a row to its mean given them.</param>
internal sealed record ImputationScore((int Latent, int Other)[] Parameters, double[] Covariance, double[] Regression);

/// <summary>Sums multiples of the scores of a block of rows, with a column for each row.</summary>
internal sealed class ImputationScores
{
    private readonly ImputationScore _score;
    private readonly int _size;
    private readonly int[] _indices;
    private readonly MatrixView _cells;
    private readonly MatrixView _means;
    private readonly double[] _factors = new double[RowBlock.MostRows];

    public ImputationScores(ImputationScore score, int size)
    {
        (_score, _size, _indices) = (score, size, new int[size * size]);
        Array.Fill(_indices, -1);
        foreach (var (i, (j, k)) in score.Parameters.Index())
        {
            _indices[(j * size) + k] = i;
        }

        (_cells, _means, Sums) =
            (RowBlock.Columns(size), RowBlock.Columns(size), RowBlock.Columns(score.Parameters.Length));
    }

    public MatrixView Sums { get; }

    /// <summary>Takes in a row that has just been imputed.</summary>
    public void Add(int column, RowImputer imputer, ReadOnlySpan<double> row, double factor)
    {
        _factors[column] = factor;
        _cells.SetColumn(column, row);
        ReadOnlySpan<int> latent = imputer.Latent;
        for (int a = 0; a < latent.Length; a++)
        {
            for (int b = a; b < latent.Length; b++)
            {
                if (_indices[(latent[a] * _size) + latent[b]] is >= 0 and int i)
                {
                    Sums[i, column] += factor * imputer.Covariance(a, b);
                }
            }
        }
    }

    /// <summary>Adds the products of the rows that were taken in.</summary>
    public unsafe void Flush(Workers workers)
    {
        Array.Clear(_means.Data);
        CrossProduct.Add(new(_score.Regression, _size, _size), _cells, _means, workers);
        for (int i = 0; i < _score.Parameters.Length; i++)
        {
            var (j, k) = _score.Parameters[i];
            Vector<double> covariance = new(_score.Covariance[(j * _size) + k]);
            fixed (double* xj = _cells.Row(j), xk = _cells.Row(k), mj = _means.Row(j), mk = _means.Row(k))
            fixed (double* factors = _factors, sums = Sums.Row(i))
            {
                for (int r = 0; r < RowBlock.MostRows; r += Vector<double>.Count)
                {
                    Vector<double> expected =
                        Vector.MultiplyAddEstimate(Vector.Load(mj + r), Vector.Load(mk + r), covariance);
                    Vector<double> term = Vector.MultiplyAddEstimate(Vector.Load(xj + r), Vector.Load(xk + r), -expected);
                    Vector.MultiplyAddEstimate(term, Vector.Load(factors + r), Vector.Load(sums + r)).Store(sums + r);
                }
            }
        }

        Array.Clear(_factors);
    }
}
