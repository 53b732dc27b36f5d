namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>
/// One look at one partition. It holds all that it needs, so a silo can take over in the middle of a fit.
/// </summary>
internal abstract record Job(PartColumns Columns)
{
    /// <summary>The size of the answer, as far as it is known before the rows are read.</summary>
    public virtual long LeastAnswerBytes => 0;

    /// <returns>The answer, ready to send.</returns>
    public abstract byte[] Run(PartRows rows, long budget);
}

internal abstract record Job<TAnswer>(PartColumns Columns) : Job(Columns)
{
    public sealed override byte[] Run(PartRows rows, long budget) => Wire.Write(Answer(rows, budget));

    protected abstract TAnswer Answer(PartRows rows, long budget);
}

internal sealed record LayoutJob(PartColumns Columns) : Job<PartLayout>(Columns)
{
    protected override PartLayout Answer(PartRows rows, long budget) => rows.Layout;
}

internal sealed record PrintsJob(PartColumns Columns) : Job<(PartLayout Layout, PartPrints Prints)>(Columns)
{
    protected override (PartLayout, PartPrints) Answer(PartRows rows, long budget) => (rows.Layout, rows.Prints());
}

internal sealed record SumsJob(PartColumns Columns, int Width) : Job<(PartSums Sums, PartPrints Prints)>(Columns)
{
    /// <summary>The products of the slots, the label and 1. Gaps add twice as much.</summary>
    public override long LeastAnswerBytes => sizeof(double) * (Width + 2L) * (Width + 2L);

    protected override (PartSums, PartPrints) Answer(PartRows rows, long budget) => rows.Sum(budget);
}

internal sealed record PassJob(PartColumns Columns, PartPrints Prints, Scaling Scaling, Pass Pass) : Job<double[]>(Columns)
{
    public override long LeastAnswerBytes => sizeof(double) * (long)Pass.Length;

    protected override double[] Answer(PartRows rows, long budget) => rows.Passes(Prints, Scaling).Run(Pass);
}

internal sealed record SweepJob(PartColumns Columns, PartPrints Prints, Scaling Scaling, Sweep Sweep)
    : Job<double[]>(Columns)
{
    public override long LeastAnswerBytes => sizeof(double) * (long)Prints.Width;

    protected override double[] Answer(PartRows rows, long budget) => rows.Passes(Prints, Scaling).Run(Sweep);
}
