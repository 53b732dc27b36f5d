using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Merges the parts' <see cref="RowTotals"/> into what one reading of all their rows would have found.</summary>
internal sealed class PartTotals
{
    private readonly Dictionary<ulong, int> _clusterNumbers = [];
    private readonly List<double> _clusterWeights = [];
    private readonly List<PartColumns> _columns = [];
    private readonly PartColumns _shared;

    public PartTotals(PartLayout layout)
    {
        _shared = layout.Columns;
        SlotFinder finder = layout.Finder();
        DeclaredNoise declared = _shared.NoiseFor(finder);
        Noise = declared is { Columns: [], Mixed: null } ? null : WithoutRows(declared, layout, finder.Slots);
    }

    /// <inheritdoc cref="RowTotals.Noise"/>
    public NoisePass? Noise { get; }

    /// <inheritdoc cref="RowTotals.References"/>
    public Reference[] References { get; private set; } = [];

    /// <summary>Null if the rows are independent.</summary>
    public Clustering? Clusters => _shared.Cluster is { } column ? ExtraColumns.Clustering(column, _clusterWeights) : null;

    /// <summary>A pass that has read no row, and so can take in totals.</summary>
    public static NoisePass WithoutRows(DeclaredNoise declared, PartLayout layout, SlotNames slots)
    {
        DataViewType vector = layout.Schema()[0].Type;
        string[] scalars = declared.Mixed?.Declaration.ScalarColumns ?? [];
        using DataViewRowCursor cursor = new MadeUpRows(
        [
            .. declared.Columns.Prepend(layout.Columns.Features).Select(name => (name, vector, Array.Empty<float[]>())),
            .. scalars.Select(name => (name, (DataViewType)NumberDataViewType.Single, Array.Empty<float[]>())),
        ]).OpenCursor();
        return new(declared, cursor, slots, layout.Columns.RecheckedBySlot);
    }

    /// <summary>Takes in the next part's.</summary>
    public void Add(RowTotals part)
    {
        References = part.References;
        _columns.Add(_shared with
        {
            ClusterNumbers = Array.ConvertAll(part.Clusters, cluster => (cluster.Key, Add(cluster.Key, cluster.Weight))),
        });
        if (part.Noise is { } noise)
        {
            Noise!.Add(noise);
        }
    }

    /// <summary>How a part is to be read from now on.</summary>
    public PartColumns ColumnsOf(int part) => _columns[part];

    private int Add(ulong cluster, double weight)
    {
        if (_clusterNumbers.TryAdd(cluster, _clusterWeights.Count))
        {
            _clusterWeights.Add(0);
        }

        _clusterWeights[_clusterNumbers[cluster]] += weight;
        return _clusterNumbers[cluster];
    }
}
