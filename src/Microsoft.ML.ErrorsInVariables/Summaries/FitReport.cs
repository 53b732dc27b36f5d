using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>Turns an estimate in the solver's units into what the user gets: a model's weights, and a summary.</summary>
internal sealed class FitReport(EivTrainer.Options options, TrainingInput input, Fitted fit)
{
    private readonly Units _units = fit.Units;
    private readonly Estimate _estimate = fit.Estimate;

    private bool IsLinear => fit.Family == EivFamily.Linear;

    public (float[] Weights, float Bias) ModelParameters()
    {
        var (solved, intercept) = fit.Model;
        SparseVector exact = solved.Times(_units.Coefficients);
        var weights = new float[input.Slots.ColumnWidth];
        for (int i = 0; i < exact.Count; i++)
        {
            float weight = weights[input.Slots.PositionOf(exact.Indices[i])] = (float)exact.Values[i];
            if (!float.IsFinite(weight) || (!float.IsNormal(weight) && Math.Abs(solved.Values[i]) > 1e-7))
            {
                throw new EivDataException(
                    $"The coefficient of [slot] {input.Slots[exact.Indices[i]]:slot} is {exact.Values[i]:G3}, "
                    + $"which a single-precision model cannot hold. Rescale that feature or the label.");
            }
        }

        // The bias goes with the rounded weights, so that their rounding cancels at the mean.
        double[] rounded = Array.ConvertAll(exact.Indices, slot => (double)weights[input.Slots.PositionOf(slot)]);
        float bias = (float)_units.Intercept(exact with { Values = rounded }, intercept);
        return float.IsFinite(bias) ? (weights, bias) : throw new EivDataException(
            $"The intercept is too large for a single-precision model. "
            + $"Rescale the label {options.LabelColumnName:column}.");
    }

    public EivSummary Summary()
    {
        SparseVector theta = _estimate.Theta.Times(_units.Coefficients);
        SparseVector? inclusion =
            _estimate.Pool?.Posterior is { } posterior ? SparseVector.From(posterior.Slots, posterior.Inclusion) : null;
        var (error, interval) = InterceptInterval();
        Solved? solved = _estimate.Solved;
        return new()
        {
            Family = fit.Family,
            ExposureName = fit.Exposure,
            Method = options.Method,
            Kind = _estimate.Kind,
            LabelName = options.LabelColumnName,
            Coefficients = InColumn(
                [.. Enumerable.Range(0, input.Slots.Count)
                    .Select(slot => Coefficient(slot, theta.At(slot), inclusion?.At(slot)))]),
            Categories = [.. Enumerable.Range(0, fit.Categories.Blocks.Length).Select(Category)],
            Intercept = _units.Intercept(theta, _estimate.Intercept),
            InterceptStandardError = error,
            InterceptLower = interval?.Centre - interval?.HalfWidth,
            InterceptUpper = interval?.Centre + interval?.HalfWidth,
            InterceptPValue = interval?.PValue,
            RSquared = IsLinear ? RSquared() : null,
            ResidualStandardDeviation =
                IsLinear ? Math.Sqrt(_estimate.ResidualVariance) / _units.Scaling.LabelFactor : null,
            RowsUsed = input.Statistics.Rows,
            RowsWithoutLabel = input.RowsWithoutLabel,
            RowsWithZeroWeight = input.RowsWithZeroWeight,
            Lambda = solved?.Program.Lambda,
            Mu = solved is null ? null : options.Mu ?? (solved.Program.Mu * _units.MuUnit),
            Tau = options.Tau ?? (solved?.Program.Tau * _units.TauUnit),
            Objective = solved?.Solution.Objective * _units.ObjectiveUnit,
            DualityGap = solved?.Solution.Gap,
            ConfidenceLevel = fit.Intervals?.Level,
            SimultaneousIntervals = options.SimultaneousIntervals,
            CalibratedForNoisyInputs = options.CalibrateForNoisyInputs,
            Path = [.. _estimate.Path.Select(PathPoint)],
            Covariances = [.. CovarianceBlock.Of(fit.Intervals?.Groups ?? [], _units, input.Slots.PositionOf)
                .Select(block => new EivCovariance(block))],
            EstimatedRanges = fit.Intervals is null ? null : EstimatedRanges(),
            Diagnostics =
            [
                .. RowFindings().Select(Describe),
                .. input.Diagnostics,
                .. input.Finder.Warnings.DistinctBy(warning => warning.Message),
                .. fit.Findings.Concat(Notes()).Select(Describe),
            ],
        };
    }

    /// <summary>Puts the slots that were fitted back among the empty ones of a wide sparse column.</summary>
    private IReadOnlyList<EivCoefficient> InColumn(EivCoefficient[] fitted)
    {
        if (input.Slots.Kept is not { } positions)
        {
            return fitted;
        }

        double? inclusion = _estimate.Pool is null ? null : 0;
        EivCoefficient Unused(string name) => new() { Name = name, InclusionProbability = inclusion, Family = fit.Family };
        var named = new SlotNames(input.Features).Named()
            .Where(slot => input.Slots.SlotAt(slot.Slot) < 0)
            .Select(slot => (slot.Slot, Unused(slot.Name.ToString())));
        return new SparseCoefficients(
            input.Slots.Column,
            input.Slots.ColumnWidth,
            _estimate.Kind,
            fit.Family,
            positions.Zip(fitted).Concat(named));
    }

    /// <summary>Where one slot's range ends and the next one's starts, the two edges cancel.</summary>
    private int[] EstimatedRanges()
    {
        int[] starts = [.. Enumerable.Range(0, input.Slots.Count).Where(_units.IsActive).Select(input.Slots.PositionOf)];
        SortedSet<int> edges = [.. starts];
        edges.SymmetricExceptWith(starts.Select(start => start + 1));
        return [.. edges];
    }

    private EivCategory Category(int index)
    {
        var (category, baseSlot, _) = fit.Categories.Blocks[index];
        var (first, count) = category.Group.InColumn;
        JointTest? test = fit.Intervals?.Tests[index];
        return new()
        {
            Name = category.Group.Name,
            FirstSlot = first,
            SlotCount = count,
            BaseSlot = baseSlot is int slot ? input.Slots.PositionOf(slot) : null,
            FStatistic = test?.Statistic,
            DegreesOfFreedom = test?.Freedom,
            PValue = test?.PValue,
        };
    }

    private double? RSquared()
    {
        // As in least squares, the share is of the sums of squares, without the allowance for fitted slots.
        var (total, residual) = (fit.Sample.Plain.LabelMoment, _estimate.ResidualVariance);
        if (_estimate.Root?.Moments is { } moments)
        {
            total =
                fit.Sample.HasIntercept ? moments.Variance(moments.Label) : moments.Values[moments.Label, moments.Label];
            residual *= Math.Max(1, fit.Sample.Freedom - fit.Sample.ActiveSlots.Length) / fit.Sample.Rows;
        }

        return total > 0 ? Math.Clamp(1 - (residual / total), 0, 1) : null;
    }

    private (double? Error, Interval? Interval) InterceptInterval()
    {
        if (fit.InterceptError is not var (error, freedom))
        {
            return (null, null);
        }

        error /= _units.Scaling.LabelFactor;
        var (theta, intercept) =
            _estimate.Root is { } own ? (own.Theta, own.Intercept) : (_estimate.Theta, _estimate.Intercept);
        double centre = _units.Intercept(theta.Times(_units.Coefficients), intercept);
        Interval At(double level) => Interval.Of(centre, error, freedom, Quantiles.Student(freedom, (1 - level) / 2));
        return (error, fit.Intervals is null ? null : At(fit.Intervals.Level));
    }

    private EivDiagnostic Describe(Finding finding) =>
        new FindingText(input.Words, fit.Family).Describe(finding, _estimate.Kind);

    private IEnumerable<Finding> Notes()
    {
        if (input.Clusters is { } clusters)
        {
            yield return new(Concern.Clustered, [], clusters.Count);
        }

        foreach (var (slot, _, column) in input.Noise.References)
        {
            Concern expects =
                options.CalibrateForNoisyInputs ? Concern.ReferenceTakesReadings : Concern.ReferenceTakesTruth;
            yield return new(expects, [slot]) { Names = [column] };
        }
    }

    /// <summary>Where only a ratio was given, the variance is the fit's own.</summary>
    private double NoiseVariance(int slot) => input.Noise.Ratios?[slot] > 0 && _units.IsActive(slot)
        ? _estimate.Noise.Variances[slot] / Math.Pow(_units.Scaling.Factors[slot], 2)
        : input.Noise.Variances[slot];

    private Finding[] RowFindings() => input.RowsWithoutLabel > 0 && _estimate.Root?.Moments.UsesUnlabelled != true
        ? [new(Concern.UnlabelledRows, [], input.RowsWithoutLabel)]
        : [];

    private EivCoefficient Coefficient(int slot, double value, double? inclusion)
    {
        Interval? interval = fit.Intervals?.BySlot.GetValueOrDefault(slot);
        double unit = _units.Coefficients[slot];
        return new()
        {
            Name = input.Slots[slot],
            Family = fit.Family,
            Estimate = value,
            InclusionProbability = inclusion,
            DebiasedEstimate = interval?.Centre * unit,
            StandardError = interval?.StandardError * unit,
            Lower = (interval?.Centre - interval?.HalfWidth) * unit,
            Upper = (interval?.Centre + interval?.HalfWidth) * unit,
            PValue = interval?.PValue,
            MissingRate = input.Statistics.MissingRate(
                Array.Find(input.Noise.References, reference => reference.Slot == slot)?.Reading ?? slot),
            NoiseVariance = NoiseVariance(slot) * _units.Map.Slopes[slot] * _units.Map.Slopes[slot],
        };
    }

    private EivPathPoint PathPoint(PathPoint point)
    {
        SparseVector theta = point.Solved.Theta.Times(_units.Coefficients);
        return new()
        {
            Tau = point.Solved.Program.Tau * _units.TauUnit,
            Mu = point.Solved.Program.Mu * _units.MuUnit,
            CorrectedLoss = point.Loss / (_units.Scaling.LabelFactor * _units.Scaling.LabelFactor),
            Coefficients = theta.Indices.Select(input.Slots.PositionOf).Zip(theta.Values).ToDictionary(),
        };
    }
}
