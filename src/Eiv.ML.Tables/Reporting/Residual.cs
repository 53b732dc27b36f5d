using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;

namespace Eiv.ML.Tables.Reporting;

/// <summary>How far one fitted row's label lies from its prediction.</summary>
/// <param name="Prediction">The prediction.</param>
/// <param name="Value">The label, less the prediction.</param>
/// <param name="HasGap">Whether a feature that the model uses had to be filled in.</param>
internal sealed record Residual(double Prediction, double Value, bool HasGap)
{
    /// <summary>The residuals of all rows, or of a random sample if there are more than can be drawn.</summary>
    public static List<Residual> Sample(Analysis analysis, TrainingData data, int most)
    {
        int[] used = [.. analysis.Corrected.Coefficients.Index()
            .Where(slot => slot.Item.Estimate != 0)
            .Select(slot => slot.Index)];
        var scores = Predictions.Of(analysis.Model, FamilyWords.Of(data.Family), data.Rows);
        var encoder = data.Rows.Encoder;
        var fitted = data.Rows.Rows().Zip(scores)
            .Where(pair => encoder.Copies(pair.First.Span) > 0)
            .Select(pair => (Label: encoder.MeanLabel(pair.First.Span), Score: pair.Second));

        // Each copy of a row is taken with the chance that leaves exactly the number wanted.
        var random = new Random(0);
        var left = analysis.Corrected.RowsUsed;
        var residuals = new List<Residual>();
        foreach (var ((label, score), (slots, copies)) in fitted.Zip(data.Means.FittedMeans()))
        {
            var chance = Math.Min(1, (double)(most - residuals.Count) / Math.Max(left, 1));
            left -= copies;
            if ((int)((chance * copies) + random.NextDouble()) is > 0 and var taken)
            {
                var hasGap = Array.Exists(used, slot => float.IsNaN(slots[slot]));
                var residual = new Residual(score + (data.Origins.Label ?? 0), label - score, hasGap);
                residuals.AddRange(Enumerable.Repeat(residual, taken));
            }
        }

        return residuals;
    }
}
