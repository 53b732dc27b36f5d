using Eiv.ML.Tables.Columns;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Tables.Fitting;

internal static class Predictions
{
    /// <summary>Each row's expected label, less any origin: a number, a probability or a count.</summary>
    public static IEnumerable<float> Of(ITransformer model, FamilyWords family, RowStore rows) => model
        .Transform(new FeatureView(rows, averaged: true))
        .GetColumn<float>(family.ScoreColumn)
        .Zip(rows.ScalarsOrOnes(ViewColumns.Exposure), (score, exposure) => score * exposure);

    /// <summary>Each row's prediction in the file's units and, with a level, the two ends of its interval.</summary>
    public static IEnumerable<double[]> Of(ITransformer model, ColumnLayout layout, RowStore rows, double? level)
    {
        var figures = level is { } given
            ? WithIntervals(model, rows, given)
            : Of(model, FamilyWords.Find(layout.Family)!, rows).Select(score => new[] { score });

        // Through its text, so that a figure shows no more digits than single precision has.
        double InUnits(float figure) => (layout.LabelOrigin ?? 0) + double.Parse($"{figure}", null);
        return figures.Select((row, position) => Array.TrueForAll(row, float.IsFinite)
            ? Array.ConvertAll(row, InUnits)
            : throw TableException.BadData(
                $"Row {rows.NumberOf(position)}: the prediction overflows. "
                + "Look for a value far outside the training data."));
    }

    /// <summary>What an interval is for, and what it takes the features to be.</summary>
    public static string Meaning(ITransformer model, ColumnLayout layout)
    {
        var summary = model.GetEivSummary();
        var target = FamilyWords.Find(layout.Family)!.Ratio is null
            ? $"An interval is for a new value of {Wording.Quote(layout.Label)}."
            : "An interval is for the probability or the mean count, and not for one outcome.";
        return summary.CalibratedForNoisyInputs ? $"{target} It takes the features to be as noisy as in training."
            : summary.Coefficients.Any(slot => slot.NoiseVariance > 0)
                ? $"{target} It takes these features as exact; "
                    + "if they are as noisy as in training, fit with --noisy-inputs."
            : target;
    }

    private static IEnumerable<float[]> WithIntervals(ITransformer model, RowStore rows, double level)
    {
        try
        {
            return model.PredictWithIntervals(new FeatureView(rows, averaged: true), level).Zip(
                rows.ScalarsOrOnes(ViewColumns.Exposure),
                (own, exposure) => Array.ConvertAll([own.Value, own.Lower, own.Upper], figure => (float)figure * exposure));
        }
        catch (InvalidOperationException refusal)
        {
            throw TableException.BadData($"--interval: {refusal.Message}");
        }
    }
}
