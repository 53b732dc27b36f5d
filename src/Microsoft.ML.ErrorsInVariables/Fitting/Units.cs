namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>The map from the values that were read to the feature column: feature = slope × value + offset.</summary>
internal sealed record SlotMap(double[] Slopes, double[] Offsets)
{
    public static SlotMap Identity(int width) => new([.. Enumerable.Repeat(1.0, width)], new double[width]);

    /// <summary>With further slots, which are left as they are.</summary>
    public SlotMap Widened(int width) => width == Slopes.Length
        ? this
        : new([.. Slopes, .. Identity(width - Slopes.Length).Slopes], [.. Offsets, .. new double[width - Slopes.Length]]);
}

/// <summary>Converts between the user's units and the solver's, in which the features and the label are near 1.</summary>
/// <remarks>
/// Without standardising, all slots share one scale. That and the label's scale leave the user's program as it is,
/// once μ, τ and the objective are converted too.
/// </remarks>
internal sealed class Units
{
    /// <param name="statistics">The statistics of the rows.</param>
    /// <param name="map">The map from the rows to the feature column.</param>
    /// <param name="fitIntercept">Whether to centre.</param>
    /// <param name="standardize">Whether each slot gets a scale of its own.</param>
    /// <param name="unfitted">Slots to treat as if they did not vary.</param>
    public Units(SlotStatistics statistics, SlotMap map, bool fitIntercept, bool standardize, HashSet<int>? unfitted = null)
    {
        (Map, FitsIntercept) = (map, fitIntercept);
        int width = statistics.Width;
        double[] centres = new double[width], factors = new double[width], spreads = new double[width];
        for (int j = 0; j < width; j++)
        {
            var (mean, variance) = statistics.Observed(j);
            centres[j] = fitIntercept || map.Slopes[j] == 0 ? mean : -map.Offsets[j] / map.Slopes[j];
            spreads[j] = statistics.MissingRate(j) < 1 && unfitted?.Contains(j) != true
                ? Math.Abs(map.Slopes[j]) * Math.Sqrt(variance + ((mean - centres[j]) * (mean - centres[j])))
                : 0;
        }

        double common = standardize
            ? 1
            : Math.Sqrt(spreads.Where(spread => spread > 0).DefaultIfEmpty(1).Average(spread => spread * spread));
        double labelCentre = fitIntercept ? statistics.LabelMean : 0;
        double labelSpread = Math.Sqrt(statistics.LabelVariance + Math.Pow(statistics.LabelMean - labelCentre, 2));
        double labelUnit = labelSpread > 0 ? labelSpread : 1;
        Coefficients = new double[width];
        for (int j = 0; j < width; j++)
        {
            if (spreads[j] > 0)
            {
                double unit = standardize ? spreads[j] : common;
                (factors[j], Coefficients[j]) = (map.Slopes[j] / unit, labelUnit / unit);
            }
        }

        Scaling = new(centres, factors, labelCentre, 1 / labelUnit);
        (MuUnit, TauUnit, ObjectiveUnit) = (common * common, labelUnit * common, labelUnit / common);
    }

    public SlotMap Map { get; }

    public bool FitsIntercept { get; }

    public Scaling Scaling { get; private set; }

    /// <summary>What a coefficient of 1 in the solver is to the user; 0 for a slot that does not vary.</summary>
    public double[] Coefficients { get; private set; }

    public double MuUnit { get; }

    public double TauUnit { get; }

    public double ObjectiveUnit { get; }

    public bool IsActive(int slot) => Coefficients[slot] > 0;

    /// <summary>
    /// The same units for the features, with coefficients that the label's centre and scale do not enter.
    /// </summary>
    public Units WithPlainLabel()
    {
        var plain = (Units)MemberwiseClone();
        plain.Coefficients = Array.ConvertAll(Coefficients, unit => unit * Scaling.LabelFactor);
        plain.Scaling = Scaling with { LabelCentre = 0, LabelFactor = 1 };
        return plain;
    }

    /// <summary>Each slot's observed mean and then the label's, in the solver's units.</summary>
    public double[] Means(SlotStatistics statistics) =>
    [
        .. Scaling.Factors.Select((factor, slot) => (statistics.Observed(slot).Mean - Scaling.Centres[slot]) * factor),
        (statistics.LabelMean - Scaling.LabelCentre) * Scaling.LabelFactor,
    ];

    /// <summary>Where the feature column's 0 lies in the solver's units.</summary>
    public double Origin(int slot) =>
        -((Map.Slopes[slot] * Scaling.Centres[slot]) + Map.Offsets[slot]) * Coefficients[slot] * Scaling.LabelFactor;

    /// <summary>The intercept for coefficients in the user's units, given the intercept in the solver's.</summary>
    public double Intercept(SparseVector coefficients, double solverIntercept)
    {
        double AtCentre(int j, double value) => value * ((Map.Slopes[j] * Scaling.Centres[j]) + Map.Offsets[j]);
        double level = Scaling.LabelCentre + (solverIntercept / Scaling.LabelFactor);
        return FitsIntercept ? level - coefficients.Indices.Zip(coefficients.Values, AtCentre).Sum() : 0;
    }

    /// <summary>Variances of the values that were read, in the solver's units.</summary>
    public double[] Variances(double[] variances) =>
        [.. variances.Zip(Scaling.Factors, (variance, factor) => variance * factor * factor)];
}
