using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Partitions;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>How well a logistic or Poisson model's own predictions fit its rows, each of a table's copies apart.</summary>
/// <param name="Events">The labels that are 1, or the sum of the counts.</param>
/// <param name="Residual">Twice the log-likelihood by which the model falls short of a perfect one.</param>
/// <param name="Null">The same for a model with one probability or one rate.</param>
internal sealed record Deviance(double Events, double Residual, double Null)
{
    public static Deviance Of(ITransformer model, TrainingData data)
    {
        // The score of a logistic model is the log odds, which keep their digits where a probability rounds to 1.
        var parts = data.Silos?.DevianceSums(LinearScore.Of(model))
            ?? [Sums(model.Transform(data.Means).GetColumn<float>("Score"), data)];
        double Total(int term) => parts.Sum(part => part[term]);
        var (rows, events, weights, labels, exposures) = (Total(0), Total(1), Total(2), Total(3), Total(4));
        var (atLabels, atModel) = (Total(5), Total(6));
        var atMean = data.Family == EivFamily.Logistic
            ? weights * OfOdds(labels / weights, Math.Log(labels / (weights - labels)))
            : OfRate(labels, exposures, labels / exposures);

        // Only the weights' ratios matter, so they are scaled to a mean of 1.
        var scale = 2 * rows / weights;
        return new(events, Math.Max(0, scale * (atLabels - atModel)), Math.Max(0, scale * (atLabels - atMean)));
    }

    /// <summary>What one file's rows add to the deviance, given their scores.</summary>
    public static double[] Sums(IEnumerable<float> scores, TrainingData data)
    {
        var (store, encoder) = (data.Rows, data.Rows.Encoder);
        var isLogistic = data.Family == EivFamily.Logistic;
        double rows = 0, events = 0, weights = 0, labels = 0, exposures = 0, atLabels = 0, atModel = 0;
        foreach (var (row, score, exposure) in store.Rows().Zip(scores, store.ScalarsOrOnes(ViewColumns.Exposure)))
        {
            if (encoder.Copies(row.Span) is not (> 0 and var copies))
            {
                continue;
            }

            double label = encoder.MeanLabel(row.Span), weight = (double)copies * row.Span[RowEncoder.WeightAt];
            (rows, events) = (rows + copies, events + (copies * label));
            (weights, labels, exposures) = (weights + weight, labels + (weight * label), exposures + (weight * exposure));
            atLabels += isLogistic ? 0 : weight * OfRate(label, exposure, label / exposure);
            atModel += weight * (isLogistic ? OfOdds(label, score) : OfRate(label, exposure, score));
        }

        return [rows, events, weights, labels, exposures, atLabels, atModel];
    }

    private static double OfOdds(double share, double logOdds) =>
        (share * logOdds) - Math.Max(logOdds, 0) - Math.Log(1 + Math.Exp(-Math.Abs(logOdds)));

    /// <summary>Poisson's log-likelihood, without the terms that no rate changes.</summary>
    private static double OfRate(double count, double exposure, double rate) =>
        (count == 0 ? 0 : count * Math.Log(rate)) - (exposure * rate);
}
