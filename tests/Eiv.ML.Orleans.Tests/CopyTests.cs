namespace Eiv.ML.Orleans.Tests;

/// <summary>Partitions of one name on several silos.</summary>
public sealed class CopyTests
{
    [Fact]
    public async Task Different_rows_under_one_name_are_refused()
    {
        IDataView Other(string name) => name switch
        {
            "all" => Partitions.Open("4:2"),
            "one cell" => Partitions.Watched("4:1", (_, row, example) => example.Features[1] += row == 699 ? 1 : 0),
            "one unlabelled" => Partitions.Watched("4:1", (_, row, example) => example.Features[1] += row == 13 ? 1 : 0),
            "names" => Partitions.Open("4:1:named=abcd"),
            _ => Partitions.Open("4:1"),
        };
        await using var cluster = await HostedCluster.StartAsync([new(_ => Partitions.Open("4:1")), new(Other)]);

        foreach (string name in (string[])["all", "one cell", "one unlabelled", "names"])
        {
            string[] words = [$"different rows as partition '{name}'", "different names"];
            await Fits.AssertFails<EivDataException>(cluster.On(name).FitAsync(Fits.Linear()), words);
            await Fits.AssertFails<EivDataException>(cluster.On(name).ComputeSumsAsync(Fits.Linear()), words);
        }

        Assert.Equal(686, (await cluster.On("same").ComputeSumsAsync(Fits.Linear())).RowsUsed);
    }

    [Fact]
    public async Task Silos_that_share_storage_read_a_partition_once_between_them()
    {
        int opened = 0;
        IDataView Open(string name)
        {
            Interlocked.Increment(ref opened);
            return Partitions.Open(name);
        }

        HostedSilo Silo(string storage) => new(Open, new() { SharedStorage = storage });
        await using var cluster = await HostedCluster.StartAsync([Silo("east"), Silo("east"), Silo("west")]);

        await cluster.On(Partitions.Named(4, 3)).ComputeSumsAsync(Fits.Linear());
        Assert.Equal(3 * 2, opened);
    }

    [Fact]
    public async Task A_copy_that_appears_after_its_silo_was_lost_is_found()
    {
        using var stall = new Stall();
        bool isCopied = false;
        await using var cluster = await HostedCluster.StartAsync(
        [
            new(Partitions.Open, new() { Holds = _ => Volatile.Read(ref isCopied) }),
            new(name => stall.In(name, reading: 2)),
        ]);
        EivTrainer trainer = Fits.Linear();
        var fit = new EivCluster(cluster.Client, ["4:1"]) { Patience = Stall.Longest }.FitAsync(trainer, Partitions.Noise);

        await stall.Reached;
        await cluster.StopSiloAsync(1);
        Assert.False(fit.IsCompleted);
        Volatile.Write(ref isCopied, true);

        Fits.AssertAsOnOneMachine(await fit, trainer, Partitions.Noise, ["4:1"]);
    }
}
