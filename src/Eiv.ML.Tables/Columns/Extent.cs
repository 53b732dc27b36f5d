namespace Eiv.ML.Tables.Columns;

/// <summary>The least and the greatest of some numbers.</summary>
internal readonly record struct Extent(double Least, double Greatest)
{
    // Single precision holds every whole number up to this.
    private const double ExactWholes = 1 << 24;

    public static Extent Empty => new(double.PositiveInfinity, double.NegativeInfinity);

    /// <summary>Takes in a value, unless it is NaN.</summary>
    public Extent With(double value) => new(value < Least ? value : Least, value > Greatest ? value : Greatest);

    public Extent With(Extent other) => new(Math.Min(Least, other.Least), Math.Max(Greatest, other.Greatest));

    /// <summary>
    /// A round number to measure from, if the values lie so far from 0 that single precision would blur them.
    /// </summary>
    /// <param name="allWhole">Whether they are whole numbers.</param>
    public double? Origin(bool allWhole)
    {
        var size = Math.Max(Math.Abs(Least), Math.Abs(Greatest));
        var range = Greatest - Least;
        var blurred = allWhole ? size > ExactWholes && size > 16 * range : size > 1000 * range;
        if (!(blurred && range > 0 && size < 1e30))
        {
            return null;
        }

        var digits = -(int)Math.Floor(Math.Log10(range));
        var unit = Math.Pow(10, Math.Abs(digits));
        return digits > 0 ? Math.Floor(Least * unit) / unit : Math.Floor(Least / unit) * unit;
    }
}
