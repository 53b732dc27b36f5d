using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Prediction;

/// <summary>Reads what a model makes of some rows: its prediction, the features that it rests on, and their gaps.</summary>
internal sealed class ScoredRows(ITransformer model, EivSummary summary, IDataView data)
{
    private readonly NonlinearFamily? _family = Family.Of(summary.Family) as NonlinearFamily;

    /// <summary>Checks the model at once, and reads the rows later.</summary>
    public IEnumerable<EivPrediction> Predict(double level)
    {
        var interval = new PredictorInterval(summary, level);
        if (Steps(model).LastOrDefault() is not IPredictionTransformer<object>)
        {
            throw new InvalidOperationException(
                "The model has steps after the trainer, which an interval cannot follow. "
                + "Pass the steps up to the trainer.");
        }

        return Read(model.Transform(data), interval);
    }

    private static IEnumerable<ITransformer> Steps(ITransformer model) =>
        model is IEnumerable<ITransformer> chain ? chain.SelectMany(Steps) : [model];

    private IEnumerable<EivPrediction> Read(IDataView scored, PredictorInterval interval)
    {
        DataViewSchema.Column features = scored.Schema[interval.Spread.Column];
        DataViewSchema.Column observed = scored.Schema.GetColumnOrNull(interval.Spread.Unfilled) ?? features;
        DataViewSchema.Column score = scored.Schema[_family?.MeanColumn ?? "Score"];
        using DataViewRowCursor cursor = scored.OpenCursor(features, observed, score);
        var (getFilled, getSeen) = (cursor.GetGetter<VBuffer<float>>(features), cursor.GetGetter<VBuffer<float>>(observed));
        ValueGetter<float> getScore = cursor.GetGetter<float>(score);

        var (slots, offset, row) = (interval.Slots, interval.Spread.Offset, new double[summary.Coefficients.Count]);
        VBuffer<float> filled = default, seen = default;
        float value = 0;
        bool IsGap(int slot) => (uint)(slot - offset) < seen.Length && float.IsNaN(seen.GetItemOrDefault(slot - offset));
        while (cursor.MoveNext())
        {
            getFilled(ref filled);
            getSeen(ref seen);
            getScore(ref value);
            Array.ForEach(slots, slot => row[slot] = filled.GetItemOrDefault(slot));
            var (lower, upper) = interval.Of(row, IsGap);

            // A model that fills a gap with the mean may predict outside what the row's other slots make likely.
            yield return new(value, Math.Min(value, Mean(lower)), Math.Max(value, Mean(upper)));
        }
    }

    private double Mean(double predictor) => _family?.Mean(predictor) ?? predictor;
}
