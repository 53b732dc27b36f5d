namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Is handed the last copies of a row, and the scores of the likelihoods behind their weights.</summary>
internal interface ICopySink
{
    bool WantsGradients { get; }

    /// <param name="row">The copy.</param>
    /// <param name="extras">Its extras.</param>
    /// <param name="weight">Its weight.</param>
    /// <param name="gradient">The derivatives of that weight's logarithm, in all stages' parameters.</param>
    void Add(ReadOnlySpan<double> row, in RowExtras extras, double weight, ReadOnlySpan<double> gradient);

    /// <summary>Takes a copy's score in the parameters from one place on.</summary>
    /// <param name="weight">The copy's weight.</param>
    /// <param name="asRead">The row's own weight if the copy is the row as it was read, and otherwise 0.</param>
    /// <param name="first">That place.</param>
    /// <param name="score">The score.</param>
    void AddScore(double weight, double asRead, int first, ReadOnlySpan<double> score);
}

/// <summary>One stage's row, and its way to hand copies on.</summary>
internal sealed class RowCopies
{
    private readonly Action<RowCopies>? _expand;
    private readonly RowCopies? _next;
    private readonly DerivedCells? _derived;
    private readonly ICopySink _sink;
    private readonly double[] _gradient;
    private readonly int _first;
    private readonly int _count;
    private readonly double[] _row;
    private RowExtras _extras;
    private double _weight;
    private double _asRead;

    public RowCopies(Expansions expansions, int size, ICopySink sink)
        : this(expansions, size, sink, new double[sink.WantsGradients ? expansions.Parameters : 0], 0)
    {
    }

    private RowCopies(Expansions rest, int size, ICopySink sink, double[] gradient, int first)
    {
        (_derived, _sink, _gradient, _first, _row) = (rest.Derived, sink, gradient, first, new double[size]);
        if (rest.Stages is [var own, .. var later])
        {
            (_expand, _count) = (own.Start(size), sink.WantsGradients ? own.Parameters : 0);
            _next = new(rest with { Stages = later }, size, sink, gradient, first + _count);
        }
    }

    public ReadOnlySpan<double> Row => _row;

    public ref readonly RowExtras Extras => ref _extras;

    /// <summary>Those of the copy that is being made.</summary>
    public ref RowExtras CopyExtras => ref _next!._extras;

    /// <summary>The derivatives of the logarithm of that copy's share. It is empty where none are wanted.</summary>
    public Span<double> Gradient => _gradient.AsSpan(_first, _count);

    /// <summary>Runs a row through this stage and the later ones.</summary>
    public void Expand(ReadOnlySpan<double> row, in RowExtras extras, double weight)
    {
        row.CopyTo(_row);
        _extras = extras;
        Run(weight, weight);
    }

    /// <summary>Starts a copy, as the row itself.</summary>
    public Span<double> Copy()
    {
        Gradient.Clear();
        _row.CopyTo(_next!._row.AsSpan());
        _next._extras = _extras;
        return _next._row;
    }

    /// <summary>Hands that copy on, with a share of the row's weight.</summary>
    public void Emit(double share)
    {
        if (share != 0)
        {
            _derived?.Update(_next!._row, ref _next._extras);
            _next!.Run(_weight * share, 0);
        }
    }

    /// <summary>Hands the row on as it is.</summary>
    public void Keep(double share = 1)
    {
        Copy();
        _next!.Run(_weight * share, _asRead);
    }

    /// <summary>Tells the row's score in this stage's parameters.</summary>
    public void AddScore(ReadOnlySpan<double> score) => _sink.AddScore(_weight, _asRead, _first, score);

    private void Run(double weight, double asRead)
    {
        (_weight, _asRead) = (weight, asRead);
        if (_expand is null)
        {
            _sink.Add(_row, _extras, weight, _gradient);
        }
        else
        {
            _expand(this);
        }
    }
}
