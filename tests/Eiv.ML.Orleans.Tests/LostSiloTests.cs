using System.Diagnostics;

namespace Eiv.ML.Orleans.Tests;

public sealed class LostSiloTests
{
    [Fact]
    public async Task A_silo_killed_during_a_pass_changes_nothing_unless_it_alone_held_a_partition()
    {
        await using LocalCluster local = await LocalCluster.StartAsync(2);
        Process victim = local.Silos[1];
        EivTrainer trainer = Fits.Linear();
        ITransformer undisturbed = await new EivCluster(local.Client, Partitions.Named(4, 4))
            .FitAsync(trainer, Partitions.Noise);

        // On the victim, these stop half-way through their second pass, and say so.
        string[] partitions = Partitions.Named(4, 4, $"stall={victim.Id};");
        var reports = new Reports();
        var fit = new EivCluster(local.Client, partitions) { Progress = reports }.FitAsync(trainer, Partitions.Noise);
        Assert.Equal("stalled", await victim.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(1)));
        Assert.Equal("stalled", await victim.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(1)));

        string alone = $"4:5:only={victim.Id};";
        Task doomed = new EivCluster(local.Client, [alone]) { Patience = TimeSpan.FromSeconds(2) }.FitAsync(trainer);
        await Task.Delay(TimeSpan.FromSeconds(0.5));
        Assert.False(fit.IsCompleted || doomed.IsCompleted);
        victim.Kill();

        ITransformer model = await fit;
        Fits.AssertAsOnOneMachine(model, trainer, Partitions.Noise, partitions);
        Assert.Equal(undisturbed.GetEivSummary().ToJson(), model.GetEivSummary().ToJson());
        Assert.Equal(2, reports[^1].PartitionsMoved);
        Assert.Equal(2, reports.First(report => report.PartitionsMoved > 0).Pass);
        await Fits.AssertFails<EivDataException>(doomed, $"Partition '{alone}' got no answer");
    }
}
