namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>A block of equations that puts weighted copies in a row's place: fractional imputation (Kim 2011).</summary>
/// <remarks>
/// The later blocks sum over the copies as they would over rows, and so need know nothing of it. A row's weights add up
/// to 1, and some may be negative.
/// </remarks>
internal abstract record Expansion
{
    /// <summary>The number of estimates behind the weights.</summary>
    public virtual int Parameters => 0;

    /// <summary>Whether they maximise a likelihood of these rows. If not, they are independent, with variance 1.</summary>
    public virtual bool IsFitted => false;

    /// <summary>Roughly the copies of a row.</summary>
    public abstract double Copies { get; }

    /// <summary>Makes a function, for one thread, that emits the copies of the row that it is handed.</summary>
    public abstract Action<RowCopies> Start(int size);
}

/// <summary>Expansions, each of the copies that the one before it makes.</summary>
/// <param name="Stages">The expansions.</param>
/// <param name="Derived">The cells that follow the others in each copy.</param>
internal sealed record Expansions(Expansion[] Stages, DerivedCells? Derived)
{
    public static Expansions None { get; } = new([], null);

    public int Parameters => Stages.Sum(stage => stage.Parameters);

    /// <summary>The places of the parameters that were fitted to these rows.</summary>
    public int[] Fitted() =>
    [
        .. Stages.SelectMany(stage => Enumerable.Repeat(stage.IsFitted, stage.Parameters))
            .Index().Where(parameter => parameter.Item).Select(parameter => parameter.Index),
    ];

    public IPassRunner Of(IPassRunner rows) => Stages.Length == 0 ? rows : new ExpandedRows(rows, this);
}
