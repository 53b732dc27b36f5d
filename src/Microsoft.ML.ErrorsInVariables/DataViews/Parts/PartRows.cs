using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Nuisance;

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
    private readonly DeclaredNoise _noise;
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
        _noise = columns.NoiseFor(_finder);
        Layout = new(columns, [.. Enumerable.Range(0, Width).Select(slot => _finder.Slots[slot])], _finder.Groups);
    }

    public PartLayout Layout { get; }

    /// <summary>The rows so far. Another thread may ask.</summary>
    public long RowsRead => Volatile.Read(ref _rowsRead);

    private int Width => _finder.Slots.Count;

    /// <summary>Sums the rows in one pass. The sums are about the means, so they hold no row's own values.</summary>
    public (PartSums Sums, PartPrints Prints, RowTotals Totals) Sum(long budget)
    {
        RequireRoom(budget);
        int width = Open().Width;
        SlotStatistics statistics = new(width), unweighted = new(width), skipped = new(Width);
        Fingerprint labelled = default, unlabelled = default, weightless = default;
        var running = new RunningSums(width, _workers);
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
                AddPlain(unweighted, row);
            }
        });

        var (counts, totals) = PlainSums(skipped, isWeighted ? unweighted : statistics, rows.Swapped);
        SlotErrors errors = _noise.Mixed?.Errors ?? SlotErrors.None;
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
            [
                .. NormalizerWarnings(),
                .. spikes.Warnings(statistics, errors.Spiked, errors.Censored.Contains(NoiseLink.Label) ? null : Layout.Columns.MeasuredLabel),
                .. Findings(),
            ]);
        return (sums, new(width, labelled, unlabelled), new(rows.NoiseTotals, rows.Swapped, rows.Extras?.Clusters ?? []));

        void Skip(in Row row)
        {
            AddPlain(skipped, row);
            ref Fingerprint print = ref ViewRows.IsUnlabelled(row.Label, row.Weight) ? ref unlabelled : ref weightless;
            print = print.With(row);
        }

        // Other parts may say the same, so no number of rows is quoted.
        IEnumerable<EivDiagnostic> Findings() =>
            rows.Findings.Select(found => _finder.Slots.Describe(found with { Value = 0 }));

        void AddPlain(SlotStatistics target, in Row row) =>
            Add(target, new(row.Values, row.Indices, row.IsDense, 0, row.Extras.Frequency) { Extras = row.Extras });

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
        ViewRows rows = Open(skipped: Skip);
        rows.Read((in row) => labelled = labelled.With(row));
        return new(rows.Width, labelled, unlabelled);

        void Skip(in Row row) =>
            unlabelled = ViewRows.IsUnlabelled(row.Label, row.Weight) ? unlabelled.With(row) : unlabelled;
    }

    /// <summary>Runs later passes. One that meets other rows than the first reading did throws before it returns.</summary>
    public IPassRunner Passes(PartPrints first, Scaling scaling) => first.Width == Open().Width
        ? new TablePasses(new SameRows(this, first), scaling, _workers)
        : throw Changed($"It had {first.Width} slots, and now has {Open().Width}");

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

        ExtraColumns.Check(checks, columns.Cluster, columns.Exposure);
        if (columns.Cluster is { } cluster && view.Schema[cluster].Type is KeyDataViewType)
        {
            throw ColumnChecks.Mismatch(
                $"The cluster column '{cluster}' holds keys, which each partition may number in its own way. "
                + "Name the column of text or numbers that they were made from.");
        }

        NoiseDeclaration? mixed = columns.Declaration is null ? null : NoiseDeclaration.Parse(columns.Declaration);
        mixed?.CheckColumns(checks);
        Array.ForEach(columns.Noise.Columns, name => checks.RequireVector("noise", name));
        if ((mixed?.VectorColumns ?? columns.Noise.Columns).Contains(columns.Features))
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
        PartColumns columns = Layout.Columns;
        return new(_view, columns.Features, columns.Label, columns.Weight, _finder, _noise, _workers)
        {
            Spikes = spikes,
            Skipped = skipped,
            Grouping = columns.Grouping,
            MarksBlankLevels = true,
            References = ReferenceUse.WithReadings,
            Rechecked = columns.RecheckedBySlot,
            Repeated = columns.Repeated,
            Extras = (columns.Cluster ?? columns.Exposure) is null ? null : OpenExtras(columns),
        };
    }

    private ExtraColumns OpenExtras(PartColumns columns)
    {
        Dictionary<ulong, int>? numbers = columns.Cluster is null ? null : columns.ClusterNumbers?.ToDictionary();
        int Number(ulong key) => numbers.TryGetValue(key, out int number) ? number : throw Changed($"A cluster is new");
        return new(_view.Schema, columns.Cluster, columns.Exposure)
        {
            PoolsBlanks = true,
            SharedNumber = numbers is null ? null : Number,
        };
    }

    private (double[] Counts, double[] Totals) PlainSums(
        SlotStatistics skipped, SlotStatistics fitted, Reference[] references)
    {
        double[] counts = new double[Width], totals = new double[Width];
        foreach (SlotStatistics set in new[] { skipped, fitted }.Where(set => set.Rows > 0))
        {
            for (int slot = 0; slot < Width; slot++)
            {
                // Scoring sees readings, which a reference has moved behind the slots of a fitted row.
                int at = set == fitted ? Array.Find(references, own => own.Slot == slot)?.Reading ?? slot : slot;
                double count = Math.Round(set.Rows * (1 - set.MissingRate(at)));
                counts[slot] += count;
                totals[slot] += count * set.Observed(at).Mean;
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
