using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>How each row moves some estimates by way of the working model that fills the gaps.</summary>
/// <param name="Open">The positions of the slots with gaps, rising, and then the label's.</param>
/// <param name="Firsts">For each parameter, the open position in its product.</param>
/// <param name="Seconds">The other position.</param>
/// <param name="Effects">A row for each parameter: what its gradient adds to each estimate.</param>
internal sealed record WorkingEffects(int[] Open, int[] Firsts, int[] Seconds, double[] Effects);

/// <summary>The observed information of the working model, given the slots that have no gaps.</summary>
internal sealed class WorkingInformation
{
    private readonly FamilyRows _data;
    private readonly ScoreRoot _root;
    private readonly int[] _open;
    private readonly int[] _ranks;
    private readonly WorkingInformationPass _pass;
    private readonly double[] _sums;

    public WorkingInformation(FamilyRows data, ScoreRoot root)
    {
        (_data, _root) = (data, root);
        int[] slots = root.Moments.Slots;
        _open = [.. Enumerable.Range(0, slots.Length).Where(j => data.Sample.HasGaps(slots[j])), slots.Length];
        _ranks = [.. Enumerable.Range(0, Size).Select(j => Array.IndexOf(_open, j))];
        _pass = new(slots, root.Point, _open);
        _sums = Array.ConvertAll(data.Rows.Run(_pass), sum => sum / root.Moments.Weight);
        TakeOutWholeRows();
    }

    private int Size => _root.Moments.Size;

    /// <summary>Null if the likelihood is too flat to tell.</summary>
    /// <param name="directions">A column for each estimate: what the corrected score adds to it.</param>
    public WorkingEffects? Effects(MatrixView directions)
    {
        // A scatter that rests at 0 is no parameter.
        int label = _root.Moments.Label;
        bool hasScatter = _root.Point.Working!.Scatter > 1e-9;
        (int First, int Second)[] parameters =
        [
            .. from j in _open
               from k in Enumerable.Range(0, Size)
               where (_ranks[k] < 0 || k >= j) && (hasScatter || j != label || k != label)
               select (j, k),
        ];
        var information = new MatrixView(parameters.Length, parameters.Length);
        var effects = new MatrixView(directions.Columns, parameters.Length);
        MatrixView transposed = directions.Transposed();
        for (int i = 0; i < parameters.Length; i++)
        {
            var (a, k) = parameters[i];
            for (int other = i; other < parameters.Length; other++)
            {
                var (b, l) = parameters[other];
                information[i, other] = -(At(a, b, k, l) + At(a, l, k, b) + At(k, b, a, l) + At(k, l, a, b));
            }

            double[] moved = transposed.Times(Marginals.Plus(OfScore(a, k), OfScore(k, a), 1));
            for (int c = 0; c < moved.Length; c++)
            {
                effects[c, i] = moved[c];
            }
        }

        if (!Cholesky.Factor(information, _data.Workers))
        {
            return null;
        }

        for (int c = 0; c < effects.Rows; c++)
        {
            Cholesky.Solve(information, effects.Row(c));
        }

        return new(
            _open,
            [.. parameters.Select(pair => pair.First)],
            [.. parameters.Select(pair => pair.Second)],
            effects.Transposed().Data);
    }

    private static int Pair(int j, int k, int size) => Packed.At(Math.Min(j, k), Math.Max(j, k), size);

    private double At(int a, int b, int k, int l) =>
        _ranks[a] < 0 || _ranks[b] < 0
            ? 0
            : _pass.Products(_sums)[Pair(_ranks[a], _ranks[b], _open.Length), Pair(k, l, Size)];

    private double[] OfScore(int a, int k) => _ranks[a] < 0
        ? new double[Size]
        : _pass.OfScore(_sums, _ranks[a]).Row(k).ToArray();

    /// <summary>
    /// The same covariances given only the slots without gaps are the information that whole rows would hold.
    /// </summary>
    private void TakeOutWholeRows()
    {
        int[] gapped = _open[..^1];
        var precision = new MatrixView(_root.Point.Working!.Precision, Size, Size);
        var covariance = precision.ToMatrix().At(gapped).Inverse();
        var products = new double[Packed.Length(Size)];
        for (int k = 0; k < Size; k++)
        {
            for (int l = k; l < Size; l++)
            {
                bool isFeatures = k != _root.Moments.Label && l != _root.Moments.Label;
                double unseen = isFeatures && _ranks[k] >= 0 && _ranks[l] >= 0 ? covariance[_ranks[k], _ranks[l]] : 0;
                products[Pair(k, l, Size)] = isFeatures ? _root.Moments.Values[k, l] - (unseen / 2) : 0;
            }
        }

        for (int a = 0; a < gapped.Length; a++)
        {
            for (int b = a; b < gapped.Length; b++)
            {
                ShortVectors.AddMultiple(-covariance[a, b], products, _pass.Products(_sums).Row(Pair(a, b, _open.Length)));
            }
        }
    }
}
