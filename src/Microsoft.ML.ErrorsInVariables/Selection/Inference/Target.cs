namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Some slots that are fitted together, and the combinations of them that are wanted.</summary>
/// <param name="Positions">The slots' positions in the pool.</param>
/// <param name="Weights">A row for each combination.</param>
/// <param name="Unshrunk">How many of the slots have a flat prior. Any others are confounders.</param>
internal sealed record Target(int[] Positions, double[][] Weights, int Unshrunk)
{
    public static Target Of(SparseVector[] combinations, int[] pool)
    {
        int[] slots = [.. combinations.SelectMany(combination => combination.Indices).Distinct()];
        return new(
            Array.ConvertAll(slots, slot => Array.IndexOf(pool, slot)),
            Array.ConvertAll(combinations, combination => combination.At(slots)),
            slots.Length);
    }

    /// <summary>
    /// The same beside the first slot's closest correlates, as in double selection (Belloni, Chernozhukov and Hansen 2014).
    /// </summary>
    public Target WithConfounders(MatrixView gram, double[] diagonal, int[] all)
    {
        double least = Tuning.PartnerCorrelation * Tuning.PartnerCorrelation;
        int first = Positions[0];
        int[] others = [.. TopSlots.Correlated(first, all, gram.Row(first), diagonal, Tuning.Confounders, least).Slots()
            .Except(Positions)];
        double[] Padded(double[] weights) => [.. weights, .. new double[others.Length]];
        return new([.. Positions, .. others], Array.ConvertAll(Weights, Padded), Unshrunk);
    }
}
