using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>
/// The training rows, in the layout that suits their shape: kept in memory, or summed as they stream past.
/// </summary>
internal sealed class Table : ITrainingRows, IRowSource
{
    /// <summary>A plain cache would not do: it reads the source again for each column that is first asked for.</summary>
    public const string ReadOnceAdvice =
        "If the source can be read only once, copy its rows first: to a list with ToList() before LoadFromEnumerable, "
        + "or to a file with ml.Data.SaveAsBinary.";

    /// <summary>Data this small is always kept, because reading a source again may be slow.</summary>
    private const long AlwaysKeptBytes = 48 << 20;

    /// <summary>Up to this width, forming every product costs less than the solver's passes over the rows.</summary>
    private const int NarrowWidth = 200;

    private readonly IRowSource _source;
    private readonly Workers _workers;
    private readonly long _budget;
    private readonly Subsample _subsample;
    private StoredRows? _stored;
    private StoredRows? _unlabelled;
    private RunningSums? _running;
    private long _count;

    /// <summary>
    /// Reads the source once. <paramref name="outOfRange"/> reports a row with an infinite or huge value.
    /// </summary>
    public Table(IRowSource source, long budget, Workers workers, RowHandler outOfRange)
    {
        (_source, _budget, _workers) = (source, budget, workers);
        Statistics = new(source.Width);
        _stored = new(source.Width, workers);
        _subsample = new(source.Width, workers);
        source.Read((in row) =>
        {
            if (!Statistics.TryAdd(row))
            {
                outOfRange(row);
            }

            _count++;
            _running?.Add(row);
            _stored?.Add(row);
            _subsample.Add(row, _stored);
            if (_stored is not null)
            {
                ChooseLayout(_stored, row.IsDense);
            }
        });
    }

    public SlotStatistics Statistics { get; }

    public int Width => _source.Width;

    public long? RowCount => _count;

    public List<StoredRow>? Held => _stored?.Items;

    public bool IsStreamed => _stored is null;

    public long SpareBytes => _budget - (_stored?.Bytes ?? (long)RunningSums.BytesFor(_source.Width));

    private bool KeepsProducts =>
        _stored is null || (_source.Width <= NarrowWidth && RunningSums.BytesFor(_source.Width) <= SpareBytes);

    /// <summary>The memory to hold data in: what the options give, or half of what the process may use.</summary>
    public static long Budget(long? given) => given ?? (GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2);

    /// <summary>Reads the rows again, from memory if they were kept.</summary>
    public void Read(RowHandler handler)
    {
        long rows = 0;
        (_stored ?? _source).Read((in row) =>
        {
            if (rows++ < _count)
            {
                handler(row);
            }
        });
        if (rows != _count)
        {
            throw new EivDataException(
                $"The data gave {_count} rows on one pass and {rows} on the next. {ReadOnceAdvice}");
        }
    }

    public void ReadInGroups(int size, Action<StoredRow[]> handler)
    {
        if (_stored is null)
        {
            StoredRows.CopyInGroups(this, size, handler);
            return;
        }

        Array.ForEach([.. _stored.Items.Chunk(size)], handler);
    }

    /// <summary>Reads the rows that have no label. They are kept from the first reading on, if there is room.</summary>
    public void ReadUnlabelled(RowHandler handler)
    {
        if (_unlabelled is not null)
        {
            _unlabelled.Read(handler);
            return;
        }

        StoredRows? kept = new(_source.Width, _workers);
        long room = Math.Min(SpareBytes, AlwaysKeptBytes);
        _source.ReadUnlabelled((in row) =>
        {
            handler(row);
            kept?.Add(row);
            kept = kept?.Bytes > room ? null : kept;
        });
        _unlabelled = kept;
    }

    public IPassRunner Passes(Scaling scaling) =>
        new TablePasses(this, scaling, _workers) { Pilot = _subsample.Pilot(scaling, Statistics.Weight) };

    public ProductSums Sums(Scaling scaling)
    {
        if (!KeepsProducts)
        {
            return RowSums.Of([.. _stored!.Items], scaling, Statistics, _workers);
        }

        RunningSums running = _running ?? Replay(_stored!);
        _running = null;
        return running.Finish(scaling);
    }

    /// <summary>The memory that <see cref="Split"/> needs beyond the budget; 0 or less if it fits.</summary>
    public double ShortfallForFolds(int folds) =>
        IsStreamed ? (folds * RunningSums.BytesFor(_source.Width)) - SpareBytes : 0;

    /// <summary>The training and held-out sums of each fold.</summary>
    public (ProductSums Training, ProductSums HeldOut)[] Split(
        ProductSums all, Scaling scaling, int folds, Func<long, int> foldOf)
    {
        if (all is not MatrixSums whole)
        {
            return [.. Enumerable.Range(0, folds).Select(fold =>
            {
                // Folds are solved side by side, so each keeps to its own thread.
                Workers alone = _workers.Alone();
                RowSums heldOut = RowSums.Of([.. _stored!.Items.Where((_, i) => foldOf(i) == fold)], scaling, alone);
                var training = new RowSums(
                    [.. _stored.Items.Where((_, i) => foldOf(i) != fold)],
                    scaling,
                    all.Marginals.Plus(heldOut.Marginals, -1),
                    alone);
                return ((ProductSums)training, (ProductSums)heldOut);
            })];
        }

        RunningSums[] parts = [.. Enumerable.Range(0, folds).Select(_ => new RunningSums(all.Width, _workers))];
        long index = 0;
        Read((in row) => parts[foldOf(index++)].Add(row));
        return [.. parts.Select(part => part.Finish(scaling))
            .Select(heldOut => ((ProductSums)whole.Without(heldOut), (ProductSums)heldOut))];
    }

    private void ChooseLayout(StoredRows stored, bool dense)
    {
        // A dense first row and a known count give the final size at once; otherwise only the size so far is known.
        double keptBytes = stored.Items.Count == 1 && dense && _source.RowCount is long rows
            ? (double)stored.Bytes * rows
            : stored.Bytes;
        double streamedBytes = RunningSums.BytesFor(stored.Width);

        // Streaming multiplies out every zero, so sparse rows are kept for as long as there is room for both layouts.
        bool isSparse = SparseProducts.AreSparse(stored.Cells, stored.Items.Count, stored.Width)
            && keptBytes + streamedBytes <= _budget;
        if (isSparse || keptBytes <= Math.Min(_budget, Math.Max(AlwaysKeptBytes, streamedBytes)))
        {
            if (stored.Items.Count == 1 && dense && !isSparse)
            {
                stored.Items.EnsureCapacity((int)(_source.RowCount ?? 0));
            }

            return;
        }

        if (streamedBytes > _budget)
        {
            double needed =
                Math.Min(streamedBytes, (double)stored.Bytes / stored.Items.Count * (_source.RowCount ?? long.MaxValue));
            throw new EivDataException(
                $"Fitting this data needs up to {Math.Ceiling(needed / 1e5) / 10:#,0.#} MB, and the memory budget is "
                + $"{_budget / 1e6:#,0.###} MB. [MoreMemory|Raise MemoryBudgetBytes], or use fewer rows or [slots].");
        }

        _running = Replay(stored);
        _subsample.Detach();
        _stored = null;
    }

    private RunningSums Replay(StoredRows stored)
    {
        var running = new RunningSums(stored.Width, _workers);
        stored.Read(running.Add);
        return running;
    }
}
