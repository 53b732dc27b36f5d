using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Data that has been through the transform, taken apart again into observed values, noise, and the map to the feature
/// column.
/// </summary>
internal sealed class TrainingView
{
    /// <summary>From this width, a pass to find the empty slots of a sparse column costs less than carrying them.</summary>
    private const int SparseWidth = 1 << 13;

    private readonly IDataView _view;
    private readonly Workers _workers;
    private readonly Placement _placement;
    private readonly Companions _companions;
    private readonly DeclaredNoise _noise;
    private readonly SpikeWatch _spikes;

    /// <param name="view">The data.</param>
    /// <param name="features">The feature column.</param>
    /// <param name="label">The label column.</param>
    /// <param name="weight">The weight column, or null.</param>
    /// <param name="workers">The stop signal.</param>
    /// <param name="pinned">Gives the slots to keep even if they are 0 in every row. Null keeps all.</param>
    /// <param name="extras">The cluster and exposure columns, if there are any.</param>
    /// <param name="grouping">The frequency and trials columns, if there are any.</param>
    public TrainingView(
        IDataView view,
        string features,
        string label,
        string? weight,
        Workers workers,
        Func<SlotFinder, IEnumerable<int>>? pinned = null,
        ExtraColumns? extras = null,
        GroupColumns? grouping = null)
    {
        (_view, _workers) = (view, workers);
        CompanionNames[] transforms = Check(new(view.Schema), features, label, weight);
        Features = view.Schema[features];
        _placement = Placement.Find(view, Features, transforms);
        _companions = new(view, _placement.Names);

        var all = new SlotNames(Features);
        SlotGroup[] groups = SlotGroups.Of(view.Schema, all, (Features, 0), (Observed, _placement.Offset));
        string? prefix = _placement.Width < all.Count ? _placement.Names.Features + "." : null;
        _noise = _companions.ReadNoise(_placement.Offset, all.Count);
        Finder = new(all, groups, prefix);
        if (pinned is not null && all.Count >= SparseWidth && _noise is { Columns: [], Mixed: null } && StartsSparse())
        {
            SlotNames kept = all.Keep(UsedSlots(RowsOf(null), pinned(Finder)));
            double[] levels = _noise.Levels;
            levels = levels.Length == 0 ? [] : Array.ConvertAll(kept.Kept!, position => levels[position]);
            _noise = _noise with { Levels = levels };
            Finder = new(kept, SlotGroups.Keep(groups, kept), prefix);
        }

        _spikes = new(Slots, Finder.Groups);
        Rows = RowsOf(_spikes);

        ViewRows RowsOf(SpikeWatch? spikes) => new(view, Observed.Name, label, weight, Finder, _noise, workers)
        {
            Surrounding = prefix is null ? null : (Features, _placement),
            Spikes = spikes,
            Extras = extras,
            Grouping = grouping ?? new(),
            MarksBlankLevels = true,
            References = ReferenceUse.WithReadings,
        };
    }

    public DataViewSchema.Column Features { get; }

    /// <summary>The label's name, if it is a measurement, in which blanks that were read as 0 can show.</summary>
    public string? MeasuredLabel { get; init; }

    public SlotFinder Finder { get; }

    /// <summary>The slots that the fit sees: the column's, less the empty ones of a wide sparse column.</summary>
    public SlotNames Slots => Finder.Slots;

    /// <summary>The rows as the transform received them, with any slots that were concatenated later.</summary>
    public ViewRows Rows { get; }

    /// <summary>Whether the model fills a gap from the row's other slots, in place of the mean.</summary>
    public bool FillsFromOtherSlots => _view.Schema.GetColumnOrNull(_placement.Names.ConditionalFill) is not null;

    /// <summary>The column that still has the gaps, and the slot of the feature column at which it starts.</summary>
    public (string Column, int Offset) Unfilled => (_placement.Names.Observed, _placement.Offset);

    private DataViewSchema.Column Observed => _view.Schema[_placement.Names.Observed];

    /// <summary>
    /// Checks that the columns are there and of the right types, and finds the transforms that may feed the trainer.
    /// </summary>
    public static CompanionNames[] Check(ColumnChecks checks, string features, string label, string? weight)
    {
        checks.RequireVector("feature", features);
        checks.RequireScalar("label", label);
        if (weight is not null)
        {
            checks.RequireScalar("weight", weight);
        }

        CompanionNames[] transforms = Companions.Require(checks, features);
        if (transforms is [var only])
        {
            Companions.FindNoise(checks, only);
        }

        return transforms;
    }

    /// <summary>
    /// The map from <see cref="Rows"/> to the feature column. It costs a pass only if a step lies between them.
    /// </summary>
    public SlotMap MeasureMap() =>
        _placement.IsUntouched
            ? SlotMap.Identity(Slots.Count)
            : LaterSteps.Measure(_view, _placement, Features, Slots, _workers);

    /// <summary>The measurement noise of the rows that were read, whose statistics these are.</summary>
    public SlotNoise Noise(SlotStatistics statistics)
    {
        if (_noise.Source == NoiseSource.None)
        {
            _companions.RequireNoHiddenNoise(statistics, position => Slots.SlotAt(_placement.Offset + position));
        }

        return Rows.Noise(statistics);
    }

    /// <summary>What looks wrong with the pipeline around the transform, once the rows have been read.</summary>
    public EivDiagnostic[] Warnings(SlotStatistics statistics, SlotNoise noise)
    {
        IEnumerable<int> noisy = Enumerable.Range(0, Slots.Count)
            .Where(slot => noise.Variances[slot] > 0)
            .Select(slot => Slots.PositionOf(slot) - _placement.Offset);
        EivDiagnostic[] rescaled =
            EarlierNormalizer.Warning(_view.Schema, Observed, _noise, noisy) is { } warning ? [warning] : [];
        IEnumerable<EivDiagnostic> spikes = _spikes.Warnings(statistics, noise.Errors.Spiked, noise.Errors.Censored.Contains(NoiseLink.Label) ? null : MeasuredLabel);
        return [.. rescaled, .. spikes, .. Rows.Findings.Select(Slots.Describe)];
    }

    private static int[] UsedSlots(ViewRows rows, IEnumerable<int> pinned)
    {
        HashSet<int> used = [.. pinned];
        rows.Read((in row) =>
        {
            for (int i = 0; i < row.Values.Length; i++)
            {
                if (row.Values[i] != 0)
                {
                    used.Add(row.SlotAt(i));
                }
            }
        });
        return [.. used.DefaultIfEmpty(0).Order()];
    }

    private bool StartsSparse()
    {
        using DataViewRowCursor cursor = _view.OpenCursor(Features);
        ValueGetter<VBuffer<float>> getFeatures = cursor.GetGetter<VBuffer<float>>(Features);
        VBuffer<float> first = default;
        if (cursor.MoveNext())
        {
            getFeatures(ref first);
        }

        return !first.IsDense;
    }
}
