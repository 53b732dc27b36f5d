using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Sums;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>
/// The client of an <see cref="IPartitionSource"/> that takes requests. Its questions and its fits share one session,
/// so a partition is opened once for all of them. Every call blocks.
/// </summary>
internal sealed class SourceClient : IAsyncDisposable
{
    private readonly Session _session;

    public SourceClient(
        IGrainFactory grains, string[] partitions, IProgress<EivClusterProgress> progress, CancellationToken token) =>
        _session = new(grains, partitions, new(), progress, new(1, token.ThrowIfCancellationRequested), token);

    /// <returns>Each partition's answer.</returns>
    public string[] Ask(string request)
    {
        var answers = new string[_session.Partitions.Length];
        _session.Request(request);
        _session.Run(_ => new QuestionJob(), (partition, answer) => answers[partition] = answer);
        return answers;
    }

    /// <summary>Fits the rows that the partitions give for a request.</summary>
    public ITransformer Fit<TModel>(IEstimator<TModel> trainer, MeasurementNoise? noise, string request)
        where TModel : class, ITransformer
    {
        var (fit, sums, rows) = Read(trainer, noise, request);
        return fit.Run(sums, rows);
    }

    /// <summary>The same fit, at each of a range of noise levels.</summary>
    public EivSensitivity Sensitivity<TModel>(
        IEstimator<TModel> trainer, MeasurementNoise? noise, string request, string[] slotNames)
        where TModel : class, ITransformer
    {
        var (fit, sums, rows) = Read(trainer, noise, request);
        return fit.Sensitivity(sums, rows, slotNames);
    }

    public ValueTask DisposeAsync() => _session.DisposeAsync();

    private (SummedFit<TModel> Fit, PartSums Sums, RemoteRows Rows) Read<TModel>(
        IEstimator<TModel> trainer, MeasurementNoise? noise, string request)
        where TModel : class, ITransformer
    {
        Training<TModel> training = ((ITrainer<TModel>)trainer).Training;
        var fit = new SummedFit<TModel>(training, noise, training.StartWorkers()) { ChecksSlotOrder = false };
        var rows = new ClusterRows(_session, training.Columns(noise, keepsRows: true));
        _session.Request(request);
        fit.Check(rows.Describe(), keepsRows: true);
        var (sums, remote) = rows.Read();
        return (fit, sums, remote);
    }
}
