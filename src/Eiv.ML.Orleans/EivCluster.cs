using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Cluster;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Summaries;
using Microsoft.ML.ErrorsInVariables.Sums;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Rows that lie in partitions on the silos of an Orleans cluster, and are fitted there.</summary>
/// <remarks>
/// Every pass of a fit runs on all partitions, and only its sums come back. A partition whose silo dies is run again
/// on another that holds it, and counts once. A fit is of all the partitions, or it fails.
/// </remarks>
public sealed class EivCluster
{
    private readonly IGrainFactory _grains;
    private readonly string[] _partitions;

    /// <summary>Names the rows.</summary>
    /// <param name="grains">A connected client, or a silo's own factory.</param>
    /// <param name="partitions">The names that the silos' <c>AddEivPartitions</c> functions will be given.</param>
    public EivCluster(IGrainFactory grains, IEnumerable<string> partitions)
    {
        ArgumentNullException.ThrowIfNull(grains);
        ArgumentNullException.ThrowIfNull(partitions);
        (_grains, _partitions) = (grains, [.. partitions]);
        if (_partitions.Length == 0 || _partitions.Any(string.IsNullOrEmpty))
        {
            throw new ArgumentException("Name at least one partition, and none with an empty name.", nameof(partitions));
        }

        if (_partitions.GroupBy(name => name).FirstOrDefault(same => same.Count() > 1) is { Key: var twice })
        {
            throw new ArgumentException(
                $"Partition '{SummaryText.Plain(twice)}' is named twice. Name each once.", nameof(partitions));
        }
    }

    /// <summary>Is told when a pass starts, when a partition finishes, and each second for a partition that runs.</summary>
    public IProgress<EivClusterProgress>? Progress { get; init; }

    /// <summary>
    /// How long a partition may go without an answer from any silo that holds it, before the fit fails. It should be
    /// well above the time that Orleans takes to declare a silo dead. It does not limit a pass. The default is 5 minutes.
    /// </summary>
    public TimeSpan Patience
    {
        get => Limits.Patience;
        init => Limits = value > TimeSpan.Zero
            ? Limits with { Patience = value }
            : throw new ArgumentOutOfRangeException(nameof(value), "Patience must be above 0.");
    }

    internal Limits Limits { get; init; } = new();

    /// <summary>
    /// Fits all the partitions' rows, as <c>EstimateNoiseVariance</c> and the trainer would on one machine.
    /// </summary>
    /// <typeparam name="TModel">The trainer's transformer.</typeparam>
    /// <param name="trainer">One of this library's trainers. Its threads are those of this process, not the silos'.</param>
    /// <param name="noise">The measurement error. Null means none.</param>
    /// <param name="cancellationToken">Stops the fit here and on the silos, as the trainer's own token does.</param>
    /// <returns>
    /// The transformer that fills gaps, and then the model. It scores the feature column, and has a summary.
    /// </returns>
    /// <exception cref="EivDataException">
    /// A partition cannot be read, differs between silos or between passes, or has no silo; or the data cannot be fitted
    /// as it is.
    /// </exception>
    public Task<TransformerChain<TModel>> FitAsync<TModel>(
        IEstimator<TModel> trainer, MeasurementNoise? noise = null, CancellationToken cancellationToken = default)
        where TModel : class, ITransformer
    {
        Training<TModel> parts = Require(trainer);
        return Run(parts, noise, keepsRows: true, Fit, cancellationToken);

        TransformerChain<TModel> Fit(ClusterRows rows, Workers workers)
        {
            var fit = new SummedFit<TModel>(parts, noise, workers);
            fit.Check(rows.Describe(), keepsRows: true);
            var (sums, remote) = rows.Read();
            return fit.Run(sums, remote);
        }
    }

    /// <summary>Sums all the partitions' rows in one pass, to save them or to merge them with other sums.</summary>
    /// <param name="trainer">Its options give the columns.</param>
    /// <param name="noise">Replicates or a column of standard errors. Noise of a stated size is given to the fit.</param>
    /// <param name="cancellationToken">Stops the pass.</param>
    /// <returns>The sums.</returns>
    /// <exception cref="EivDataException">A partition cannot be read, differs between silos, or has no silo.</exception>
    /// <exception cref="NotSupportedException">The clusters or the noise need more than sums hold.</exception>
    public Task<EivSums> ComputeSumsAsync(
        EivTrainer trainer, MeasurementNoise? noise = null, CancellationToken cancellationToken = default)
    {
        EivSumsCatalog.RequireNoLevels(noise);
        return Run(Require(trainer), noise, keepsRows: false, Sum, cancellationToken);

        static EivSums Sum(ClusterRows rows, Workers workers)
        {
            rows.Describe();
            return new(rows.Sum().Sums);
        }
    }

    private static Training<TModel> Require<TModel>(IEstimator<TModel> trainer)
        where TModel : ITransformer
    {
        ArgumentNullException.ThrowIfNull(trainer);
        return (trainer as ITrainer<TModel>)?.Training ?? throw new ArgumentException(
            "A cluster fits only an ErrorsInVariables trainer, on its own. "
            + "Put any earlier steps into the silos' AddEivPartitions.",
            nameof(trainer));
    }

    private async Task<TResult> Run<TModel, TResult>(
        Training<TModel> trainer,
        MeasurementNoise? noise,
        bool keepsRows,
        Func<ClusterRows, Workers, TResult> work,
        CancellationToken token)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(token, trainer.Options.CancellationToken);
        Workers workers = trainer.Host.Workers(trainer.Options.NumberOfThreads, stop.Token);
        PartColumns columns = trainer.Columns(noise, keepsRows);
        var session = new Session(_grains, _partitions, Limits, Progress, workers, stop.Token);
        try
        {
            // A fit waits for each pass, so it gets a thread of its own.
            TResult Work() => work(new(session, columns), workers);
            return await Task.Factory
                .StartNew(Work, stop.Token, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                .ConfigureAwait(false);
        }
        finally
        {
            await session.DisposeAsync().ConfigureAwait(false);
        }
    }
}
