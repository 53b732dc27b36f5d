using System.Globalization;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Reading;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>Known rates of error in a feature or a label with two levels.</summary>
internal static class Misclassification
{
    public const string Option = "--misclassification";

    public static (string Name, NoiseSource Source) Parse(string argument)
    {
        static double? Rate(string text) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var rate) && rate is > 0 and <= 1
                ? rate
                : null;

        // A term such as I(a == 1) holds equals signs, and the rates hold none.
        var sign = argument.LastIndexOf('=');
        if (sign < 1 || Array.ConvertAll(argument[(sign + 1)..].Split(','), Rate) is not [{ } sensitivity, { } specificity])
        {
            throw TableException.BadUsage(
                $"{Option} {Wording.Quote(argument)}: give NAME=SENSITIVITY,SPECIFICITY, each above 0 and at most 1, "
                + $"as in {Option} smoker=0.8,0.95. Repeat it for more.");
        }

        return sensitivity + specificity > 1
            ? (argument[..sign], NoiseSource.Misclassified(sensitivity, specificity))
            : throw TableException.BadUsage(
                $"{Option} {Wording.Quote(argument)}: the rates must add up to more than 1, or the reading is no "
                + "better than chance. Give the shares that are classified rightly.");
    }

    /// <summary>The level whose sensitivity is given: yes or true, or failing that the one that is 1.</summary>
    public static string Positive(Feature feature) =>
        Array.Find(feature.Levels, level => Cells.Truth(level) == 1 && feature.Levels.Any(IsFalse))
        ?? feature.Levels.LastOrDefault("1");

    /// <summary>The sensitivity and the specificity of the level that is 1.</summary>
    private static (double Sensitivity, double Specificity) Rates(Feature feature, NoiseSource source) =>
        feature.Levels is [var zero, _] && zero == Positive(feature)
            ? (source.Specificity, source.Value)
            : (source.Value, source.Specificity);

    public static MeasurementNoise Declare(Feature feature, NoiseSource source, bool isLabel)
    {
        var (sensitivity, specificity) = Rates(feature, source);
        return isLabel
            ? MeasurementNoise.FromLabelMisclassification(sensitivity, specificity)
            : MeasurementNoise.FromMisclassification(feature.SlotNames.Last(), sensitivity, specificity);
    }

    public static string Note(Feature feature, NoiseSource source) =>
        $"In {Wording.Quote(feature.Name)}, {Wording.Quote(Positive(feature))} counts as positive: "
        + $"{source.Value:0.##%} of the true positives and {source.Specificity:0.##%} of the true negatives are "
        + "taken to be read as such.";

    private static bool IsFalse(string level) => Cells.Truth(level) == 0;
}
