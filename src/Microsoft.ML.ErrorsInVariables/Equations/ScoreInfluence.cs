using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>How each row moves some estimates by way of a noise variance that is a share of the features' own.</summary>
/// <param name="Moment">That variance is the mean square of this combination of a row's cells.</param>
/// <param name="Mean">Its value.</param>
/// <param name="Effects">What a row's departure from it adds to each estimate.</param>
internal sealed record ShareEffects(SparseVector Moment, double Mean, double[] Effects);

/// <summary>Each row's influence on combinations of the corrected score's root.</summary>
/// <param name="Slots">The slots.</param>
/// <param name="Weight">The total weight of the rows.</param>
/// <param name="Point">The root.</param>
/// <param name="Inverse">The inverse of the score's curvature, by position.</param>
/// <param name="Directions">A column for each combination: what the score adds to it.</param>
/// <param name="Shares">The ways through the noise.</param>
/// <param name="Working">The way through the gaps.</param>
internal sealed record ScoreInfluence(
    int[] Slots, double Weight, ScorePoint Point, double[] Inverse,
    double[] Directions, ShareEffects[] Shares, WorkingEffects? Working)
    : InfluencePass(Slots, Directions.Length / (Slots.Length + 2), Weight)
{
    /// <summary>A row that settles a coefficient alone has no residual to scale back up.</summary>
    private const double MostLeverage = 0.75;

    /// <summary>If given, each cluster's matrix from <see cref="ClusterLeverage"/>, in place of a row's leverage.</summary>
    public double[]? Undoings { get; init; }

    public override bool UndoesClusters => Undoings is not null;

    public override Action<RowBlock, MatrixView> StartInfluence(Workers workers)
    {
        var row = new ScoreRow(Point);
        var terms = new MatrixView(RowBlock.MostRows, Size);
        var gradients = new MatrixView(RowBlock.MostRows, Working?.Firsts.Length ?? 0);
        Gradients? working = Working is null ? null : new(Working, Point.Working!);
        return (block, result) =>
        {
            Array.Clear(terms.Data);
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> cells = block.Cells.Row(r);
                foreach (var (moment, mean, effects) in Shares)
                {
                    double value = moment.Dot(cells);
                    ShortVectors.AddMultiple(Centred.Of((value * value) - mean), effects, result.Row(r));
                }

                row.Read(cells, block.Extras[r].Offset, completesAll: true);
                double undone = UndoesClusters ? 1 : 1 / (1 - Leverage(row, block.Weights[r]));
                row.AddTerm(undone, terms.Row(r));
                if (Undoings is not null)
                {
                    var undoing = new MatrixView(Undoings, Size, Size, Size, block.Extras[r].Cluster * Size * Size);
                    undoing.Times(terms.Row(r)).CopyTo(terms.Row(r));
                }

                working?.Write(row.Unseen!, cells, undone, gradients.Row(r));
            }

            CrossProduct.Add(terms.Top(block.Rows).Transposed(), new(Directions, Size, Count), result, workers);
            if (Working is not null)
            {
                CrossProduct.Add(
                    gradients.Top(block.Rows).Transposed(),
                    new(Working.Effects, gradients.Columns, Count),
                    result,
                    workers);
            }
        };
    }

    /// <summary>The share of its own residual that a row has fitted away. A few large counts can fit away much.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Leverage(ScoreRow row, double weight)
    {
        double length = 0;
        for (int j = 0; j < Size; j++)
        {
            length += row.Shifted[j] * ShortVectors.Dot(row.Shifted, Inverse.AsSpan(j * Size));
        }

        return Math.Clamp(weight / Weight * row.Information * length, 0, MostLeverage);
    }

    /// <summary>
    /// A row's gradient in each parameter: its product given all that it shows, less that given the slots without gaps.
    /// </summary>
    private sealed class Gradients(WorkingEffects effects, WorkingModel model)
    {
        private readonly GapFiller _filler = new(new(model.Precision, model.Slopes.Length, model.Slopes.Length));
        private readonly double[] _expected = new double[model.Slopes.Length];
        private readonly MatrixView _covariances = new(model.Slopes.Length, model.Slopes.Length);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Write(UnseenRow unseen, ReadOnlySpan<double> cells, double factor, Span<double> gradients)
        {
            ReadOnlySpan<int> gapped = effects.Open.AsSpan(..^1), positions = unseen.Positions;
            cells.CopyTo(_expected);
            _expected[^2] = 0;
            foreach (int j in gapped)
            {
                _expected[j] = double.NaN;
            }

            _filler.Fill(_expected);
            foreach (int j in effects.Open)
            {
                _covariances.Row(j).Clear();
            }

            for (int a = 0; a < gapped.Length; a++)
            {
                for (int b = a; b < gapped.Length; b++)
                {
                    _covariances[gapped[a], gapped[b]] = -_filler.Covariance[a, b];
                }
            }

            for (int a = 0; a < positions.Length; a++)
            {
                for (int b = a; b < positions.Length; b++)
                {
                    _covariances[positions[a], positions[b]] += unseen.After(a, b);
                }
            }

            for (int i = 0; i < gradients.Length; i++)
            {
                var (j, k) = (effects.Firsts[i], effects.Seconds[i]);
                gradients[i] = factor * ((cells[j] * cells[k]) - (_expected[j] * _expected[k]) + _covariances[j, k]);
            }
        }
    }
}
