using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>Names the rows that move a coefficient on their own. Each is confirmed by a fit without it.</summary>
/// <param name="without">Sets up the same fit without the rows at some positions.</param>
internal sealed class InfluentialRows(Func<long[], Driver> without)
{
    /// <summary>In standard errors of the fit without the row. It is below 2, as they are estimates too.</summary>
    private const double LeastMove = 1.7;

    private const int MostRows = 3;

    public List<Finding> Of(Driver fit, Estimate estimate)
    {
        List<Finding> found = [];
        List<long> positions = [];
        while (found.Count < MostRows && Suspect(fit, estimate) is { } suspect)
        {
            positions.Add(suspect.Position);
            if (Refit([.. positions]) is not var (refit, after)
                || Compare(fit, estimate, refit, after, suspect) is not { } finding)
            {
                break;
            }

            found.Add(finding with { Count = found.Count });
            (fit, estimate) = (refit, after);
        }

        return found;
    }

    /// <summary>A program's own solution has no standard errors to measure a move by.</summary>
    private static Suspect? Suspect(Driver fit, Estimate estimate) =>
        fit.Input.Rows is Table table && (estimate.Root is not null || estimate.Average is not null)
            ? Deletion.Worst(fit, estimate, table)
            : null;

    private static Finding? Compare(Driver fit, Estimate estimate, Driver refit, Estimate after, Suspect suspect)
    {
        SparseVector all = estimate.Theta.Times(fit.Units.Coefficients);
        SparseVector rest = after.Theta.Times(refit.Units.Coefficients);
        int[] slots = [.. after.Selected.Union(estimate.Selected).Where(refit.Units.IsActive)];
        int[] moved =
        [
            .. from set in refit.Debias(after, slots)
               from j in Enumerable.Range(0, set.Slots.Length)
               let slot = set.Slots[j]
               let error = Math.Sqrt(set.Covariance[j, j]) * refit.Units.Coefficients[slot]
               let move = Math.Abs(all.At(slot) - rest.At(slot)) / error
               where move > LeastMove
               orderby move descending
               select slot,
        ];
        if (moved.Length == 0)
        {
            return null;
        }

        int? culprit = MostUnusual(refit, suspect);
        return new(Concern.InfluentialRow, moved, suspect.Position)
        {
            Others = culprit is int own ? [own] : [],
            Names = [fit.Options.LabelColumnName],
            Changes = Array.ConvertAll(moved, slot => (all.At(slot), rest.At(slot))),
        };
    }

    /// <summary>The slot in which the row lies furthest from the others; null if its label lies further.</summary>
    private static int? MostUnusual(Driver refit, Suspect suspect)
    {
        static double Distance(double value, (double Mean, double Variance) others) =>
            double.IsNaN(value) || others.Variance == 0 ? 0 : Math.Pow(value - others.Mean, 2) / others.Variance;
        SlotStatistics statistics = refit.Input.Statistics;
        var (slot, distance) = suspect.Slots
            .Select((slot, j) => (Slot: slot, Distance: Distance(suspect.Values[j], statistics.Observed(slot))))
            .DefaultIfEmpty((Slot: 0, Distance: -1))
            .MaxBy(cell => cell.Distance);
        return distance > Distance(suspect.Label, (statistics.LabelMean, statistics.LabelVariance)) ? slot : null;
    }

    /// <summary>Null if the other rows cannot be fitted, so that there is nothing to compare with.</summary>
    private (Driver Fit, Estimate Estimate)? Refit(long[] positions)
    {
        try
        {
            Driver refit = without(positions);
            return (refit, refit.Estimate());
        }
        catch (Exception error) when (error is EivDataException or EivSolveException)
        {
            return null;
        }
    }
}
