using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>How rows move some estimates by way of a noise variance that follows one of their own moments.</summary>
/// <param name="Moment">That moment is the mean square of this combination of a row's cells.</param>
/// <param name="Mean">Its value.</param>
/// <param name="Effects">What a row's departure from it adds to each estimate.</param>
internal sealed record NoiseEffect(SparseVector Moment, double Mean, double[] Effects);

/// <summary>The influence function of some estimates: −J⁻¹ψ for the stacked equations, in just those directions.</summary>
/// <param name="Point">The root.</param>
/// <param name="Weight">The total weight of the rows.</param>
/// <param name="Directions">A column for each estimate: what the corrected score adds to it.</param>
/// <param name="Noise">The way through the noise.</param>
/// <param name="Expansions">They make the copies whose influences add up to a row's.</param>
internal sealed record Influence(
    ScorePoint Point, double Weight, double[] Directions, NoiseEffect[] Noise, Expansions Expansions)
{
    /// <summary>The way through the expansions: a row of effects for each entry of their score.</summary>
    public double[]? OfExpansions { get; init; }

    /// <summary>The way through the imputation model: its score, and a row of effects for each entry of that.</summary>
    public (ImputationScore Score, double[] Effects)? Imputation { get; init; }

    /// <summary>Takes the score's place where each moment is a mean over other rows.</summary>
    public PairwiseMoments? Pairs { get; init; }

    public int Size => Point.Theta.Length;

    public int Count => Directions.Length / Size;
}

/// <summary>The influence of each row of a block, and what its leverage is computed from.</summary>
internal sealed class BlockInfluence(Influence influence, Workers workers)
{
    private readonly ScoreRow _row = new(influence.Point);
    private readonly CopyInfluence? _copies = influence.Expansions.Stages is [] ? null : new(influence, workers);
    private readonly ImputationScores? _scores =
        influence is { Imputation: var (score, _), Expansions.Stages: [] } ? new(score, influence.Size) : null;
    private readonly double[] _meanNoiseProduct = new ScoreRow(influence.Point).NoiseProduct;

    /// <summary>Each row's influence on each estimate, times its share of the weight.</summary>
    public MatrixView Values { get; } = new(RowBlock.MostRows, influence.Count);

    /// <summary>Its term of the corrected score, times the same.</summary>
    public MatrixView Terms { get; } = new(RowBlock.MostRows, influence.Size);

    /// <summary>Its residual, times the same.</summary>
    public double[] Residuals { get; } = new double[RowBlock.MostRows];

    /// <summary>Its working weight, times the same.</summary>
    public double[] Information { get; } = new double[RowBlock.MostRows];

    /// <summary>Leaves each row's regressors in the block's cells.</summary>
    public void Read(RowBlock block)
    {
        Array.Clear(Values.Data);
        Array.Clear(Terms.Data);
        if (_copies is not null)
        {
            _copies.Add(block, Values, Terms);
            for (int r = 0; r < block.Rows; r++)
            {
                _row.Read(block.Cells.Row(r), block.Extras[r]);
                KeepRegressors(block, r);
            }

            return;
        }

        Array.Clear(_scores?.Sums.Data ?? []);
        Add(block);
        AddProduct(Terms.Top(block.Rows), new(influence.Directions, influence.Size, influence.Count), Values);
        if (influence.Imputation is var (_, effects))
        {
            MatrixView scores = _scores!.Sums.Part(0, _scores.Sums.Rows, 0, block.Rows);
            CrossProduct.Add(scores, new(effects, scores.Rows, influence.Count), Values.Top(block.Rows), workers);
        }
    }

    /// <summary>Adds the product of a block of rows with a matrix.</summary>
    public void AddProduct(MatrixView rows, MatrixView matrix, MatrixView result) =>
        CrossProduct.AddPlain(rows, matrix, result.Top(rows.Rows), workers);

    private void Add(RowBlock block)
    {
        for (int r = 0; r < block.Rows; r++)
        {
            Span<double> cells = block.Cells.Row(r);
            double factor = block.Weights[r] / influence.Weight;
            if (influence.Pairs is { } pairs)
            {
                AddPairwise(pairs, cells, block.Extras[r], factor, r);
            }
            else
            {
                _row.Read(cells, block.Extras[r], imputesAll: true);
                _row.AddTerm(factor, Terms.Row(r));
                _scores?.Add(r, _row.Imputer!, cells, factor);
                foreach (var (moment, mean, effects) in influence.Noise)
                {
                    ShortVectors.AddMultiple(factor * (ExpectedSquare(moment, cells) - mean), effects, Values.Row(r));
                }
            }

            KeepRegressors(block, r);
        }

        _scores?.Flush(workers);
    }

    private void KeepRegressors(RowBlock block, int r)
    {
        _row.Shifted.CopyTo(block.Cells.Row(r));
        Residuals[r] = block.Weights[r] / influence.Weight * _row.Mean(0, 0);
        Information[r] = block.Weights[r] / influence.Weight * _row.Information;
    }

    private double ExpectedSquare(SparseVector moment, ReadOnlySpan<double> cells)
    {
        double mean = moment.Dot(cells), square = mean * mean;
        ReadOnlySpan<int> gaps = _row.HasGaps ? _row.Imputer!.Gaps : default;
        for (int a = 0; a < gaps.Length; a++)
        {
            double own = moment.At(gaps[a]);
            for (int b = 0; b < gaps.Length && own != 0; b++)
            {
                square += own * _row.Imputer!.Covariance(a, b) * moment.At(gaps[b]);
            }
        }

        return square;
    }

    private void AddPairwise(PairwiseMoments pairs, Span<double> cells, in RowExtras extras, double factor, int r)
    {
        Span<double> term = Terms.Row(r);
        for (int j = 0; j < cells.Length; j++)
        {
            term[j] = factor * pairs.Influence(cells, j, pairs.Residual);
        }

        foreach (var (moment, _, effects) in influence.Noise)
        {
            for (int i = 0; i < moment.Count; i++)
            {
                double part = moment.Values[i] * pairs.Influence(cells, moment.Indices[i], moment);
                ShortVectors.AddMultiple(factor * part, effects, Values.Row(r));
            }
        }

        _row.Read(cells, extras);
        for (int j = 0; j < cells.Length; j++)
        {
            term[j] +=
                factor * (_row.NoiseProduct[j] - _meanNoiseProduct[j]) * pairs.InverseShares![j * (cells.Length + 1)];
        }
    }
}
