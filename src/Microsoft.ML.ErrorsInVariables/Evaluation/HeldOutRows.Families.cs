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
    /// Normal noise leaves the logarithm of a log-linear score right on average, and multiplies the score by exp(w'Dw/2).
    /// </remarks>
    /// <exception cref="EivDataException">These rows cannot tell it for this model.</exception>
    public (CleanError Error, int NonZeroWeights) CleanLoss(ITransformer model, FamilyLoss loss)
    {
        var probe = new ModelProbe(model, _features, _workers);
        if (probe.Inputs() is { } inputs)
        {
            CheckInputs(inputs);
        }

        double[] slopes = new RateProbe(probe, _features).Slopes(_statistics, _labelled)
            ?? throw new EivDataException(
                $"The model is not log-linear in the features, so only its ordinary deviance can be estimated.");
        double[] blurs = [.. slopes.Zip(_noise.ScoringVariances, (slope, variance) => slope * slope * variance)];
        double[] means = Means(model, loss);
        double linked = _noise.Links.Sum(link => 2 * link.Correlation * Reach(link.First) * Reach(link.Second));
        double kept = Math.Exp(-(blurs.Sum() + linked) / 2);
        double[] terms = [.. means.Zip(_labelled, (mean, row) => loss.Family.Loss(_labels[row], mean) - (2 * mean * (1 - kept)))];
        double ofNoise = kept * Mean(means) * Math.Sqrt(
            blurs.Zip(_noise.RelativeErrors, (blur, error) => Math.Pow(blur * error, 2)).Sum());
        return (new(Mean(terms), SamplingError(terms), ofNoise), slopes.Count(slope => slope != 0));

        double Reach(int slot) => slopes[slot] * Math.Sqrt(_noise.ScoringVariances[slot]);
    }

    private double Mean(IEnumerable<double> terms) =>
        terms.Zip(_labelled, (term, row) => term * WeightOf(row)).Sum() / Weight;

    private double SamplingError(double[] terms)
    {
        List<int> clusters = [];
        _rows.Read((in row) => clusters.Add(_estimator.Clusters is null ? clusters.Count : row.Extras.Cluster));
        double mean = Mean(terms);
        var totals = new double[clusters.Max() + 1];
        for (int i = 0; i < terms.Length; i++)
        {
            totals[clusters[i]] += WeightOf(_labelled[i]) * (terms[i] - mean) / Weight;
        }

        return Math.Sqrt(totals.Sum(total => total * total) * totals.Length / (totals.Length - 1));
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
        float[] predictions =
            ModelProbe.Read(scored, loss.Family.MeanColumn, _workers), exposures = loss.Check(Data, _labels, _labelled, _workers);
        if (predictions.Length != _labels.Length)
        {
            throw new EivDataException(
                $"The model gave {predictions.Length} predictions for {_labels.Length} rows. "
                + $"Filter rows before the comparison, not in the pipeline.");
        }

        foreach (int row in _labelled.Where(row => !loss.Family.AllowsMean(predictions[row])))
        {
            throw new EivDataException(
                $"The model predicts {predictions[row]} in held-out row {row} (counted from 0), which is not {loss.Words.Mean}. "
                + $"[FillFirst|If the features have gaps, add ReplaceMissingValues to its pipeline; if not, "
                + $"use a trainer for such labels, or normalize the features].");
        }

        return Array.ConvertAll(_labelled, row => (double)predictions[row] * exposures[row]);
    }
}
