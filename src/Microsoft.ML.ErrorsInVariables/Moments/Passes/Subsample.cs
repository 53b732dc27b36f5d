namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Keeps an even subsample of rows that pass once, however many they turn out to be.</summary>
internal sealed class Subsample(int width, Workers workers)
{
    private const int MostRows = 8192;
    private const int MostCells = 2 << 20;

    /// <summary>A larger share would save nothing.</summary>
    private const int LeastHalvings = 2;

    private readonly List<(ulong Key, StoredRow Row)> _kept = [];
    private readonly int _most = Math.Min(MostRows, MostCells / Math.Max(1, width));
    private ulong _key;
    private int _halvings;

    /// <param name="row">The next row.</param>
    /// <param name="held">The rows that are held anyway, of which it is the last.</param>
    public void Add(in Row row, StoredRows? held)
    {
        // Multiples of the golden ratio spread evenly over any stretch and any period of the rows.
        _key += 0x9E3779B97F4A7C15;
        if (IsKept(_key) && _most > 0)
        {
            _kept.Add((_key, held is null ? StoredRow.Of(row) : held.Items[^1]));
            if (_kept.Count > _most)
            {
                _halvings++;
                _kept.RemoveAll(entry => !IsKept(entry.Key));
            }
        }
    }

    /// <summary>Copies the rows that were held, so that the others can be let go.</summary>
    public void Detach()
    {
        for (int i = 0; i < _kept.Count; i++)
        {
            _kept[i] = (_kept[i].Key, StoredRow.Of(_kept[i].Row.View));
        }
    }

    /// <summary>Null if the rows are few.</summary>
    public Pilot? Pilot(Scaling scaling, double weight)
    {
        if (_halvings < LeastHalvings || _kept.Count == 0)
        {
            return null;
        }

        var rows = new StoredRows(width, workers);
        rows.Items.AddRange(_kept.Select(entry => entry.Row));
        return new(new TablePasses(rows, scaling, workers), rows.Items.Sum(row => (double)row.Weight) / weight);
    }

    private bool IsKept(ulong key) => key <= ulong.MaxValue >> _halvings;
}
