namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Some slots of consecutive rows, scaled, with NaN in gaps. The label follows, and then a constant 1.</summary>
/// <remarks>Whoever is handed a block may overwrite it.</remarks>
internal readonly record struct RowBlock(MatrixView Cells, double[] Weights, RowExtras[] Extras)
{
    public const int MostRows = 256;

    public int Rows => Cells.Rows;

    /// <summary>
    /// Room for a column of this length for each row. A stride of a power of 2 would crowd the cache's sets.
    /// </summary>
    public static MatrixView Columns(int length) => new MatrixView(length, MostRows + 8).Part(0, length, 0, MostRows);
}

/// <summary>A sum over the rows of some slots.</summary>
/// <remarks>
/// A pass is plain data, and the sums of two sets of rows add up to those of both. So it can run wherever rows are.
/// </remarks>
internal abstract record Pass(int[] Slots)
{
    /// <summary>The number of sums.</summary>
    public abstract int Length { get; }

    /// <summary>Whether the rows without a label take part, with a gap in its place.</summary>
    public bool ReadsUnlabelled { get; init; }

    /// <summary>Whether the sums are right for such weights too, as they are unless their roots are taken.</summary>
    public virtual bool TakesNegativeWeights => false;

    /// <summary>Roughly the operations that a row takes, which tells whether threads are worth waking.</summary>
    public virtual double RowCost => 4 * Math.Pow(Slots.Length + 16, 2);

    /// <summary>The width of a block.</summary>
    protected int Size => Slots.Length + 2;

    /// <summary>Makes a function, for one thread, that adds a block of rows to <paramref name="sums"/>.</summary>
    public abstract Action<RowBlock> Start(double[] sums, Workers workers);
}

/// <summary>For every slot j, the sum of zⱼ times a number that each row gets from a few slots. A gap adds 0.</summary>
internal abstract record Sweep(int[] Slots)
{
    /// <summary>Makes a function that writes the number of each row of a block.</summary>
    public abstract Action<RowBlock, double[]> Start();
}

/// <summary>The training rows in the solver's units, as far as any step after the first sums can see them.</summary>
internal interface IPassRunner
{
    /// <summary>A subsample of them, if they are many and one is at hand.</summary>
    Pilot? Pilot => null;

    double[] Run(Pass pass);

    double[] Run(Sweep sweep);
}
