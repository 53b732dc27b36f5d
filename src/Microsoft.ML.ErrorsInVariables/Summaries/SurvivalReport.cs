using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>What a Cox fit tells beside its coefficients: the baseline, the concordance, and whether hazards are proportional.</summary>
internal sealed class SurvivalReport
{
    /// <summary>The chance of a false alarm.</summary>
    private const double FalseAlarmRate = 0.01;

    /// <param name="fit">The fit.</param>
    /// <param name="estimate">Its estimate.</param>
    /// <param name="weights">The weights that the model holds.</param>
    public SurvivalReport(Driver fit, Estimate estimate, SparseVector weights)
    {
        var (data, risk) = (fit.Data, fit.Input.Risk!);
        Root? root = estimate.Root?.Theta.Values.SequenceEqual(estimate.Theta.Values) == true ? estimate.Root : null;
        ScorePoint fitted = root?.Point ?? PointOf(data, estimate);
        int[] slots = root?.Moments.Slots ?? estimate.Theta.Indices;
        var (pValue, drifting) = SchoenfeldPass.Test(data, fitted, slots, estimate.Selected, FalseAlarmRate);
        Findings = pValue < FalseAlarmRate ? [new(Concern.NonProportionalHazards, drifting, pValue.Value)] : [];

        // A calibration shifts the predictor too, which the baseline makes up for.
        List<ScoredSubject> scores = Scores(fit, weights);
        var (baseline, factor) = fit.Options.CalibrateForNoisyInputs
            ? (OfScores(scores, risk.Grid), 1)
            : (fitted.Baseline!, Math.Exp(root?.Intercept ?? 0));
        EivBaseline Of(string? name, (int Start, int End) times) => new(
            name,
            Array.ConvertAll(risk.Times[times.Start..times.End], time => (double)time),
            [.. Enumerable.Range(times.Start, times.End - times.Start).Select(time => factor * baseline.Until(time))]);
        double concordance = Concordance.Of(scores, risk.Grid);
        Summary = new(risk.Grid.Ties.Sum(), concordance, pValue, [.. risk.Strata.Zip(risk.Grid.Strata, Of)]);
    }

    public EivSurvival Summary { get; }

    public Finding[] Findings { get; }

    private static ScorePoint PointOf(FitData data, Estimate estimate)
    {
        var (slots, theta) = estimate.Theta;
        RowNoise noise = estimate.Noise.ByRow(data.Source.Filled(slots));
        return RiskPass.WithBaseline(new(data.Family, [.. theta, 0, 0], noise, data.Source.MeanFill(slots)), slots, data.Rows);
    }

    private static Baseline OfScores(List<ScoredSubject> scores, TimeGrid grid)
    {
        var sums = new RiskSums(grid, 2, new double[RiskSums.Length(grid, 2)]);
        scores.ForEach(own => sums.Add(own.Span, own.Weight, [0, own.Weight * PredictorPosterior.Exp(own.Score)]));
        return sums.Finish();
    }

    /// <summary>Each row's score from its cells as they were read, with the mean in a gap.</summary>
    private static List<ScoredSubject> Scores(Driver fit, SparseVector weights)
    {
        int[] slots = weights.Indices;
        int[] columns = Array.ConvertAll(slots, slot => Array.Find(fit.Input.Noise.References, own => own.Slot == slot)?.Reading ?? slot);
        Scaling scaling = fit.Scaling;

        // A model that takes readings puts them where the true values were. Otherwise their own scale stands in.
        int[] units = fit.Options.CalibrateForNoisyInputs ? slots : columns;
        var values = new float[slots.Length];
        List<ScoredSubject> scores = [];
        ((IRowSource)fit.Input.Rows).Read((in row) =>
        {
            row.Pick(columns, values);
            double score = 0;
            for (int j = 0; j < slots.Length; j++)
            {
                float value = float.IsNaN(values[j]) ? (float)scaling.Centres[columns[j]] : values[j];
                score += weights.Values[j] * scaling.Feature(units[j], value);
            }

            scores.Add(new(score, row.Weight, row.Extras.Marks!.Risk));
        });
        return scores;
    }
}
