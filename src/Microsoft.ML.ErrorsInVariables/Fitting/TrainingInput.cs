using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>What one reading of the training data found. Any family's fit and report start from it.</summary>
/// <param name="Rows">The rows, as the transform received them.</param>
/// <param name="Features">The feature column, of which only the name, the type and the slots' names matter.</param>
/// <param name="Finder">The slots, and the names that stand for them.</param>
/// <param name="Map">The map from the rows to the feature column.</param>
/// <param name="Noise">The measurement noise of the rows.</param>
internal sealed record TrainingInput(
    ITrainingRows Rows, DataViewSchema.Column Features, SlotFinder Finder, SlotMap Map, SlotNoise Noise)
{
    public SlotNames Slots => Finder.Slots;

    public SlotStatistics Statistics => Rows.Statistics;

    /// <summary>The one-hot blocks among the slots.</summary>
    public Category[] Categories { get; init; } = [];

    /// <summary>Null if the rows are independent.</summary>
    public Clustering? Clusters { get; init; }

    /// <summary>Null unless the label is a time to an event.</summary>
    public RiskSets? Risk { get; init; }

    public long RowsWithoutLabel { get; init; }

    public long RowsWithZeroWeight { get; init; }

    /// <summary>The rows that were left out to see their influence. Whether to select must not hang on them.</summary>
    public int RowsExcluded { get; init; }

    /// <summary>Whether there are rows without a label that a likelihood may use.</summary>
    public bool HasUnlabelled { get; init; }

    /// <inheritdoc cref="TrainingView.Unfilled"/>
    public (string Column, int Offset) Unfilled { get; init; } = (new CompanionNames(Features.Name).Observed, 0);

    /// <summary>Whether scoring fills a gap from the row's other slots.</summary>
    public bool FillsFromOtherSlots { get; init; }

    /// <summary>What looked wrong while reading, and how the rows were read where a user could not guess it.</summary>
    public EivDiagnostic[] Diagnostics { get; init; } = [];

    /// <summary>Names slots, the readings that follow them by their slots, and the columns after those.</summary>
    public SlotWords Words => new(slot =>
        slot < Slots.Count ? Slots[slot]
        : slot - Slots.Count < Noise.References.Length ? Slots[Noise.References[slot - Slots.Count].Slot]
        : Noise.Errors.Appended[slot - Slots.Count - Noise.References.Length]);

    /// <summary>Reads the rows once.</summary>
    public static TrainingInput Read(
        TrainingView view, EivTrainer.Options options, long budget, Workers workers, IChannel? log)
    {
        ViewRows rows = view.Rows;
        var table = new Table(rows, budget, workers, rows.RejectOutOfRange);
        long used = table.Statistics.Rows;
        if (used + rows.RowsWithoutLabel + rows.RowsWithZeroWeight == 0 && rows.Grouping.Names is [])
        {
            throw new EivDataException($"The trainer got no rows. Check any filter before it. {Table.ReadOnceAdvice}");
        }

        if (used < 2)
        {
            throw new EivDataException(
                $"A fit needs at least 2 rows with a label, and the data has {used} ({rows.RowsWithoutLabel} rows have "
                + $"no value in label column {options.LabelColumnName:column}, "
                + $"and {rows.RowsWithZeroWeight} have weight 0). Add rows, or check the label and weight columns."
                + $"{(rows.Grouping.Names is [] ? "" : $" A frequency of 0 stands for no row. {Table.ReadOnceAdvice}")}");
        }

        string layout = table.IsStreamed ? "into sums" : "into memory";
        log?.Info(MessageSensitivity.None, $"Read {used} rows of {view.Slots.Count} slots, {layout}.");
        SlotNoise noise = view.Noise(table.Statistics);
        Clustering? clusters = rows.Extras?.Clustering();
        EivDiagnostic[] grouped = rows.Grouping.Names is [] || clusters is not null
            ? []
            : [view.Slots.Describe(new(Concern.Grouped, [], used))];
        return new(table, view.Features, view.Finder, view.MeasureMap().Widened(rows.Width), noise)
        {
            Categories = rows.Categories,
            Clusters = clusters,
            Risk = rows.Extras?.Risk,
            RowsWithoutLabel = rows.RowsWithoutLabel,
            RowsWithZeroWeight = rows.RowsWithZeroWeight,
            RowsExcluded = rows.Excluded.Length,

            // Rows without a label may have been read more or less often than the others, and so carry other noise.
            HasUnlabelled = rows.RowsWithoutLabel > 0 && !rows.HasNoiseColumns && clusters is null,
            Unfilled = view.Unfilled,
            FillsFromOtherSlots = view.FillsFromOtherSlots,
            Diagnostics = [.. view.Warnings(table.Statistics, noise), .. grouped],
        };
    }
}
