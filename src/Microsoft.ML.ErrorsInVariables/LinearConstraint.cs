using System.Text.Json.Serialization;
using Microsoft.ML.ErrorsInVariables.Json;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Prior knowledge about a weighted sum of coefficients, in the units of the feature column.</summary>
[JsonConverter(typeof(ConstraintConverter))]
public sealed class LinearConstraint
{
    private LinearConstraint(IReadOnlyDictionary<string, double>? terms, double lower, double upper, double value)
    {
        if (!double.IsFinite(value))
        {
            throw new ArgumentOutOfRangeException(
                nameof(value), value, "A constraint's right-hand side must be a finite number.");
        }

        if (terms is not null && (terms.Count == 0 || !terms.Values.All(double.IsFinite)))
        {
            throw new ArgumentException(
                "A constraint needs at least one slot, and a finite multiplier for each.", nameof(terms));
        }

        Terms = terms?.ToDictionary();
        Lower = lower;
        Upper = upper;
    }

    /// <summary>The multipliers by slot name; null means 1 for every slot.</summary>
    internal IReadOnlyDictionary<string, double>? Terms { get; }

    internal double Lower { get; }

    internal double Upper { get; }

    /// <summary>Requires the weighted sum to equal a value.</summary>
    /// <param name="value">The right-hand side.</param>
    /// <param name="terms">
    /// The multiplier of each named slot's coefficient. Null means the plain sum of all coefficients.
    /// </param>
    /// <returns>The constraint.</returns>
    public static LinearConstraint SumEquals(double value, IReadOnlyDictionary<string, double>? terms = null) =>
        new(terms, value, value, value);

    /// <summary>Requires the weighted sum to be at most a value.</summary>
    /// <inheritdoc cref="SumEquals"/>
    public static LinearConstraint SumAtMost(double value, IReadOnlyDictionary<string, double>? terms = null) =>
        new(terms, double.NegativeInfinity, value, value);

    /// <summary>Requires the weighted sum to be at least a value.</summary>
    /// <inheritdoc cref="SumEquals"/>
    public static LinearConstraint SumAtLeast(double value, IReadOnlyDictionary<string, double>? terms = null) =>
        new(terms, value, double.PositiveInfinity, value);
}
