using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>Rejects options that are out of range or contradict each other, before any data is read.</summary>
internal static class OptionChecks
{
    public static void Check(EivTrainer.Options options, EivFamily family = EivFamily.Linear)
    {
        CheckRanges(options);
        Compatibility.Check(Compatibility.Of(options, family));
        CheckConsistency(options);
    }

    /// <summary>
    /// The options for this noise. Where it rules a selection out, none is made.
    /// </summary>
    public static EivTrainer.Options For(SlotNoise noise, EivTrainer.Options options, EivFamily family)
    {
        Compatibility.Check([.. Compatibility.Of(options, family), .. Compatibility.Of(noise)]);
        if (Compatibility.Find([Capability.Select, .. Compatibility.Of(noise)]) is not { Second: Capability.Select })
        {
            return options;
        }

        EivTrainer.Options unselected = options.Copy();
        unselected.Select = false;
        return unselected;
    }

    private static void CheckRanges(EivTrainer.Options options)
    {
        Require(options.LabelColumnName, !string.IsNullOrWhiteSpace(options.LabelColumnName), "a column's name");
        Require(options.FeatureColumnName, !string.IsNullOrWhiteSpace(options.FeatureColumnName), "a column's name");
        Require(options.Method, Enum.IsDefined(options.Method), "one of the EivMethod values");
        Require(options.GapRule, Enum.IsDefined(options.GapRule), "one of the GapRule values");
        Require(
            options.Lambda,
            options.Lambda is null or (> 0 and < double.PositiveInfinity),
            "a finite number above 0, or null");
        Require(
            options.Mu,
            options.Mu is null or (>= 0 and < double.PositiveInfinity),
            "a finite number, 0 or more, or null");
        Require(
            options.Tau,
            options.Tau is null or (>= 0 and < double.PositiveInfinity),
            "a finite number, 0 or more, or null");
        Require(
            options.ConfidenceLevel,
            options.ConfidenceLevel is null or (> 0 and < 1),
            "a number between 0 and 1, such as 0.95");
        Require(options.Tolerance, options.Tolerance is > 0 and < 1, "a number between 0 and 1, such as 1e-7");
        Require(options.NumberOfFolds, options.NumberOfFolds >= 2, "2 or more");
        Require(options.NumberOfThreads, options.NumberOfThreads is null or >= 1, "1 or more, or null");
        Require(options.MemoryBudgetBytes, options.MemoryBudgetBytes is null or > 0, "a number of bytes above 0, or null");
        Require(options.LowerBound, options.LowerBound is null or < double.PositiveInfinity, "a number, or null");
        Require(options.UpperBound, options.UpperBound is null or > double.NegativeInfinity, "a number, or null");
        Reject(
            options.Constraints.Contains(null!) || options.IntervalSlots.Contains(null!),
            "Constraints and IntervalSlots must not hold null. Remove the entry.");
        foreach (var (slot, factor) in options.PenaltyFactors)
        {
            Require(
                factor,
                factor is >= 0 and < double.PositiveInfinity,
                "a finite number, 0 or more",
                $"The penalty factor of slot '{slot}'");
        }

        foreach (var (slot, (lower, upper)) in options.Bounds)
        {
            Reject(
                !(lower <= upper && lower < double.PositiveInfinity && upper > double.NegativeInfinity),
                FormattableString.Invariant($"The bounds of slot '{slot}' run from {lower} to {upper}, ")
                + "so the feasible set is empty. Give a lower bound that is at most the upper one.");
        }
    }

    private static void CheckConsistency(EivTrainer.Options options)
    {
        Reject(
            options.LowerBound > options.UpperBound,
            "LowerBound is above UpperBound, so the feasible set is empty. Swap or loosen them.");
        Reject(
            (options.Tau is not null || !options.Refit) && options.ConfidenceLevel is null
                && (options.IntervalSlots.Count > 0 || options.SimultaneousIntervals),
            "For a program's own solution, IntervalSlots and SimultaneousIntervals need a ConfidenceLevel. "
            + "Set it, for example to 0.95.");
    }

    private static void Require(
        object? value, bool isValid, string need, [CallerArgumentExpression(nameof(value))] string name = "")
    {
        if (!isValid)
        {
            throw new ArgumentOutOfRangeException(
                null,
                FormattableString.Invariant(
                    $"{name.Replace("options.", "", StringComparison.Ordinal)} is '{value}'. Give {need}."));
        }
    }

    private static void Reject(bool isWrong, string message)
    {
        if (isWrong)
        {
            throw new ArgumentException(message);
        }
    }
}
