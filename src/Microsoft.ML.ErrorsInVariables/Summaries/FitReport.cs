using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>Turns an estimate in the solver's units into what the user gets: a model's weights, and a summary.</summary>
internal sealed class FitReport(Driver fit, Estimate estimate, Intervals? intervals, Finding[] findings)
{
    private readonly Units _units = fit.Units;
    private readonly Sample _sample = fit.Data.Sample;
    private readonly TrainingInput _input = fit.Input;
    private readonly EivFamily _family = fit.Data.Family.Kind;

    /// <summary>The standard error of the intercept at the features' origin, and its degrees of freedom.</summary>
    public (double Error, double Freedom)? InterceptError { get; init; }

    /// <summary>What the model is to hold: the estimate, or the weights for noisy inputs.</summary>
    public required (SparseVector Weights, double Intercept) Model { get; init; }

    public EivSurvival? Survival { get; init; }

    /// <inheritdoc cref="EivSummary.Prediction"/>
    public Prediction.PredictionSpread? Spread { get; init; }

    private bool IsLinear => _family == EivFamily.Linear;

    public (float[] Weights, float Bias) ModelParameters()
    {
        var (solved, intercept) = Model;
        SparseVector exact = solved.Times(_units.Coefficients);
        var weights = new float[_input.Slots.ColumnWidth];
        for (int i = 0; i < exact.Count; i++)
        {
            float weight = weights[_input.Slots.PositionOf(exact.Indices[i])] = (float)exact.Values[i];
            if (!float.IsFinite(weight) || (!float.IsNormal(weight) && Math.Abs(solved.Values[i]) > 1e-7))
            {
                throw new EivDataException(
                    $"The coefficient of [slot] {_input.Slots[exact.Indices[i]]:slot} is {exact.Values[i]:G3}, "
                    + $"which a single-precision model cannot hold. Rescale that feature or the label.");
            }
        }

        // The bias goes with the rounded weights, so that their rounding cancels at the mean.
        double[] rounded = Array.ConvertAll(exact.Indices, slot => (double)weights[_input.Slots.PositionOf(slot)]);
        float bias = (float)_units.Intercept(exact with { Values = rounded }, intercept);
        return float.IsFinite(bias) ? (weights, bias) : throw new EivDataException(
            $"The intercept is too large for a single-precision model. "
            + $"Rescale the label {fit.Options.LabelColumnName:column}.");
    }

    public EivSummary Summary(string? exposure)
    {
        SparseVector theta = estimate.Theta.Times(_units.Coefficients);
        SparseVector? inclusion =
            estimate.Average?.Posterior is { } posterior ? SparseVector.From(posterior.Slots, posterior.Inclusion) : null;
        var (error, interval) = InterceptInterval();
        Solved? solved = estimate.Solved;
        return new()
        {
            Family = _family,
            ExposureName = exposure,
            Method = fit.Options.Method,
            Kind = estimate.Kind,
            LabelName = fit.Options.LabelColumnName,
            Coefficients = InColumn(
                [.. Enumerable.Range(0, _input.Slots.Count)
                    .Select(slot => Coefficient(slot, theta.At(slot), inclusion?.At(slot)))]),
            Categories = [.. Enumerable.Range(0, fit.Categories.Blocks.Length).Select(Category)],
            EffectGroups = [.. (estimate.Average?.Sets ?? []).Select((set, index) => Group(set, index, theta))],
            NamedSlots = [.. (intervals?.Named ?? []).Select(_input.Slots.PositionOf)],
            Intercept = _units.Intercept(theta, estimate.Intercept),
            InterceptStandardError = error,
            InterceptLower = interval?.Centre - interval?.HalfWidth,
            InterceptUpper = interval?.Centre + interval?.HalfWidth,
            InterceptPValue = interval?.PValue,
            RSquared = IsLinear ? RSquared() : null,
            ResidualStandardDeviation =
                IsLinear ? Math.Sqrt(estimate.ResidualVariance) / _units.Scaling.LabelFactor : null,
            RowsUsed = _input.Statistics.Rows,
            RowsWithoutLabel = _input.RowsWithoutLabel,
            RowsWithZeroWeight = _input.RowsWithZeroWeight,
            Lambda = solved?.Program.Lambda,
            Mu = solved is null ? null : fit.Options.Mu ?? (solved.Program.Mu * _units.MuUnit),
            Tau = fit.Options.Tau ?? (solved?.Program.Tau * _units.TauUnit),
            Objective = solved?.Solution.Objective * _units.ObjectiveUnit,
            DualityGap = solved?.Solution.Gap,
            ConfidenceLevel = intervals?.Level,
            SimultaneousIntervals = fit.Options.SimultaneousIntervals,
            CalibratedForNoisyInputs = fit.Options.CalibrateForNoisyInputs,
            Path = [.. estimate.Path.Select(PathPoint)],
            Covariances = [.. CovarianceBlock.Of(intervals?.Groups ?? [], _units, _input.Slots.PositionOf)
                .Select(block => new EivCovariance(block))],
            Prediction = Spread,
            Survival = Survival,
            EstimatedRanges = intervals is null ? null : EstimatedRanges(),
            Diagnostics =
            [
                .. RowFindings().Select(Describe),
                .. _input.Diagnostics,
                .. _input.Finder.Warnings.DistinctBy(warning => warning.Message),
                .. findings.Concat(Notes()).Select(Describe),
            ],
        };
    }

    /// <summary>Puts the slots that were fitted back among the empty ones of a wide sparse column.</summary>
    private IReadOnlyList<EivCoefficient> InColumn(EivCoefficient[] fitted)
    {
        if (_input.Slots.Kept is not { } positions)
        {
            return fitted;
        }

        double? inclusion = estimate.Average is null ? null : 0;
        EivCoefficient Unused(string name) => new() { Name = name, InclusionProbability = inclusion, Family = _family };
        var named = new SlotNames(_input.Features).Named()
            .Where(slot => _input.Slots.SlotAt(slot.Slot) < 0)
            .Select(slot => (slot.Slot, Unused(slot.Name.ToString())));
        return new SparseCoefficients(
            _input.Slots.Column,
            _input.Slots.ColumnWidth,
            estimate.Kind,
            _family,
            positions.Zip(fitted).Concat(named));
    }

    /// <summary>Where one slot's range ends and the next one's starts, the two edges cancel.</summary>
    private int[] EstimatedRanges()
    {
        int[] starts = [.. Enumerable.Range(0, _input.Slots.Count).Where(_units.IsActive).Select(_input.Slots.PositionOf)];
        SortedSet<int> edges = [.. starts];
        edges.SymmetricExceptWith(starts.Select(start => start + 1));
        return [.. edges];
    }

    private EivCategory Category(int index)
    {
        var (category, baseSlot, _) = fit.Categories.Blocks[index];
        var (first, count) = category.Group.InColumn;
        JointTest? test = intervals?.Tests[index];
        return new()
        {
            Name = category.Group.Name,
            FirstSlot = first,
            SlotCount = count,
            BaseSlot = baseSlot is int slot ? _input.Slots.PositionOf(slot) : null,
            FStatistic = test?.Statistic,
            DegreesOfFreedom = test?.Freedom,
            PValue = test?.PValue,
        };
    }

    private EivEffectGroup Group(CredibleSet set, int index, SparseVector theta)
    {
        double unit = _units.Coefficients[set.Slots[0]];
        double[] weights = [.. set.Slots.Zip(set.Weights, (slot, weight) => weight * unit / _units.Coefficients[slot])];
        Interval? interval = intervals?.OfSets.ElementAtOrDefault(index);
        return new()
        {
            Slots = Array.ConvertAll(set.Slots, _input.Slots.PositionOf),
            Weights = weights,
            JointEffect = new()
            {
                Name = $"Group {index + 1}",
                Family = _family,
                Estimate = ShortVectors.Dot(weights, theta.At(set.Slots)),
                InclusionProbability = set.Probability,
                DebiasedEstimate = interval?.Centre * unit,
                StandardError = interval?.StandardError * unit,
                Lower = (interval?.Centre - interval?.HalfWidth) * unit,
                Upper = (interval?.Centre + interval?.HalfWidth) * unit,
                PValue = interval?.PValue,
            },
        };
    }

    private double? RSquared()
    {
        // As in least squares, the share is of the sums of squares, without the allowance for fitted slots.
        var (total, residual) = (_sample.Plain.LabelMoment, estimate.ResidualVariance);
        if (estimate.Root?.Moments is { } moments)
        {
            total = _sample.HasIntercept ? moments.Variance(moments.Label) : moments.Values[moments.Label, moments.Label];
            residual *= Math.Max(1, _sample.Freedom - _sample.ActiveSlots.Length) / _sample.Rows;
            total = estimate.Root.Recalibration?.TrueVariance(total) ?? total;
        }

        return total > 0 ? Math.Clamp(1 - (residual / total), 0, 1) : null;
    }

    private (double? Error, Interval? Interval) InterceptInterval()
    {
        if (InterceptError is not var (error, freedom))
        {
            return (null, null);
        }

        error /= _units.Scaling.LabelFactor;
        var (theta, intercept) =
            estimate.Root is { } own ? (own.Theta, own.Intercept) : (estimate.Theta, estimate.Intercept);
        double centre = _units.Intercept(theta.Times(_units.Coefficients), intercept);
        Interval At(double level) => Interval.Of(centre, error, freedom, Quantiles.Student(freedom, (1 - level) / 2));
        return (error, intervals is null ? null : At(intervals.Level));
    }

    private EivDiagnostic Describe(Finding finding) => fit.Text.Describe(finding, estimate.Kind);

    private IEnumerable<Finding> Notes()
    {
        if (_input.Clusters is { } clusters)
        {
            yield return new(Concern.Clustered, [], clusters.Count);
        }

        SlotErrors errors = _input.Noise.Errors;
        Finding About(Concern concern, params int[] slots) =>
            new(concern, Array.FindAll(slots, slot => slot != NoiseLink.Label)) { WithLabel = slots is [NoiseLink.Label] };
        var studies = errors.Studies.Select(study => About(Concern.CalibrationCarried, study.Slot) with { Value = study.Rows })
            .Concat(errors.Rates.Select(rates =>
                About(rates.Rows is null ? Concern.RatesStated : Concern.CalibrationCarried, rates.Slots) with { Value = rates.Rows?.Sum() ?? 0 }));
        foreach (Finding finding in studies)
        {
            yield return finding;
        }

        foreach (var own in _input.Noise.References.GroupBy(reference => reference.Column, reference => reference.Slot))
        {
            Concern expects =
                fit.Options.CalibrateForNoisyInputs ? Concern.ReferenceTakesReadings : Concern.ReferenceTakesTruth;
            yield return new(expects, [.. own]) { Names = [own.Key] };
        }
    }

    /// <summary>Where only a ratio was given, the variance is the fit's own.</summary>
    private double NoiseVariance(int slot) => _input.Noise.Ratios?[slot] > 0 && _units.IsActive(slot)
        ? estimate.Noise.Variances[slot] / Math.Pow(_units.Scaling.Factors[slot], 2)
        : _input.Noise.Variances[slot];

    private Finding[] RowFindings() => _input.RowsWithoutLabel > 0 && estimate.Root?.Moments.UsesUnlabelled != true
        ? [new(Concern.UnlabelledRows, [], _input.RowsWithoutLabel)]
        : [];

    private EivCoefficient Coefficient(int slot, double value, double? inclusion)
    {
        Interval? interval = intervals?.BySlot.GetValueOrDefault(slot);
        double unit = _units.Coefficients[slot];
        return new()
        {
            Name = _input.Slots[slot],
            Family = _family,
            Estimate = value,
            InclusionProbability = inclusion,
            DebiasedEstimate = interval?.Centre * unit,
            StandardError = interval?.StandardError * unit,
            Lower = (interval?.Centre - interval?.HalfWidth) * unit,
            Upper = (interval?.Centre + interval?.HalfWidth) * unit,
            PValue = interval?.PValue,
            MissingRate = _input.Statistics.MissingRate(
                Array.Find(_input.Noise.References, reference => reference.Slot == slot)?.Reading ?? slot),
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
            Coefficients = theta.Indices.Select(_input.Slots.PositionOf).Zip(theta.Values).ToDictionary(),
        };
    }
}
