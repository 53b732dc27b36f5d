using System.Buffers.Binary;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Reads what a row may have beside its features, label and weight: its cluster and its exposure.</summary>
internal sealed class ExtraColumns
{
    private static readonly object Blank = new();

    private readonly DataViewSchema.Column? _cluster;
    private readonly DataViewSchema.Column? _exposure;
    private readonly Dictionary<object, int> _numbers = [];
    private readonly List<double> _weights = [];
    private readonly List<int> _shared = [];
    private long _blanks;

    public ExtraColumns(DataViewSchema schema, string? cluster, string? exposure)
    {
        Check(new(schema), cluster, exposure);
        _cluster = cluster is null ? null : schema[cluster];
        _exposure = exposure is null ? null : schema[exposure];
    }

    /// <summary>Gives the extras of the cursor's row; null if it has no exposure and no event.</summary>
    public delegate RowExtras? Reader(float label, float weight, long frequency, long position);

    /// <summary>
    /// Whether the rows with a blank cluster form one cluster, which allows for any dependence among them. If
    /// not, they are refused: ML.NET's folds would drop them.
    /// </summary>
    public bool PoolsBlanks { get; init; }

    /// <summary>Null unless the label is a time to an event.</summary>
    public RiskSets? Risk { get; init; }

    /// <summary>The clusters of the last pass by their numbers, each with a key that is the same on any machine.</summary>
    public (ulong Key, double Weight)[] Clusters =>
        [.. _numbers.OrderBy(cluster => cluster.Value).Select(cluster => (KeyOf(cluster.Key), _weights[cluster.Value]))];

    /// <summary>Gives a cluster's number among those of all parts, from its key. Null numbers these rows alone.</summary>
    public Func<ulong, int>? SharedNumber { get; init; }

    public Finding[] Findings =>
        _cluster is { Name: var name } ? [new(Concern.BlankClusters, [], _blanks) { Names = [name] }] : [];

    public IEnumerable<DataViewSchema.Column> Columns => new[] { _cluster, _exposure }.OfType<DataViewSchema.Column>();

    public static void Check(ColumnChecks checks, string? cluster, string? exposure)
    {
        if (cluster is not null && !checks.Names.Contains(cluster))
        {
            checks.RequireScalar("cluster", cluster);
        }

        if (exposure is not null)
        {
            checks.RequireScalar("exposure", exposure);
        }
    }

    /// <summary>
    /// The number that stands for a row's label. For a time, that is its martingale residual without features.
    /// </summary>
    public float Label(float given, long position) =>
        Risk is null ? given : (float)((SpanAt(position).IsEvent ? 1 : 0) - Risk.NelsonAalen.Of(SpanAt(position)));

    /// <summary>Starts a pass.</summary>
    public Reader Open(DataViewRow cursor)
    {
        Func<object?>? getCluster = _cluster is { } cluster ? NameGetter(cursor, cluster, "cluster") : null;
        ValueGetter<float>? getExposure = _exposure is { } exposure ? cursor.GetGetter<float>(exposure) : null;
        _weights.Clear();
        _weights.AddRange(new double[_numbers.Count]);
        _blanks = 0;
        return (label, weight, frequency, position) =>
        {
            float amount = 1;
            getExposure?.Invoke(ref amount);
            if (amount == 0 && label == 0)
            {
                return null;
            }

            if (amount is not (> 0 and < float.PositiveInfinity))
            {
                throw new EivDataException(
                    $"The exposure {_exposure?.Name:column} is {amount} in [row] {position} (counted from 0), "
                    + $"where the count is {label}. Give a finite number above 0, or skip the row with a weight of 0.");
            }

            int number = getCluster is null ? 0 : Number(getCluster(), weight, frequency, position);
            number = SharedNumber is null ? number : _shared[number];
            if (Risk is null)
            {
                return new RowExtras(number, MathF.Log(amount));
            }

            RiskSpan span = SpanAt(position);
            return new(number, (float)Math.Log(Risk.NelsonAalen.Of(span))) { Marks = new() { Risk = span } };
        };
    }

    /// <summary>The clusters of the last pass; null if there is no such column.</summary>
    public Clustering? Clustering() => _cluster is { Name: var name } ? Clustering(name, _weights) : null;

    public static Clustering Clustering(string column, List<double> weights) => weights.Count > 1
        ? new(weights.Count, Math.Pow(weights.Sum(), 2) / weights.Sum(weight => weight * weight))
        : throw new EivDataException(
            $"The cluster column {column:column} has one value in all rows, "
            + $"and a standard error needs several clusters. Name another column.");

    private static ulong KeyOf(object name)
    {
        string text = name == Blank ? "" : Convert.ToString(name, CultureInfo.InvariantCulture)!;
        return BinaryPrimitives.ReadUInt64LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
    }

    /// <summary>A cluster's or a stratum's name in any scalar type; null for a gap.</summary>
    public static Func<object?> NameGetter(DataViewRow cursor, DataViewSchema.Column column, string role)
    {
        bool isKey = column.Type is KeyDataViewType;
        return Type.GetTypeCode(column.Type is VectorDataViewType ? typeof(void) : column.Type.RawType) switch
        {
            TypeCode.Single => Of<float>(value => float.IsNaN(value) ? null : value),
            TypeCode.Double => Of<double>(value => double.IsNaN(value) ? null : value),
            TypeCode.Int32 => Of<int>(value => value),
            TypeCode.Int64 => Of<long>(value => value),
            TypeCode.UInt32 => Of<uint>(value => isKey && value == 0 ? null : value),
            TypeCode.UInt64 => Of<ulong>(value => isKey && value == 0 ? null : value),
            _ when column.Type is TextDataViewType =>
                Of<ReadOnlyMemory<char>>(value => value.IsEmpty ? null : value.ToString()),
            _ => throw ColumnChecks.Mismatch(
                $"The {role} column '{column.Name}' is {column.Type}, but must be text, a key or a number. "
                + "Convert it with MapValueToKey."),
        };

        Func<object?> Of<T>(Func<T, object?> convert)
        {
            ValueGetter<T> getter = cursor.GetGetter<T>(column);
            T value = default!;
            return () =>
            {
                getter(ref value);
                return convert(value);
            };
        }
    }

    private RiskSpan SpanAt(long position) => position < Risk!.Spans.Length
        ? Risk.Spans[position]
        : throw new EivDataException(
            $"The data gave {Risk.Spans.Length} rows on one pass and more on the next. {Table.ReadOnceAdvice}");

    private int Number(object? name, float weight, long frequency, long position)
    {
        if (name is null && !PoolsBlanks)
        {
            throw new EivDataException(
                $"The cluster {_cluster?.Name:column} is missing in [row] {position} (counted from 0). "
                + $"Give every row a cluster; a row that stands alone gets one of its own.");
        }

        _blanks += name is null ? frequency : 0;
        name ??= Blank;
        if (!_numbers.TryGetValue(name, out int number))
        {
            number = _numbers[name] = _numbers.Count;
            _weights.Add(0);
            _shared.AddRange(SharedNumber is null ? [] : [SharedNumber(KeyOf(name))]);
        }

        _weights[number] += weight;
        return number;
    }
}
