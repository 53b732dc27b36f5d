using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Evaluation;

/// <summary>The same rows, with a yes-or-no label or a count.</summary>
internal sealed partial class HeldOutRows
{
    public SlotNoise Noise => _noise;

    public bool HasGaps => Enumerable.Range(0, _statistics.Width).Any(slot => _statistics.MissingRate(slot) > 0);

    /// <exception cref="EivDataException">A label or an exposure is out of range.</exception>
    public void Check(FamilyLoss loss) => loss.Check(Data, _labels, _labelled, _workers);

    /// <summary>The mean loss on the features as they are.</summary>
    public double Loss(ITransformer model, FamilyLoss loss) =>
        Mean(Means(model, loss).Zip(_labelled, (mean, row) => loss.Family.Loss(_labels[row], mean)));

    /// <summary>The mean deviance on clean features, from rows without gaps.</summary>
    /// <remarks>
    /// Normal noise leaves the linear predictor right on average, and multiplies the predicted mean by exp(w'Dw/2)
    /// (Nakamura 1990).
    /// </remarks>
    /// <exception cref="EivDataException">These rows cannot tell it for this model.</exception>
    public (CleanError Error, int NonZeroWeights) CleanLoss(ITransformer model, FamilyLoss loss)
    {
        double[] slopes = new RateProbe(Probe(model), _features).Slopes(_statistics, _labelled)
            ?? throw new EivDataException(
                $"The model is not log-linear in the features, so only its ordinary deviance can be estimated.");
        double[] inflation = [.. slopes.Zip(_noise.ScoringVariances, (slope, variance) => slope * slope * variance)];
        double[] means = Means(model, loss);
        double linked = _noise.Links.Sum(link => 2 * link.Correlation * NoiseSd(link.First) * NoiseSd(link.Second));
        double kept = Math.Exp(-(inflation.Sum() + linked) / 2);
        double[] terms =
            [.. means.Zip(_labelled, (mean, row) => loss.Family.Loss(_labels[row], mean) - (2 * mean * (1 - kept)))];
        double ofNoise = kept * Mean(means) * Math.Sqrt(
            inflation.Zip(_noise.RelativeErrors, (amount, error) => Math.Pow(amount * error, 2)).Sum());
        double total = Mean(terms);
        double[] influence = [.. terms.Zip(_labelled, (term, row) => WeightOf(row) * (term - total) / Weight)];
        return (new(total, _estimator.SamplingError(influence), ofNoise), slopes.Count(slope => slope != 0));

        double NoiseSd(int slot) => slopes[slot] * Math.Sqrt(_noise.ScoringVariances[slot]);
    }

    /// <summary>The probability or the expected count of each row that has a label.</summary>
    private double[] Means(ITransformer model, FamilyLoss loss)
    {
        IDataView scored = model.Transform(Data);
        if (scored.Schema.GetColumnOrNull(loss.Family.MeanColumn) is null && loss.Words.HasClasses)
        {
            throw new EivDataException(
                $"The model gives no column 'Probability'. "
                + $"Append ml.BinaryClassification.Calibrators.Platt() to its pipeline.");
        }

        new ColumnChecks(scored.Schema).RequireScalar("score", loss.Family.MeanColumn);
        float[] predictions = ModelProbe.Read(scored, loss.Family.MeanColumn, _workers);
        float[] exposures = loss.Check(Data, _labels, _labelled, _workers);
        if (predictions.Length != _labels.Length)
        {
            throw new EivDataException(
                $"The model gave {predictions.Length} predictions for {_labels.Length} rows. "
                + $"Filter rows before the comparison, not in the pipeline.");
        }

        foreach (int row in _labelled.Where(row => !loss.Family.AllowsMean(predictions[row])))
        {
            throw new EivDataException(
                $"The model predicts {predictions[row]} in held-out row {row} (counted from 0), "
                + $"which is not {loss.Words.Mean}. "
                + $"[FillFirst|If the features have gaps, add ReplaceMissingValues to its pipeline; if not, "
                + $"use a trainer for such labels, or normalize the features].");
        }

        return Array.ConvertAll(_labelled, row => (double)predictions[row] * exposures[row]);
    }
}
