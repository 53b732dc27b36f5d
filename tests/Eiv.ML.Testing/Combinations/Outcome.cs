using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing.Combinations;

/// <summary>How one slope's fit compares with the truth.</summary>
/// <param name="Name">The slot's name.</param>
/// <param name="Error">|estimate − truth| in standard errors, which is infinite if there is no standard error.</param>
/// <param name="IsCovered">Whether there is an interval, and it holds the truth.</param>
internal sealed record SlopeOutcome(string Name, double Error, bool IsCovered);

/// <summary>What became of one sample of a cell: its slopes, or none and the exception.</summary>
internal sealed record Outcome(SlopeOutcome[] Slopes, Exception? Failure)
{
    public const int LargeSample = 50_000;

    /// <summary>The most standard errors by which a slope may be off in the large sample.</summary>
    public const double ErrorLimit = 4;

    public SlopeOutcome? Worst => Slopes.MaxBy(slope => slope.Error);

    /// <summary>Whether the library said that the label allows no such noise. A crash is not a refusal.</summary>
    public bool IsRefusal =>
        Failure is ArgumentException or EivDataException
        && Failure.Message.Contains("label", StringComparison.OrdinalIgnoreCase);

    public static Outcome Of(Cell cell, int rows, int seed)
    {
        try
        {
            CellSample sample = CellSample.Draw(cell, rows, seed);
            var fitted = sample.Fit(cell.Has(SelectionLevel.Averaged)).Coefficients;
            return new(
                [.. sample.Slopes.Select(slope => Compare(fitted[slope.Slot], slope.Value, sample.Inflation))], null);
        }
        catch (Exception failure)
        {
            return new([], failure);
        }
    }

    private static SlopeOutcome Compare(EivCoefficient slot, double truth, double inflation)
    {
        double estimate = slot.InclusionProbability is null ? slot.Estimate : slot.DebiasedEstimate ?? double.NaN;
        double error = Math.Abs(estimate - truth) / (inflation * slot.StandardError ?? double.NaN);
        double miss = Math.Abs((((slot.Lower + slot.Upper) / 2) - truth) ?? double.NaN);
        bool isCovered = miss <= inflation * (slot.Upper - slot.Lower) / 2;
        return new(slot.Name, double.IsNaN(error) ? double.PositiveInfinity : error, isCovered);
    }
}
