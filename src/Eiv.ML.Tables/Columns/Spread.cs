namespace Eiv.ML.Tables.Columns;

/// <summary>How many values a slot has, their mean, and their sum of squares about it.</summary>
internal readonly record struct Spread(long Count, double Mean, double Squares)
{
    public double Deviation() => Math.Sqrt(Squares / Math.Max(Count, 1));

    /// <summary>The spread of both sets of values together.</summary>
    public Spread With(Spread other)
    {
        var (count, step) = (Count + other.Count, other.Mean - Mean);
        var share = count == 0 ? 0 : (double)other.Count / count;
        return new(count, Mean + (share * step), Squares + other.Squares + (step * step * Count * share));
    }
}
