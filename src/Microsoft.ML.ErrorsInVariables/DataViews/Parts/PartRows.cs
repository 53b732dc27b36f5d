using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>What a part's rows were at their first reading.</summary>
internal sealed record PartPrints(int Width, Fingerprint Labelled, Fingerprint Unlabelled);

/// <summary>
/// Reads one part of the rows, with its gaps as they came: once into sums, and again for each later pass.
/// </summary>
internal sealed class PartRows
{
    private readonly IDataView _view;
    private readonly SlotFinder _finder;
    private readonly Workers _workers;
    private long _rowsRead;

    public PartRows(IDataView view, PartColumns columns, Workers workers)
    {
        if (columns.TakesBoolean && view.Schema.GetColumnOrNull(columns.Label)?.Type is BooleanDataViewType)
        {
            view = new MLContext(0).Transforms.Conversion.ConvertType(columns.Label).Fit(view).Transform(view);
        }

        Check(view, columns);
        (_view, _workers) = (view, workers);
        _finder = SlotFinder.Of(view.Schema, view.Schema[columns.Features]);
        RequireRoom(long.MaxValue);
        Layout = new(columns, [.. Enumerable.Range(0, Width).Select(slot => _finder.Slots[slot])], _finder.Groups);
    }

    public PartLayout Layout { get; }

    /// <summary>The rows so far. Another thread may ask.</summary>
    public long RowsRead => Volatile.Read(ref _rowsRead);

    private int Width => _finder.Slots.Count;

    /// <summary>Sums the rows in one pass. The sums are about the means, so they hold no row's own values.</summary>
    public (PartSums Sums, PartPrints Prints) Sum(long budget)
    {
        RequireRoom(budget);
        SlotStatistics statistics = new(Width), others = new(Width);
        Fingerprint labelled = default, unlabelled = default, weightless = default;
        var running = new RunningSums(Width, _workers);
        var spikes = new SpikeWatch(_finder.Slots, _finder.Groups);

        // A gap is filled with the plain mean of all rows. Rows that the fit weighs or skips are counted apart for that.
        bool isWeighted = Layout.Columns.Weight is not null;
        ViewRows rows = null!;
        rows = Open(spikes, Skip);
        rows.Read((in row) =>
        {
            Add(statistics, row);
            running.Add(row);
            labelled = labelled.With(row);
            _rowsRead++;
            if (isWeighted)
            {
                AddPlain(row);
            }
        });

        var (counts, totals) = PlainSums(isWeighted ? [others] : [others, statistics]);
        var numbers =
            new RowCounts(statistics.Rows, rows.RowsWithoutLabel, rows.RowsWithZeroWeight, statistics.SquaredWeight);
        var sums = new PartSums(
            Layout,
            numbers,
            PivotSums.Merge(running.Close()),
            LevelsOf(rows.CategoryCandidates),
            counts,
            totals,
            rows.NoiseSums,
            numbers.All > 0 ? [labelled.Hash + unlabelled.Hash + weightless.Hash] : [],
            [.. NormalizerWarnings(), .. spikes.Warnings(statistics, [], Layout.Columns.MeasuredLabel), .. Findings()]);
        return (sums, new(Width, labelled, unlabelled));

        void Skip(in Row row)
        {
            AddPlain(row);
            ref Fingerprint print = ref ViewRows.IsUnlabelled(row.Label, row.Weight) ? ref unlabelled : ref weightless;
            print = print.With(row);
        }

        // Other parts may say the same, so no number of rows is quoted.
        IEnumerable<EivDiagnostic> Findings() =>
            rows.Findings.Select(found => _finder.Slots.Describe(found with { Value = 0 }));

        void AddPlain(in Row row) =>
            Add(others, new(row.Values, row.Indices, row.IsDense, 0, row.Extras.Frequency) { Extras = row.Extras });

        void Add(SlotStatistics target, in Row row)
        {
            if (!target.TryAdd(row))
            {
                rows.RejectOutOfRange(row);
            }
        }
    }

    /// <summary>The prints that <see cref="Sum"/> would give, without the cost of its sums.</summary>
    public PartPrints Prints()
    {
        Fingerprint labelled = default, unlabelled = default;
        Open(skipped: Skip).Read((in row) => labelled = labelled.With(row));
        return new(Width, labelled, unlabelled);

        void Skip(in Row row) =>
            unlabelled = ViewRows.IsUnlabelled(row.Label, row.Weight) ? unlabelled.With(row) : unlabelled;
    }

    /// <summary>Runs later passes. One that meets other rows than the first reading did throws before it returns.</summary>
    public IPassRunner Passes(PartPrints first, Scaling scaling) => first.Width == Width
        ? new TablePasses(new SameRows(this, first), scaling, _workers)
        : throw Changed($"It had {first.Width} slots, and now has {Width}");

    private static void Check(IDataView view, PartColumns columns)
    {
        var checks = new ColumnChecks(view.Schema);
        checks.RequireVector("feature", columns.Features);
        if (columns.TakesBoolean)
        {
            checks.RejectNamedClasses(columns.Label);
        }

        checks.RequireScalar("label", columns.Label);
        columns.Grouping.Check(checks);
        if (columns.Weight is not null)
        {
            checks.RequireScalar("weight", columns.Weight);
        }

        ExtraColumns.Check(checks, null, columns.Exposure);
        Array.ForEach(columns.Noise.Columns, name => checks.RequireVector("noise", name));
        if (columns.Noise.Columns.Contains(columns.Features))
        {
            throw ColumnChecks.Mismatch(
                $"The noise names column '{columns.Features}', which holds the features themselves. "
                + "Name only the further columns.");
        }

        if (EarlierPass.Filled(view, columns.Features))
        {
            throw ColumnChecks.Mismatch(
                $"Column '{columns.Features}' has been through EstimateNoiseVariance, "
                + "which filled its gaps from this part alone. "
                + "Leave that step out, and give the noise to the fit, whose model then includes the step.");
        }
    }

    private static EivDataException Changed(Phrase how) => new(
        $"The rows changed between passes. {how}. Fit a copy that stays as it is, or cache the rows.");

    private void RequireRoom(long budget)
    {
        if (Width > PartSums.MostSlots)
        {
            throw new EivDataException(
                $"[FeatureColumn|Column '{_finder.Slots.Column}'] has {Width} [slots]. Sums hold every pair of [slots], "
                + $"and allow at most {PartSums.MostSlots}. [FitRows|Fit the rows on one machine], or use fewer [slots].");
        }

        if (RunningSums.BytesFor(Width) > budget)
        {
            throw new EivDataException(
                $"Summing {Width} [slots] needs up to {Math.Ceiling(RunningSums.BytesFor(Width) / 1e5) / 10:#,0.#} MB, "
                + $"and the memory budget is {budget / 1e6:#,0.###} MB. "
                + $"[MoreMemory|Raise MemoryBudgetBytes], or use fewer [slots].");
        }
    }

    private ViewRows Open(SpikeWatch? spikes = null, RowHandler? skipped = null)
    {
        var (features, label, weight, noise) = Layout.Columns;
        return new(_view, features, label, weight, _finder, noise, _workers)
        {
            Spikes = spikes,
            Skipped = skipped,
            Grouping = Layout.Columns.Grouping,
            MarksBlankLevels = true,
            Extras = Layout.Columns.Exposure is { } exposure ? new(_view.Schema, null, exposure) : null,
        };
    }

    private (double[] Counts, double[] Totals) PlainSums(SlotStatistics[] sets)
    {
        double[] counts = new double[Width], totals = new double[Width];
        foreach (SlotStatistics set in sets.Where(set => set.Rows > 0))
        {
            for (int slot = 0; slot < Width; slot++)
            {
                double count = Math.Round(set.Rows * (1 - set.MissingRate(slot)));
                counts[slot] += count;
                totals[slot] += count * set.Observed(slot).Mean;
            }
        }

        return (counts, totals);
    }

    private LevelWeights?[] LevelsOf(Category[] candidates)
    {
        var byStart =
            candidates.ToDictionary(found => found.Group.Start, found => new LevelWeights(found.Weights, found.IsFull));
        return Array.ConvertAll(Layout.Groups, group => byStart.GetValueOrDefault(group.Start));
    }

    private IEnumerable<EivDiagnostic> NormalizerWarnings()
    {
        DataViewSchema.Column features = _view.Schema[Layout.Columns.Features];
        if (EarlierNormalizer.Rescaled(_view.Schema, features, Enumerable.Range(0, Width)) is [_, ..] slots)
        {
            yield return _finder.Slots.Describe(new(Concern.RescaledBeforeSums, slots));
        }
    }

    private sealed class SameRows(PartRows part, PartPrints first) : IRowSource
    {
        public int Width => first.Width;

        public long? RowCount => first.Labelled.Rows;

        public void Read(RowHandler handler) => Compare(part.Open().Read, first.Labelled, "with", (in row) =>
        {
            part._rowsRead++;
            handler(row);
        });

        public void ReadUnlabelled(RowHandler handler) =>
            Compare(part.Open().ReadUnlabelled, first.Unlabelled, "without", handler);

        private static void Compare(Action<RowHandler> read, Fingerprint expected, string with, RowHandler handler)
        {
            Fingerprint found = default;
            read((in row) =>
            {
                found = found.With(row);
                handler(row);
            });
            if (found != expected)
            {
                throw found.Rows == expected.Rows
                    ? Changed($"They are as many, but their values differ")
                    : Changed($"There were {expected.Rows} {with} a label, and now there are {found.Rows}");
            }
        }
    }
}
