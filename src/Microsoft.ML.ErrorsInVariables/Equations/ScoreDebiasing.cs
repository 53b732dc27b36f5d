using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Logistic or Poisson estimates that are not shrunk, with their covariance.</summary>
/// <remarks>
/// After a selection, a slot's estimate is the corrected score's root on a few slots: itself, those that predict it, those
/// selected for the label, and those that explain the gaps.
/// </remarks>
internal sealed class ScoreDebiasing(FamilyRows data, Estimate estimate) : IDebiasing
{
    /// <summary>A root leans away from 0 where slots are many for the rows, so few share one.</summary>
    private const double RowsPerSharedSlot = 50;
    private const int MostShared = 40;

    /// <summary>With fewer rows for each slot it leans too far for an interval.</summary>
    private const double RowsPerSlot = 6;

    private readonly ScoreSandwich _sandwich = new(data, estimate.Noise);
    private readonly Neighbours _neighbours = new(data.Sample);

    public Debiased[] OfEquations(int[] wanted, Func<int, double> origin)
    {
        ScoreRoot root = estimate.Root!;
        int[] slots = [.. wanted.Intersect(root.Moments.Slots)];
        bool hasIntercept = data.Sample.HasIntercept;
        return (hasIntercept || slots.Length > 0) && _sandwich.Of(root, slots, hasIntercept ? origin : null) is { } group
            ? [group]
            : [];
    }

    public Debiased[] OfSelection(int[] wanted, int[][] blocks, bool isWholeBlocks)
    {
        wanted = [.. wanted.Intersect(data.Sample.ActiveSlots)];
        int[] unselected = [.. wanted.Except(estimate.Selected)];
        GapCause[] causes =
            [.. estimate.Causes!, .. GapCauses.Find(data.Sample, data.Rows, unselected, estimate.Pool!.Slots)];
        int[] shared = [.. estimate.Selected.Union(causes.SelectMany(cause => cause.Others))];

        // A level's effect is its difference from the base only while all the other levels are allowed for.
        int[][] touched = [.. blocks.Where(levels => levels.Intersect(wanted).Any())
            .Select(levels => levels.Intersect(data.Sample.ActiveSlots).ToArray())];
        Request[] requests =
        [
            .. touched.Select(levels => RequestOf(isWholeBlocks ? levels : [.. levels.Intersect(wanted)], levels)),
            .. wanted.Except(touched.SelectMany(levels => levels)).Select(slot => RequestOf([slot], [slot])),
        ];
        List<Debiased> groups = [];
        double room = Math.Max(shared.Length, Math.Min(MostShared, data.TellingRows / RowsPerSharedSlot));
        for (int start = 0, end; start < requests.Length; start = end)
        {
            HashSet<int> modelled = [.. shared, .. requests[start].Needed];
            double most = Math.Max(room, modelled.Count);
            for (end = start + 1; end < requests.Length && modelled.Union(requests[end].Needed).Count() <= most; end++)
            {
                modelled.UnionWith(requests[end].Needed);
            }

            // One slot that has no root must not take the others' intervals with it.
            Request[] together = requests[start..end];
            groups.AddRange(Solve(shared, together) is { } group ? [group]
                : together.Length > 1 ? together.Select(request => Solve(shared, [request])).OfType<Debiased>()
                : []);
        }

        return [.. groups];
    }

    private Request RequestOf(int[] wanted, int[] slots) =>
        new(
            wanted,
            [.. slots.Union(_neighbours.Predictors([.. slots.Take(MostShared)]).SelectMany(predictors => predictors))]);

    private Debiased? Solve(int[] shared, Request[] requests)
    {
        int[] slots = [.. shared.Union(requests.SelectMany(request => request.Needed)).Order()];
        bool areTooMany = slots.Length * RowsPerSlot > data.TellingRows;
        if (areTooMany || data.Sample.Plain.Square(slots).TryInvert(1e-8, data.Workers) is null)
        {
            return null;
        }

        ScoreRoot? root = new ScoreEquations(data).Solve(data.Source.Filled(slots), estimate.Noise).Root;
        return root is null ? null : _sandwich.Of(root, [.. requests.SelectMany(request => request.Wanted)]);
    }

    /// <summary>Slots that want an estimate, and those that must be fitted with them.</summary>
    private sealed record Request(int[] Wanted, int[] Needed);
}
