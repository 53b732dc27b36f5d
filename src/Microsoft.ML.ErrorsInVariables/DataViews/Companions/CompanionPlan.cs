namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The columns in which the transform tells the trainer of one kind of noise, and their values.</summary>
/// <param name="Names">The columns' names.</param>
/// <param name="Source">The kind of noise.</param>
/// <param name="NoiseColumns">The columns that a marker points to.</param>
/// <param name="Declaration">The declaration itself, which is written out if it is mixed.</param>
internal sealed record CompanionPlan(
    CompanionNames Names, NoiseSource Source, string[] NoiseColumns, NoiseDeclaration? Declaration)
{
    public bool FillsFromOtherSlots { get; init; }

    private bool HasLevels => Source is NoiseSource.Deviations or NoiseSource.Shares;

    /// <param name="input">The column to read.</param>
    /// <param name="existing">The names of the columns that the data already has.</param>
    public StockColumns Steps(string input, IEnumerable<string> existing)
    {
        string[] noise = HasLevels
            ? [Names.Level(Source), Names.NoiseRemainder]
            : Array.ConvertAll(NoiseColumns, name => Names.MarkerPrefix(Source) + name);
        string[] flags = Source switch
        {
            NoiseSource.None => [Names.NoNoise],
            NoiseSource.Mixed => [Names.DeclarationPrefix + Declaration!.ToJson()],
            _ => [],
        };
        flags = FillsFromOtherSlots ? [.. flags, Names.ConditionalFill] : flags;
        string[] stale = [.. existing.Where(Names.IsOptional)];
        return new(input, Names, [Names.MissingRate, Names.NoiseVariance, .. noise], flags, stale);
    }

    /// <summary>The values of the constant columns, in the order of <see cref="Steps"/>.</summary>
    /// <param name="statistics">The slots' statistics.</param>
    /// <param name="rates">Each slot's missing rate.</param>
    /// <param name="errors">Each slot's measurement variance.</param>
    /// <param name="levels">The declared deviations or shares.</param>
    public double[][] Constants(SlotStatistics statistics, double[] rates, double[] errors, double[] levels)
    {
        double FromGaps(double rate, int slot) =>
            rate is > 0 and < 1 ? statistics.Observed(slot).Variance * rate / (1 - rate) : 0;
        double[] variances = Marginals.Plus(errors, [.. rates.Select(FromGaps)], 1);
        if (HasLevels)
        {
            double[] held = Array.ConvertAll(levels, StockConstants.HeldBelow);
            return [rates, variances, held, Marginals.Plus(levels, held, -1)];
        }

        double[] Marker(string _) => [.. Enumerable.Repeat<double>(NoiseColumns.Length, rates.Length)];
        return [rates, variances, .. NoiseColumns.Select(Marker)];
    }
}
