using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Adds up the influence of each row's copies, and that of the row on the expansions' own estimates.</summary>
internal sealed class CopyInfluence : ICopySink
{
    private readonly Influence _influence;
    private readonly Workers _workers;
    private readonly BlockInfluence _ofCopies;
    private readonly RowCopies _copies;
    private readonly CopyBlock _block;
    private readonly int[] _owners = new int[RowBlock.MostRows];
    private readonly MatrixView _gradients;
    private readonly MatrixView? _jacobians;
    private MatrixView _values, _terms;
    private int _owner;

    /// <param name="influence">The influence function.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="jacobians">If given, it gains the sums of an <see cref="ExpansionPass"/>.</param>
    public CopyInfluence(Influence influence, Workers workers, MatrixView? jacobians = null)
    {
        (_influence, _workers, _jacobians) = (influence, workers, jacobians);
        _ofCopies = new(influence with { Expansions = Expansions.None }, workers);
        _copies = new(influence.Expansions, influence.Size, this);
        _block = new(influence.Size, Add);
        _gradients = new(RowBlock.MostRows, jacobians?.Rows ?? 0);
    }

    public bool WantsGradients => _jacobians is not null || _influence.OfExpansions is not null;

    /// <summary>Adds each row's influence and its term of the score to its line of two matrices.</summary>
    public void Add(RowBlock block, MatrixView values, MatrixView terms)
    {
        (_values, _terms) = (values, terms);
        for (_owner = 0; _owner < block.Rows; _owner++)
        {
            _copies.Expand(block.Cells.Row(_owner), block.Extras[_owner], block.Weights[_owner]);
        }

        _block.Flush();
    }

    public void Add(ReadOnlySpan<double> row, in RowExtras extras, double weight, ReadOnlySpan<double> gradient)
    {
        _owners[_block.Count] = _owner;
        gradient[.._gradients.Columns].CopyTo(_gradients.Row(_block.Count));
        _block.Add(row, extras, weight);
    }

    public void AddScore(double weight, double asRead, int first, ReadOnlySpan<double> score)
    {
        int count = _influence.Count;
        _jacobians?.Part(first, score.Length, count + first, score.Length).AddOuter(score, asRead / _influence.Weight);
        for (int i = 0; i < score.Length && _influence.OfExpansions is { } effects; i++)
        {
            ShortVectors.AddMultiple(
                weight / _influence.Weight * score[i], effects.AsSpan((first + i) * count, count), _values.Row(_owner));
        }
    }

    private void Add(RowBlock copies)
    {
        _ofCopies.Read(copies);
        for (int k = 0; k < copies.Rows; k++)
        {
            ShortVectors.AddMultiple(1, _ofCopies.Values.Row(k), _values.Row(_owners[k]));
            ShortVectors.AddMultiple(1, _ofCopies.Terms.Row(k), _terms.Row(_owners[k]));
        }

        if (_jacobians is { } sums)
        {
            MatrixView target = sums.Part(0, sums.Rows, 0, _influence.Count);
            CrossProduct.Add(_gradients.Top(copies.Rows), _ofCopies.Values.Top(copies.Rows), target, _workers);
        }
    }
}
