using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>Rejects options that are out of range or contradict each other, before any data is read.</summary>
internal static class OptionChecks
{
    public static void Check(EivTrainer.Options options)
    {
        CheckRanges(options);
        CheckCombinations(options);
    }

    /// <summary>
    /// The options for this noise. A reference or a ratio is estimated with the coefficients, so nothing is selected.
    /// </summary>
    public static EivTrainer.Options For(SlotNoise noise, EivTrainer.Options options)
    {
        if (noise.References.Length == 0 && noise.Ratios is null)
        {
            return options;
        }

        string? obstacle = options.Select == true ? "Select = true"
            : options.Tau is not null ? "a given Tau"
            : !options.Refit ? "Refit = false"
            : options.CrossValidate == true ? "CrossValidate = true"
            : options.Method is EivMethod.Mu or EivMethod.Dantzig ? $"the {options.Method} method"
            : options.GapRule == GapRule.Independent && noise.Ratios is null ? "GapRule.Independent"
            : HasLimits(options) ? "bounds or constraints"
            : null;
        Reject(obstacle is not null, $"{(noise.Ratios is null ? "A reference" : "A variance ratio")} cannot be "
            + $"combined with {obstacle}. Leave that unset.");
        EivTrainer.Options unselected = options.Copy();
        unselected.Select = false;
        return unselected;
    }

    private static bool HasLimits(EivTrainer.Options options) =>
        (options.LowerBound ?? options.UpperBound) is not null || options.Bounds.Count + options.Constraints.Count > 0;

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

    private static void CheckCombinations(EivTrainer.Options options)
    {
        Reject(
            options.LowerBound > options.UpperBound,
            "LowerBound is above UpperBound, so the feasible set is empty. Swap or loosen them.");
        Reject(
            options.Lambda is not null && options.Method != EivMethod.Conic,
            $"Lambda belongs to the Conic method, and Method is {options.Method}. Leave Lambda null.");
        Reject(
            options.Mu > 0 && options.Method == EivMethod.Dantzig,
            "The Dantzig selector has no Mu. Leave it null, or use the Mu method.");
        Reject(
            options.Tau is not null && options.CrossValidate == true,
            "CrossValidate chooses Tau, and Tau is given. Leave one of them null.");
        Reject(
            options.Select == false && (options.Tau is not null || !options.Refit)
                && options.Method != EivMethod.CorrectedLeastSquares,
            "Select is false, and a program's own solution always selects. "
            + "Leave Select null, or leave Tau and Refit as they are.");
        Reject(
            options.Select == true && options.Method == EivMethod.CorrectedLeastSquares,
            "Select is true, and CorrectedLeastSquares selects nothing. Leave Select null, or use the Conic method.");
        bool isLeastSquares = options.Method == EivMethod.CorrectedLeastSquares;
        Reject(
            !isLeastSquares && options.Select != false && options.ConfidenceLevel is null
                && (options.IntervalSlots.Count > 0 || options.SimultaneousIntervals),
            "IntervalSlots and SimultaneousIntervals need a ConfidenceLevel. Set it, for example to 0.95.");
        bool isTuned = (options.Mu ?? options.Tau) is not null || options.CrossValidate == true;
        Reject(
            isLeastSquares && (isTuned || options.PenaltyFactors.Count > 0),
            "CorrectedLeastSquares has no penalty to tune. "
            + "Leave Mu, Tau, CrossValidate and PenaltyFactors unset, or use the Conic method.");
        Reject(
            isLeastSquares && HasLimits(options),
            "CorrectedLeastSquares takes no bounds or constraints. Remove them, or use the Conic method.");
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
