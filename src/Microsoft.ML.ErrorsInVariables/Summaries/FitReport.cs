using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Estimation;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Turns an estimate in the solver's units into what the user gets: a model's weights, and a summary.</summary>
internal sealed class FitReport(EivTrainer.Options options, TrainingView view, Study study, Estimate estimate, Intervals? intervals)
{
    private readonly Units _units = study.Units;

    public (float[] Weights, float Bias) ModelParameters()
    {
        var (solved, intercept) = options.CalibrateForNoisyInputs ? (Calibration.Weights(study, estimate.Theta), 0) : (estimate.Theta, estimate.Intercept);
        SparseVector exact = solved.Times(_units.Coefficients);
        var weights = new float[view.Slots.Count];
        for (int i = 0; i < exact.Count; i++)
        {
            float weight = weights[exact.Indices[i]] = (float)exact.Values[i];
            if (!float.IsFinite(weight) || (!float.IsNormal(weight) && Math.Abs(solved.Values[i]) > 1e-7))
            {
                throw new EivDataException(
                    $"The coefficient of slot '{view.Slots[exact.Indices[i]]}' is {exact.Values[i]:G3}, which a single-precision model cannot hold. Rescale that feature or the label.");
            }
        }

        // The bias goes with the rounded weights, so that their rounding cancels at the mean.
        float bias = (float)_units.Intercept(exact with { Values = Array.ConvertAll(exact.Indices, slot => (double)weights[slot]) }, intercept);
        return float.IsFinite(bias) ? (weights, bias) : throw new EivDataException($"The intercept is too large for a single-precision model. Rescale the label '{options.LabelColumnName}'.");
    }

    public EivSummary Summary()
    {
        SparseVector theta = estimate.Theta.Times(_units.Coefficients);
        return new()
        {
            Method = options.Method,
            Kind = estimate.Kind,
            LabelName = options.LabelColumnName,
            Coefficients = [.. Enumerable.Range(0, view.Slots.Count).Select(slot => Coefficient(slot, theta.At(slot)))],
            Intercept = _units.Intercept(theta, estimate.Intercept),
            RowsUsed = study.Table.Statistics.Rows,
            RowsWithoutLabel = view.Rows.RowsWithoutLabel,
            RowsWithZeroWeight = view.Rows.RowsWithZeroWeight,
            Lambda = estimate.Solved?.Program.Lambda,
            Mu = options.Mu ?? (estimate.Solved?.Program.Mu * _units.MuUnit),
            Tau = options.Tau ?? (estimate.Solved?.Program.Tau * _units.TauUnit),
            Objective = estimate.Solved?.Solution.Objective * _units.ObjectiveUnit,
            DualityGap = estimate.Solved?.Solution.Gap,
            ConfidenceLevel = intervals?.Level,
            SimultaneousIntervals = options.SimultaneousIntervals,
            CalibratedForNoisyInputs = options.CalibrateForNoisyInputs,
            Path = [.. estimate.Path.Select(PathPoint)],
            Warnings = [.. RowWarnings(), .. view.Warnings(study.Table.Statistics, study.Noise), .. study.Warnings],
        };
    }

    private IEnumerable<string> RowWarnings()
    {
        if (view.Rows.RowsWithoutLabel > 0)
        {
            yield return view.Rows.RowsWithoutLabel == 1 ? "1 row has no label and was skipped." : $"{view.Rows.RowsWithoutLabel} rows have no label and were skipped.";
        }
    }

    private EivCoefficient Coefficient(int slot, double value)
    {
        Interval? interval = intervals?.BySlot.GetValueOrDefault(slot);
        double unit = _units.Coefficients[slot];
        return new()
        {
            Name = view.Slots[slot],
            Estimate = value,
            StandardError = interval?.StandardError * unit,
            Lower = (interval?.Centre - interval?.HalfWidth) * unit,
            Upper = (interval?.Centre + interval?.HalfWidth) * unit,
            PValue = interval?.PValue,
            MissingRate = study.Table.Statistics.MissingRate(slot),
            NoiseVariance = study.Noise.Variances[slot] * _units.Map.Slopes[slot] * _units.Map.Slopes[slot],
        };
    }

    private EivPathPoint PathPoint(PathPoint point)
    {
        SparseVector theta = point.Theta.Times(_units.Coefficients);
        return new()
        {
            Tau = point.Tau * _units.TauUnit,
            Mu = point.Mu * _units.MuUnit,
            CorrectedLoss = point.Loss / (_units.Scaling.LabelFactor * _units.Scaling.LabelFactor),
            Coefficients = theta.Indices.Zip(theta.Values).ToDictionary(),
        };
    }
}
