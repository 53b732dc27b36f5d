using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>How the working model's gradient and the corrected score move with that model, by Louis's identity.</summary>
/// <remarks>
/// Each parameter's gradient is the mean of a product xⱼxₖ of a row's cells, where j is open: it may be unseen. Both
/// derivatives are covariances with those products, given what each row shows.
/// </remarks>
/// <param name="Slots">The slots.</param>
/// <param name="Point">The root.</param>
/// <param name="Open">The positions of the slots with gaps, rising, and then the label's.</param>
internal sealed record WorkingInformationPass(int[] Slots, ScorePoint Point, int[] Open) : Pass(Slots)
{
    public override int Length => checked((Pairs * Packed.Length(Size)) + (Open.Length * Size * Size));

    public override double RowCost => base.RowCost + UnseenScore.Cost;

    private int Pairs => Packed.Length(Open.Length);

    /// <summary>
    /// W, with a row for each pair of open positions and a column for each pair of any, both packed. The covariance of
    /// xₐxₖ and xᵦxₗ is W(ab, kl) + W(al, kb) + W(kb, al) + W(kl, ab).
    /// </summary>
    public MatrixView Products(double[] sums) => new(sums, Pairs, Packed.Length(Size));

    /// <summary>Yₐ, for an open position. The covariance of the score with xₐxₖ is row k of Yₐ plus row a of Yₖ.</summary>
    public MatrixView OfScore(double[] sums, int open) =>
        new(sums, Size, Size, Size, (Pairs * Packed.Length(Size)) + (open * Size * Size));

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var adder = new Adder(this, sums);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                adder.Add(block.Cells.Row(r), block.Extras[r].Offset, block.Weights[r]);
            }
        };
    }

    private sealed class Adder(WorkingInformationPass pass, double[] sums)
    {
        private readonly int _size = pass.Size;
        private readonly ScoreRow _row = new(pass.Point);
        private readonly int[] _ranks = [.. Enumerable.Range(0, pass.Size).Select(j => Array.IndexOf(pass.Open, j))];
        private readonly double[] _normal = new double[Packed.Length(pass.Size)];
        private readonly double[] _skewed = new double[Packed.Length(pass.Size)];
        private readonly MatrixView _alongLinks = new(pass.Size, pass.Size);
        private readonly MatrixView _alongLeans = new(pass.Size, pass.Size);
        private readonly double[] _term = new double[pass.Size];

        private UnseenRow Unseen => _row.Unseen!;

        public void Add(Span<double> cells, double offset, double weight)
        {
            _row.Read(cells, offset, completesAll: true);
            AddProducts(cells, weight);
            if (_row.HasGaps)
            {
                AddScore(cells, weight);
            }
        }

        /// <summary>The row is normal but for its third and fourth cumulants along the links.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void AddProducts(ReadOnlySpan<double> cells, double weight)
        {
            ReadOnlySpan<int> positions = Unseen.Positions;
            double[] links = Unseen.Links;
            Packed.Write(cells, null, 0, _normal);
            Array.Clear(_skewed);
            for (int a = 0; a < positions.Length; a++)
            {
                int j = positions[a];
                for (int k = 0; k < _size; k++)
                {
                    _skewed[Packed.At(Math.Min(j, k), Math.Max(j, k), _size)] +=
                        Unseen.Score.Third * links[j] * cells[k] / (j == k ? 1 : 2);
                }

                for (int b = a; b < positions.Length; b++)
                {
                    int at = Packed.At(j, positions[b], _size);
                    _normal[at] += Unseen.After(a, b) / 2;
                    _skewed[at] += Unseen.Score.Fourth * links[j] * links[positions[b]] / 4;
                }
            }

            for (int a = 0; a < positions.Length; a++)
            {
                for (int b = a; b < positions.Length; b++)
                {
                    Span<double> target =
                        pass.Products(sums).Row(Packed.At(_ranks[positions[a]], _ranks[positions[b]], pass.Open.Length));
                    ShortVectors.AddMultiple(weight * Unseen.After(a, b), _normal, target);
                    ShortVectors.AddMultiple(weight * links[positions[a]] * links[positions[b]], _skewed, target);
                }
            }
        }

        /// <summary>
        /// Stein's lemma at each node of the quadrature, gathered by the vector that the open position meets.
        /// </summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void AddScore(ReadOnlySpan<double> cells, double weight)
        {
            double[] links = Unseen.Links, leans = _row.Leans;
            double spread = (1 / Unseen.Variance) - Unseen.Score.Information;
            Array.Clear(_alongLinks.Data);
            Array.Clear(_alongLeans.Data);
            for (int k = 0; k < _size; k++)
            {
                _row.AddMean(1, 0, cells[k], _alongLinks.Row(k));
                _row.AddMean(0, 1, cells[k], _alongLeans.Row(k));
                _term[k] = (_row.Mean(0, 0) * cells[k]) + (_row.Mean(1, 0) * links[k]) + (_row.Mean(0, 1) * leans[k]);
            }

            ReadOnlySpan<int> positions = Unseen.Positions;
            foreach (int k in positions)
            {
                _row.AddMean(2, 0, links[k] / 2, _alongLinks.Row(k));
                _row.AddMean(0, 0, -spread * links[k] / 2, _alongLinks.Row(k));
                _row.AddMean(1, 1, leans[k], _alongLinks.Row(k));
                _row.AddMean(0, 2, leans[k] / 2, _alongLeans.Row(k));
            }

            for (int a = 0; a < positions.Length; a++)
            {
                MatrixView target = pass.OfScore(sums, _ranks[positions[a]]);
                ShortVectors.AddMultiple(weight * links[positions[a]], _alongLinks.Data, sums.AsSpan(target.Offset));
                ShortVectors.AddMultiple(weight * leans[positions[a]], _alongLeans.Data, sums.AsSpan(target.Offset));
                for (int b = 0; b < positions.Length - 1; b++)
                {
                    double covariance = weight * Unseen.AtScore(a, b);
                    for (int k = 0; k < _size; k++)
                    {
                        target[k, positions[b]] += covariance * _term[k];
                    }
                }
            }
        }
    }
}
