namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>The correlation of the errors of two slots, or of one slot and the label, over all rows.</summary>
internal readonly record struct NoiseLink(int First, int Second, double Correlation)
{
    /// <summary>Stands for the label as <see cref="Second"/>.</summary>
    public const int Label = -1;

    /// <summary>That of the two errors over their scales, which may differ from row to row.</summary>
    public double WithinRow { get; init; } = Correlation;
}

/// <summary>A slot that holds the true value where it is known, while its reading follows the other slots.</summary>
/// <param name="Slot">The slot.</param>
/// <param name="Reading">Where the reading is.</param>
/// <param name="Column">The column that the true values came from.</param>
internal sealed record Reference(int Slot, int Reading, string Column)
{
    /// <summary>Which of that column's slots holds them, for a level of a category.</summary>
    public int Level { get; init; }

    /// <summary>The number of those slots.</summary>
    public int Levels { get; init; } = 1;
}

/// <summary>Each slot's measurement noise, in the units of the values that were read.</summary>
/// <param name="Variances">The mean error variance of the cells that are fitted.</param>
/// <param name="ScoringVariances">That of one reading; larger where training averages replicates.</param>
/// <param name="RelativeErrors">
/// The relative standard error of each variance, where it was estimated from replicates.
/// </param>
/// <param name="IsShare">
/// Whether the variance is a fixed share of the sample variance, and so moves with the sample.
/// </param>
internal sealed record SlotNoise(double[] Variances, double[] ScoringVariances, double[] RelativeErrors, bool[] IsShare)
{
    public NoiseLink[] Links { get; init; } = [];

    /// <summary>The mean variance of the label's own measurement error, as far as it is known.</summary>
    public double LabelVariance { get; init; }

    /// <summary>For each product of a noisy slot with an exact one, that noisy slot.</summary>
    public Dictionary<int, int> Factors { get; init; } = [];

    /// <summary>The slots whose errors' covariances were estimated together.</summary>
    public int[] Joint { get; init; } = [];

    /// <summary>Each slot's error variance over the label's, where only that is known.</summary>
    public double[]? Ratios { get; init; }

    public Reference[] References { get; init; } = [];

    public SlotErrors Errors { get; init; } = SlotErrors.None;

    /// <summary>Whether D tells all that is wrong with the cells.</summary>
    public bool IsAdditive => !Errors.HasWrongCells && PolynomialSlots() is [];

    /// <summary>The number of last slots that have no coefficient.</summary>
    public int Auxiliaries => References.Length + Errors.Appended.Length;

    /// <summary>The scale of each slot's error and then of the label's; null if all rows have the same noise.</summary>
    public ErrorScale[]? Scales { get; init; }

    public static SlotNoise None(int width) =>
        new(new double[width], new double[width], new double[width], new bool[width]);

    /// <summary>
    /// The noise of a wider column, in which these slots start at <paramref name="offset"/> and the others are exact.
    /// </summary>
    public SlotNoise Within(int offset, int width)
    {
        T[] Padded<T>(T[] values) => [.. new T[offset], .. values, .. new T[width - offset - values.Length]];
        int Moved(int slot) => slot == NoiseLink.Label ? slot : slot + offset;
        return new(Padded(Variances), Padded(ScoringVariances), Padded(RelativeErrors), Padded(IsShare))
        {
            Links = Array.ConvertAll(Links, link => link with { First = Moved(link.First), Second = Moved(link.Second) }),
            Scales = Scales is null ? null : [.. Padded(Scales[..^1]), Scales[^1]],
            LabelVariance = LabelVariance,
            Factors = Factors.ToDictionary(pair => Moved(pair.Key), pair => Moved(pair.Value)),
            Joint = Array.ConvertAll(Joint, Moved),
            Errors = Errors.Within(offset),
            Ratios = Ratios is null ? null : Padded(Ratios),
        };
    }

    /// <summary>
    /// The noisy factors of powers and of products other than interactions, and all whose errors go with theirs.
    /// </summary>
    public int[] PolynomialSlots()
    {
        var terms = Errors.Terms.Where(term => !Factors.ContainsKey(term.Slot));
        bool IsNoisy(int slot) => Variances[slot] > 0 || Ratios?[slot] > 0;
        List<int> slots = [.. terms.SelectMany(term => Errors.Expand(term.Slot)).Distinct().Where(IsNoisy)];
        for (int i = 0; i < slots.Count; i++)
        {
            var links = Links.Where(link => link.First == slots[i] || link.Second == slots[i]);
            slots.AddRange([.. links.Select(link => link.First + link.Second - slots[i]).Except(slots)]);
        }

        return [.. slots];
    }

    /// <summary>The same with all of D, or else the chances of misclassification, multiplied by a factor.</summary>
    public SlotNoise Times(double factor) => Errors.Rates.Length > 0
        ? this with { Errors = Errors with { Rates = Array.ConvertAll(Errors.Rates, rates => rates.Times(factor)) } }
        : this with
        {
            Variances = Array.ConvertAll(Variances, variance => variance * factor),
            LabelVariance = LabelVariance * factor,
        };

    /// <summary>The same without the features' errors that are not additive noise; null if there are none.</summary>
    public SlotNoise? OfReadings()
    {
        SlotErrors kept = Errors with
        {
            Rates = Array.FindAll(Errors.Rates, rates => rates.Slots is [NoiseLink.Label]),
            Studies = Array.FindAll(Errors.Studies, study => study.Slot == NoiseLink.Label),
            Instrumented = [],
        };
        SlotNoise noise = PolynomialSlots() is [] ? this : None(Variances.Length) with { References = References };
        bool isSame = ReferenceEquals(noise, this) && Errors.Instrumented is []
            && kept.Rates.Length + kept.Studies.Length == Errors.Rates.Length + Errors.Studies.Length;
        return isSame ? null : noise with { Errors = kept };
    }

    /// <summary>The covariance of the two errors of a link.</summary>
    public double Covariance(NoiseLink link) =>
        link.Correlation * Math.Sqrt(
            Variances[link.First] * (link.Second == NoiseLink.Label ? LabelVariance : Variances[link.Second]));
}
