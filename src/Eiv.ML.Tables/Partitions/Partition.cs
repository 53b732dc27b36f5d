using System.Globalization;
using System.Text.Json;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Microsoft.ML;

namespace Eiv.ML.Tables.Partitions;

/// <summary>Loads a partition's file as a command line says.</summary>
internal delegate TrainingData PartitionLoader(
    string[] arguments, Partition partition, Notes notes, CancellationToken cancellation);

/// <summary>One file's side, for one coordinator.</summary>
/// <remarks>
/// Each request loads the file from the start, with the totals that are known in place of passes over the rows. It
/// stops at the first that is not known, and answers with this file's share of it.
/// </remarks>
/// <param name="name">The same for all copies of the file, and for no other.</param>
/// <param name="source">The file and its silo, for messages.</param>
/// <param name="load">Loads it.</param>
internal sealed class Partition(string name, string source, PartitionLoader load) : Partitioning, IDisposable
{
    private readonly object _gate = new();
    private readonly CancellationTokenSource _stop = new();
    private Queue<JsonElement> _totals = [];
    private string _description = "";
    private TrainingData? _data;

    public string Name => name;

    public string Source => source;

    public override string Description => _description;

    public override TAll Total<TOwn, TAll>(Func<TOwn> own, Func<TOwn[], TAll> merge) =>
        _totals.TryDequeue(out var total) ? Unpack<TAll>(total) : throw new UnknownTotalException(Pack(own()));

    /// <summary>This file's share of the next total or, once the plan is whole, of what the request asks for.</summary>
    public string Answer(string request)
    {
        var (asked, notes) = (Read<Request>(request), new Notes());
        string Found(JsonElement value) => Write(new Answer(source, value, [.. notes.Lines], [.. notes.Warnings], null));
        try
        {
            var data = Load(asked, notes);
            return asked.Model is { } model
                ? Found(Pack(Deviance.Sums(model.Scores(data.Means), data)))
                : Found(Pack(EncodedRows.Of(data)));
        }
        catch (UnknownTotalException unknown)
        {
            return Found(unknown.Share);
        }
        catch (TableException error)
        {
            return Write(new Answer(source, null, [], [], (error.Kind, error.Message)));
        }
    }

    /// <summary>The rows for a fit. Clusters go by their names, since each file numbers them in its own way.</summary>
    public IDataView Rows(string request)
    {
        var asked = Read<Request>(request);
        var data = Load(asked, new());
        var rows = asked.Fill is { } fill ? data.Filled(fill) : data.View(asked.View);
        if (data.Clusters is null)
        {
            return rows;
        }

        var names = data.Rows.Encoder.ClusterNames.Select(own => KeyValuePair.Create((float)own.Value, own.Key));
        return new MLContext(0).Transforms.Conversion
            .MapValue(ViewColumns.Cluster, names.Append(new(0, "")), ViewColumns.Cluster)
            .Fit(rows).Transform(rows);
    }

    /// <summary>Stops any loading, and returns without waiting for that.</summary>
    public void Dispose()
    {
        _stop.Cancel();
        _ = Task.Run(() =>
        {
            lock (_gate)
            {
                _data?.Dispose();
            }
        });
    }

    private TrainingData Load(Request request, Notes notes)
    {
        // Levels and terms are named with numbers, which every machine must write alike.
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        lock (_gate)
        {
            _stop.Token.ThrowIfCancellationRequested();
            (_totals, _description) = (new(request.Totals), request.Description);
            return _data ??= load(request.Arguments, this, notes, _stop.Token);
        }
    }

    private sealed class UnknownTotalException(JsonElement share) : Exception
    {
        public JsonElement Share => share;
    }
}
