using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>The sandwich: the covariance of linear combinations v'(b − Aθ), from each row's influence on b − Aθ.</summary>
internal sealed class Influence
{
    private readonly Study _study;
    private readonly int[] _slots;
    private readonly double[] _theta;
    private readonly int[] _support;
    private readonly double[] _presence;
    private readonly double[] _b;
    private readonly double[] _noiseShares;

    // A row for each slot of θ's support: the product's mean, and the reciprocal of the share of rows that it is taken over.
    private readonly MatrixView _means;
    private readonly MatrixView _inverseShares;
    private readonly double[] _fitted;

    private Influence(Study study, int[] slots, SparseVector theta)
    {
        Sample all = study.All;
        (_study, _slots, _theta) = (study, slots, theta.Values);
        _support = Array.ConvertAll(theta.Indices, slot => Array.BinarySearch(slots, slot));
        _presence = Array.ConvertAll(slots, all.Presence);
        _b = Array.ConvertAll(slots, slot => all.Corrected.B[slot]);
        _noiseShares = Array.ConvertAll(slots, slot => study.Noise.IsShareOfVariance ? all.Corrected.Noise[slot] / (all.Corrected.Diagonal[slot] + all.Corrected.Noise[slot]) : 0);
        _means = all.Corrected.Block(theta.Indices, slots);
        _inverseShares = all.Corrected.HasGaps ? all.Sums.Pairs(theta.Indices, slots) : new(0, 0);
        _fitted = new double[slots.Length];
        for (int k = 0; k < _support.Length; k++)
        {
            _means[k, _support[k]] += all.Corrected.Noise[theta.Indices[k]];
            ShortVectors.AddMultiple(_theta[k], _means.Row(k), _fitted);
            for (int j = 0; j < _inverseShares.Columns; j++)
            {
                double share = _inverseShares[k, j] / all.Sums.Marginals.Weight;
                _inverseShares[k, j] = share > 1e-11 ? 1 / share : 0;
            }
        }
    }

    /// <summary>The combinations' variances, and their whole covariance matrix if <paramref name="jointly"/>.</summary>
    public static (double[] Variances, Matrix<double>? Covariance) Of(Study study, SparseVector theta, SparseVector[] combinations, bool jointly)
    {
        int count = combinations.Length;
        int[] slots = [.. combinations.SelectMany(combination => combination.Indices).Union(theta.Indices).Order()];
        int[][] places = Array.ConvertAll(combinations, combination => Array.ConvertAll(combination.Indices, slot => Array.BinarySearch(slots, slot)));
        var influence = new Influence(study, slots, theta);
        var variances = new double[count];
        MatrixView covariance = jointly ? new(count, count) : new(0, 0), terms = new(0, count);

        study.Table.Scan(slots, study.Units.Scaling, block =>
        {
            terms = terms.Rows < block.Cells.Rows ? new(block.Cells.Rows, count) : terms;
            var row = new double[slots.Length];
            for (int r = 0; r < block.Cells.Rows; r++)
            {
                influence.OfRow(block.Cells.Row(r), row);
                Combine(row, block.Weights[r] / study.Table.Statistics.Weight, terms.Row(r));
            }

            Accumulate(terms.Top(block.Cells.Rows));
        });

        // A variance estimated from replicates errs independently of the cells' means, and moves slot k's equation by θₖ times its error.
        for (int k = 0; k < theta.Count; k++)
        {
            int slot = theta.Indices[k];
            var row = new double[slots.Length];
            row[influence._support[k]] = theta.Values[k] * study.NoiseVariances[slot];
            Combine(row, study.Noise.RelativeErrors[slot], terms.Row(0));
            Accumulate(terms.Top(1));
        }

        covariance.Mirror();
        return (variances, jointly ? Matrix<double>.Build.Dense(count, count, covariance.Data) : null);

        void Combine(double[] row, double scale, Span<double> result)
        {
            for (int c = 0; c < count; c++)
            {
                double sum = 0;
                for (int i = 0; i < places[c].Length; i++)
                {
                    sum += combinations[c].Values[i] * row[places[c][i]];
                }

                result[c] = scale * sum;
                variances[c] += result[c] * result[c];
            }
        }

        void Accumulate(MatrixView rows)
        {
            if (jointly)
            {
                CrossProduct.AddUpper(rows, rows, covariance, study.Workers);
            }
        }
    }

    /// <summary>Each mean's influence is (value − mean)/(share of rows that it is taken over), in the rows that take part.</summary>
    private void OfRow(Span<double> cells, Span<double> result)
    {
        double label = cells[^1];
        if (!_study.All.Corrected.HasGaps)
        {
            // Gaps are either absent or, for the methods that do not compensate, filled with the mean.
            double residual = label;
            for (int k = 0; k < _support.Length; k++)
            {
                residual -= _theta[k] * Centred.Of(cells[_support[k]]);
            }

            for (int j = 0; j < _slots.Length; j++)
            {
                result[j] = (Centred.Of(cells[j]) * residual) - _b[j] + _fitted[j];
            }
        }
        else
        {
            OfRowWithGaps(cells, label, result);
        }

        for (int k = 0; k < _support.Length; k++)
        {
            int j = _support[k];
            result[j] += _theta[k] * _noiseShares[j] * Centred.Of((cells[j] * cells[j]) - _means[k, j]) / _presence[j];
        }
    }

    private void OfRowWithGaps(Span<double> cells, double label, Span<double> result)
    {
        for (int j = 0; j < _slots.Length; j++)
        {
            result[j] = Centred.Of((cells[j] * label) - _b[j]) / _presence[j];
        }

        bool byPairs = _study.Settings.GapRule == GapRule.PairCounts;
        for (int k = 0; k < _support.Length; k++)
        {
            int own = _support[k];
            for (int j = 0; j < _slots.Length; j++)
            {
                double product = cells[own] * cells[j];
                result[j] -= _theta[k] * (byPairs || j == own
                    ? Centred.Of(product - _means[k, j]) * _inverseShares[k, j]
                    : (Centred.Of(product) / (_presence[own] * _presence[j])) - (_means[k, j] * ((Present.Of(cells[own]) / _presence[own]) + (Present.Of(cells[j]) / _presence[j]) - 1)));
            }
        }
    }
}
