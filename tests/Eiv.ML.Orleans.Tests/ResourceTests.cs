using System.Collections.Concurrent;
using System.Diagnostics;

namespace Eiv.ML.Orleans.Tests;

/// <summary>What a fit holds of the silos' threads and memory, of the client's memory, and of a message.</summary>
public sealed class ResourceTests
{
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(2);

    [Fact]
    public async Task A_stalled_read_gives_up_its_thread_when_its_fit_is_cancelled()
    {
        using var stall = new Stall();
        await using var cluster = await HostedCluster.StartAsync(
            [new(name => name == "4:1" ? stall.In(name) : Partitions.Open(name), new() { NumberOfThreads = 1 })]);
        using var stop = new CancellationTokenSource();
        Task stalled = cluster.On("4:1").FitAsync(Fits.Linear(), null, stop.Token);
        await stall.Reached;
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => stalled);

        EivSums sums = await cluster.On("4:2").ComputeSumsAsync(Fits.Linear()).WaitAsync(Stall.Longest);
        Assert.Equal(686, sums.RowsUsed);
    }

    [Fact]
    public async Task A_dead_clients_rows_are_released_when_its_work_stops()
    {
        var rows = new WeakReference(null);
        await using var cluster = await HostedCluster.StartAsync(
            [new(name => (IDataView)(rows.Target = Partitions.Open(name)))]);
        using var stop = new CancellationTokenSource();
        var reports = new Reports();
        Task fit = new EivCluster(cluster.Client, ["4:1:endless"])
        {
            Progress = reports,
            Limits = new() { LongestSilence = Silence },
        }.FitAsync(Fits.Linear(), null, stop.Token);
        await Until(() => reports.Last?.RowsRead > 0);
        Assert.True(IsHeld());

        await cluster.StopClientAsync();
        await Until(() => !IsHeld());
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<Exception>(() => fit);

        bool IsHeld()
        {
            GC.Collect();
            return rows.IsAlive;
        }
    }

    [Fact]
    public async Task Answers_wait_on_their_silos_for_a_slow_partition_and_no_bit_changes()
    {
        using var stall = new Stall();
        ConcurrentBag<string> opened = [];
        IDataView Open(string name)
        {
            opened.Add(name);
            return name == "4:1" ? stall.In(name) : Partitions.Open(name);
        }

        await using var cluster = await HostedCluster.StartAsync([new(Open, new() { NumberOfThreads = 2 })]);
        string[] partitions = Partitions.Named(4, 5);
        var reports = new Reports();
        var fit = new EivCluster(cluster.Client, partitions)
        {
            Progress = reports,
            Limits = new() { WaitingBytes = 1, LongestSilence = Silence },
        }.FitAsync(Fits.Linear(), Partitions.Noise);

        // Longer than a silo waits for a dead client, so only the heartbeat keeps the finished partitions open.
        await Until(() => reports.Last?.RowsRead == 4 * 686);
        await Task.Delay(1.5 * Silence);
        Assert.Equal(1, reports.Last!.PartitionsDone);
        stall.Dispose();
        ITransformer delayed = await fit;
        Assert.Equal(partitions, opened.Order());

        ITransformer undisturbed = await cluster.On(partitions).FitAsync(Fits.Linear(), Partitions.Noise);
        Assert.Equal(undisturbed.GetEivSummary().ToJson(), delayed.GetEivSummary().ToJson());
    }

    [Theory]
    [InlineData(50_000, null)]
    [InlineData(null, 50_000)]
    public async Task A_message_that_is_too_large_is_refused_by_its_size(int? silos, int? clients)
    {
        int rowsRead = 0;
        await using var cluster = await HostedCluster.StartAsync(
            [new(name => Partitions.Watched(name, (_, _, _) => rowsRead++), MostBytes: silos)], clients);
        Task AssertRefused(string partition, EivTrainer trainer, string size) => Fits.AssertFails<EivDataException>(
            cluster.On(partition).FitAsync(trainer).WaitAsync(Stall.Longest), size, $"{50_000:N0}", "MaxMessageBodySize");

        await AssertRefused("100:1", Fits.Linear(), $"will take at least {(8 * 102 * 102) + 1024:N0} bytes");
        await AssertRefused("4:1", Fits.Linear(new() { LabelColumnName = new('y', 60_000) }), "Its job takes");
        Assert.Equal(0, rowsRead);

        // Only the rows can tell that they have gaps, which make the sums three times as large.
        await AssertRefused("60:1", Fits.Linear(), "Its sums take");
    }

    private static async Task Until(Func<bool> holds)
    {
        var clock = Stopwatch.StartNew();
        while (!holds())
        {
            Assert.True(clock.Elapsed < Stall.Longest, "The wait did not end.");
            await Task.Delay(TimeSpan.FromSeconds(0.2));
        }
    }
}
