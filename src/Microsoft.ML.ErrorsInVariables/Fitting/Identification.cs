using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>Gets the moments of all slots, and finds what keeps them from telling every coefficient.</summary>
internal sealed class Identification(FitData data)
{
    /// <summary>
    /// A slot that keeps less of its variance than this, beside the others, is collinear to single precision.
    /// </summary>
    private const double LeastShare = 1e-10;

    /// <summary>The same where EM's own ridge lies under the moments.</summary>
    private const double LeastShareWithGaps = 1e-6;

    private readonly Sample _sample = data.Sample;
    private readonly int[] _slots = data.Sample.ActiveSlots;

    /// <summary>Whether some slots hold true values, whose readings are among the auxiliaries.</summary>
    public bool HasReadings => _sample.Auxiliaries.Any(slot => slot < data.Errors.FirstAppended);

    /// <summary>
    /// The joint moments of all slots, or else what stands in their way. Both, if they are only second best.
    /// </summary>
    public (JointMoments? Moments, Finding? Obstacle) Moments(FitData fit, long rows, bool penalises = false)
    {
        if (rows - (_sample.HasIntercept ? 1 : 0) <= _slots.Length)
        {
            return (null, new(Concern.TooFewRows, _slots, rows));
        }

        if (fit.Source.Ridge == 0 && Unidentified() is { } fault)
        {
            return (null, fault);
        }

        if (Redundant([.. _slots, .. _sample.Auxiliaries]) is { } redundant)
        {
            return (null, redundant);
        }

        var (moments, obstacle) = fit.Moments([.. _slots, .. _sample.Auxiliaries], penalises);
        if (data.Errors.Changed.Length > 0 && (moments is null
            ? obstacle?.Concern == Concern.NoLikelihood && data.Source.AllowsLikelihood(_slots)
            : !(moments.Values.At(data.Free(moments)).Eigen().Values[0] > 0)))
        {
            return (null, new(Concern.ImpossibleErrors, [.. data.Errors.Changed.Intersect(_slots)]));
        }

        if (obstacle?.Concern == Concern.NoLikelihood && HasReadings)
        {
            int[] scarcest = [.. _slots.Where(_sample.HasGaps).OrderBy(_sample.Presence).Take(1)];
            return (null, new(Concern.TooFewValidated, scarcest));
        }

        if (moments?.Instruments is not null
            && new InstrumentStrength(moments, moments.Values, data.Free(moments), rows).Obstacle is { } unidentified)
        {
            return (null, unidentified);
        }

        if (moments is not null
            && Singular(moments.Values.At(data.Free(moments)), moments.IsLikelihood ? LeastShareWithGaps : LeastShare)
                is { } culprits)
        {
            return moments.IsLikelihood || !_slots.Any(_sample.HasGaps)
                ? (null, new(Concern.Collinear, culprits))
                : (null, new(Concern.InconsistentPairs, [.. culprits.Union(_slots).Where(_sample.HasGaps)]));
        }

        return (moments, obstacle);
    }

    public Finding? Unidentified() =>
        _sample.Rule == GapRule.PairCounts && _sample.ScarcePairs(_slots, 1e-6) is [var never, ..]
            ? new(Concern.Apart, [never.First, never.Second])
        : Singular(_sample.Plain.Square(_slots), LeastShare) is { } collinear ? new(Concern.Collinear, collinear)
        : null;

    /// <summary>The slots that make up most of the directions in which a matrix is not positive; null if it is.</summary>
    private int[]? Singular(Matrix<double> matrix, double leastShare)
    {
        if (matrix.TryInvert(leastShare, data.Workers) is not null)
        {
            return null;
        }

        Vector<double> spreads = matrix.Diagonal().PointwiseSqrt();
        var eigen = matrix.PointwiseDivide(spreads.OuterProduct(spreads)).Eigen();
        Vector<double> shares = eigen.Apply(value => value <= Math.Max(eigen.Values[0], leastShare) ? 1 : 0).Diagonal();
        var culprits = Enumerable.Range(0, _slots.Length).Where(j => shares[j] >= 0.02 * shares.Maximum());
        return [.. culprits.OrderByDescending(j => shares[j]).Select(j => _slots[j])];
    }

    /// <summary>An instrument or an auxiliary column that the columns before it give already.</summary>
    private Finding? Redundant(int[] columns)
    {
        bool IsRedundant(int last) =>
            _sample.Plain.Square(columns[..(last + 1)]).TryInvert(LeastShare, data.Workers) is null;
        int first = Array.FindIndex(columns, slot => slot >= data.Errors.FirstAppended);
        if (first < 0 || !IsRedundant(columns.Length - 1) || IsRedundant(first - 1))
        {
            return null;
        }

        return new(Concern.RedundantColumn, [columns[Enumerable.Range(first, columns.Length - first).First(IsRedundant)]]);
    }
}
