namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>
/// One look at one partition. It holds all that it needs, so a silo can take over in the middle of a fit.
/// </summary>
internal abstract record Job
{
    /// <summary>The size of the answer, as far as it is known before the rows are read.</summary>
    public virtual long LeastAnswerBytes => 0;

    /// <returns>The answer, ready to send.</returns>
    public abstract byte[] Run(Reading reading);
}

internal abstract record Job<TAnswer> : Job
{
    public sealed override byte[] Run(Reading reading) => Wire.Write(Answer(reading));

    protected abstract TAnswer Answer(Reading reading);
}

/// <summary>Asks the partition's source to answer the order's request.</summary>
internal sealed record QuestionJob : Job<string>
{
    protected override string Answer(Reading reading) => reading.Answer();
}

internal sealed record LayoutJob(PartColumns Columns) : Job<PartLayout>
{
    protected override PartLayout Answer(Reading reading) => reading.Rows(Columns).Layout;
}

internal sealed record PrintsJob(PartColumns Columns) : Job<(PartLayout Layout, PartPrints Prints)>
{
    protected override (PartLayout, PartPrints) Answer(Reading reading)
    {
        PartRows rows = reading.Rows(Columns);
        return (rows.Layout, rows.Prints());
    }
}

internal sealed record SumsJob(PartColumns Columns, int Width) : Job<(PartSums Sums, PartPrints Prints, RowTotals Totals)>
{
    /// <summary>The products of the slots, the label and 1. Gaps add twice as much.</summary>
    public override long LeastAnswerBytes => sizeof(double) * (Width + 2L) * (Width + 2L);

    protected override (PartSums, PartPrints, RowTotals) Answer(Reading reading) =>
        reading.Rows(Columns).Sum(reading.Budget);
}

internal sealed record PassJob(PartColumns Columns, PartPrints Prints, Scaling Scaling, Pass Pass) : Job<double[]>
{
    public override long LeastAnswerBytes => sizeof(double) * (long)Pass.Length;

    protected override double[] Answer(Reading reading) => reading.Rows(Columns).Passes(Prints, Scaling).Run(Pass);
}

internal sealed record SweepJob(PartColumns Columns, PartPrints Prints, Scaling Scaling, Sweep Sweep) : Job<double[]>
{
    public override long LeastAnswerBytes => sizeof(double) * (long)Prints.Width;

    protected override double[] Answer(Reading reading) => reading.Rows(Columns).Passes(Prints, Scaling).Run(Sweep);
}
