using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Which transform's output the trainer's column holds, and where. Its other slots were concatenated later.
/// </summary>
/// <param name="Names">The transform's columns.</param>
/// <param name="Offset">The slot at which its output starts.</param>
/// <param name="Width">The number of its slots.</param>
/// <param name="IsUntouched">Whether the trainer's column is known to be that output itself.</param>
internal sealed record Placement(CompanionNames Names, int Offset, int Width, bool IsUntouched = false)
{
    private const int ProbeRows = 64, ProbeSlots = 8;

    public static Placement Find(IDataView view, DataViewSchema.Column features, CompanionNames[] transforms)
    {
        int width = new SlotNames(features).Count;
        int WidthOf(CompanionNames names) => new SlotNames(view.Schema[names.Filled]).Count;
        if (transforms.FirstOrDefault(names => view.IsSameColumn(features, view.Schema[names.Filled])) is { } same)
        {
            return new(same, 0, width, IsUntouched: true);
        }

        Array.ForEach(transforms, names => RejectInputColumn(view, features, names));
        bool isOnlyChoice = transforms.Length == 1 || transforms[0].Features == features.Name;
        if (isOnlyChoice && WidthOf(transforms[0]) == width)
        {
            return new(transforms[0], 0, width);
        }

        Placement[] found =
        [
            .. transforms.Select(
                names => new Placement(names, Locate(view, view.Schema[names.Filled], features), WidthOf(names)))
                .Where(placement => placement.Offset >= 0)
                .OrderByDescending(placement => placement.IsNamedIn(features))
                .DistinctBy(placement => placement.Offset),
        ];
        return found switch
        {
            [var only] => only,
            [var first, var second, ..] => throw ColumnChecks.Mismatch(
                $"Column '{features.Name}' holds the outputs of two EstimateNoiseVariance steps, "
                + $"'{first.Names.Features}' and '{second.Names.Features}'. "
                + "Concatenate their inputs, and use the step once, with all the noise declared in it."),
            _ => throw ColumnChecks.Mismatch(
                $"Column '{features.Name}' has {width} slots, EstimateNoiseVariance saw {WidthOf(transforms[0])}, "
                + "and those are not among them, whole and in order: "
                + "a step between it and the trainer selected or reshaped slots. "
                + $"Move that step before EstimateNoiseVariance. {LaterSteps.IfRebuilt(features.Name)}"),
        };
    }

    private static void RejectInputColumn(IDataView view, DataViewSchema.Column features, CompanionNames names)
    {
        DataViewSchema.Column observed = view.Schema[names.Observed];
        if (features.Name == names.Features || !features.Type.Equals(observed.Type))
        {
            return;
        }

        // The output may equal the input too, but then it has no gaps, and is new or replaces a column.
        var rows = view.FirstRows(features, observed, ProbeRows);
        bool isEqual = rows.TrueForAll(row => row.First.GetValues().SequenceEqual(row.Second.GetValues()));
        bool isOlder = features.Index < observed.Index && view.Schema.Count(column => column.Name == features.Name) == 1;
        if (isEqual && (isOlder || rows.Exists(row => row.First.HasGap()) || view.IsSameColumn(features, observed)))
        {
            throw ColumnChecks.Mismatch(
                $"The trainer reads column '{features.Name}', which is the input of EstimateNoiseVariance. That step "
                + $"writes to '{names.Features}': give the trainer featureColumnName: \"{names.Features}\".");
        }
    }

    /// <summary>
    /// The first offset at which the names and the first rows agree with the transform's output; −1 if there is none.
    /// </summary>
    private static int Locate(IDataView view, DataViewSchema.Column filled, DataViewSchema.Column features)
    {
        SlotNames inner = new(filled), outer = new(features);
        (int Slot, ReadOnlyMemory<char> Name)[] named = features.HasSlotNames() ? [.. inner.Named()] : [];
        var rows = view.FirstRows(filled, features, ProbeRows);

        // The slots with the most different values tell offsets apart best.
        int[] probes =
        [
            .. rows.SelectMany(row => row.First.Items().Where(cell => cell.Value != 0).Take(1000))
                .Distinct()
                .CountBy(cell => cell.Key)
                .OrderByDescending(slot => slot.Value)
                .Take(ProbeSlots)
                .Select(slot => slot.Key),
        ];
        for (int offset = 0; offset + inner.Count <= outer.Count; offset++)
        {
            if (named.All(slot => outer.GivenName(offset + slot.Slot).Span.EndsWith(slot.Name.Span))
                && probes.All(slot => LaterSteps.IsAffine(
                    rows.Select(row => (row.First.GetItemOrDefault(slot), row.Second.GetItemOrDefault(offset + slot))))))
            {
                return offset;
            }
        }

        return -1;
    }

    private bool IsNamedIn(DataViewSchema.Column features) =>
        new SlotNames(features).GivenName(Offset).Span.StartsWith(Names.Features + ".");
}
