namespace Eiv.ML.Orleans.Tests;

/// <summary>Two silo processes, shared by the tests that leave them alive.</summary>
public sealed class TwoSilos : IAsyncLifetime
{
    internal LocalCluster Local { get; private set; } = null!;

    public async Task InitializeAsync() => Local = await LocalCluster.StartAsync(2);

    public Task DisposeAsync() => Local.DisposeAsync().AsTask();
}

public sealed class ClusterFitTests(TwoSilos silos) : IClassFixture<TwoSilos>
{
    [Theory]
    [InlineData(4, null, "stated", EivFitKind.Likelihood)]
    [InlineData(4, "Weight", "reliability", EivFitKind.Likelihood)]
    [InlineData(4, "Weight", "replicates", EivFitKind.LeastSquares)]
    [InlineData(40, "Weight", "stated", EivFitKind.Averaged)]
    public async Task A_linear_fit_with_gaps_noise_and_intervals_matches_one_machine(
        int slots, string? weight, string known, EivFitKind kind)
    {
        string[] partitions = [.. Partitions.Named(slots, 3), $"{slots}:0"];
        MeasurementNoise noise = known switch
        {
            "stated" => Partitions.Noise,
            "reliability" => MeasurementNoise.FromReliabilities(0.9),
            _ => MeasurementNoise.FromReplicates("Again"),
        };
        EivTrainer trainer = Fits.Linear(new() { ExampleWeightColumnName = weight, ConfidenceLevel = 0.9 });
        Assert.Equal(
            kind,
            Fits.AssertAsOnOneMachine(await On(partitions).FitAsync(trainer, noise), trainer, noise, partitions).Kind);
    }

    [Theory]
    [InlineData(4, false, "skewed")]
    [InlineData(8, true, null)]
    public async Task A_logistic_fit_matches_one_machine(int slots, bool selects, string? trait)
    {
        string[] partitions = Partitions.Named(slots, 3, trait);
        EivLogisticTrainer trainer = new MLContext(0).BinaryClassification.Trainers.ErrorsInVariables(
            new EivLogisticTrainer.Options { LabelColumnName = "Outcome", Select = selects, ConfidenceLevel = 0.9 });
        Fits.AssertAsOnOneMachine(
            await On(partitions).FitAsync(trainer, Partitions.Noise), trainer, Partitions.Noise, partitions);
    }

    // With many rows the intervals come from the corrected score's root, and with few from the completed rows.
    [Theory]
    [InlineData(EivFamily.Linear, null)]
    [InlineData(EivFamily.Linear, "short")]
    [InlineData(EivFamily.Logistic, null)]
    [InlineData(EivFamily.Logistic, "short")]
    public async Task An_averaged_fit_with_gaps_and_default_intervals_matches_one_machine(EivFamily family, string? trait)
    {
        string[] partitions = Partitions.Named(40, 2, trait);
        IEstimator<ITransformer> trainer = family == EivFamily.Linear
            ? Fits.Linear()
            : new MLContext(0).BinaryClassification.Trainers.ErrorsInVariables(
                new EivLogisticTrainer.Options { LabelColumnName = "Outcome" });
        ITransformer model = trainer is EivTrainer linear
            ? await On(partitions).FitAsync(linear, Partitions.Noise)
            : await On(partitions).FitAsync((EivLogisticTrainer)trainer, Partitions.Noise);
        Assert.Equal(EivFitKind.Averaged, Fits.AssertAsOnOneMachine(model, trainer, Partitions.Noise, partitions).Kind);
    }

    [Fact]
    public async Task The_model_refuses_slots_in_another_order()
    {
        var model = await On(Partitions.Named(4, 2, "named=abcd")).FitAsync(Fits.Linear());
        Assert.NotNull(model.Transform(Partitions.Open("4:3:named=abcd")).Schema.GetColumnOrNull("Score"));
        var error = Assert.Throws<ArgumentOutOfRangeException>(() => model.Transform(Partitions.Open("4:3:named=acbd")));
        Assert.Contains("is 'c', but the model was fitted with 'b'", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_fit_with_frequencies_matches_one_machine()
    {
        string[] partitions = Partitions.Named(4, 3);
        EivTrainer trainer = Fits.Linear(new() { FrequencyColumnName = "Count", ExampleWeightColumnName = "Weight" });
        Fits.AssertAsOnOneMachine(
            await On(partitions).FitAsync(trainer, Partitions.Noise), trainer, Partitions.Noise, partitions, "Count");
    }

    [Fact]
    public async Task A_Poisson_fit_with_exposures_and_weights_matches_one_machine()
    {
        string[] partitions = Partitions.Named(4, 3);
        EivPoissonTrainer trainer = new MLContext(0).Regression.Trainers.ErrorsInVariablesPoisson(
            new EivPoissonTrainer.Options
            {
                LabelColumnName = "Count",
                ExposureColumnName = "Exposure",
                ExampleWeightColumnName = "Weight",
            });
        Fits.AssertAsOnOneMachine(
            await On(partitions).FitAsync(trainer, Partitions.Noise), trainer, Partitions.Noise, partitions);
    }

    [Theory]
    [InlineData("clusters", 4, null)]
    [InlineData("clusters", 40, null)]
    [InlineData("reference", 4, null)]
    [InlineData("product", 4, "product")]
    [InlineData("joint", 4, "seldom")]
    [InlineData("replicates", 4, "rechecked")]
    [InlineData("correlated", 4, null)]
    [InlineData("instruments", 4, null)]
    [InlineData("checked label", 4, null)]
    [InlineData("censored", 4, null)]
    [InlineData("noisy product", 4, "product")]
    public async Task What_needs_the_rows_matches_one_machine(string kind, int slots, string? trait)
    {
        string[] partitions = [$"{slots}:0", .. Partitions.Named(slots, 3, trait)];
        var ofOne = MeasurementNoise.FromStandardDeviations(new Dictionary<string, double> { ["Features[1]"] = 0.4 });
        MeasurementNoise noise = kind switch
        {
            "reference" => MeasurementNoise.FromReference("Features[1]", "Truth").And(Partitions.Noise),
            "product" => ofOne.WithInteraction("Features[1]", "Features[2]", "Features[3]"),
            "joint" => MeasurementNoise.FromJointReplicates("Again"),
            "instruments" => MeasurementNoise.FromInstruments("Features[1]", "Truth"),
            "checked label" => MeasurementNoise.FromLabelReference("CheckedLabel"),
            "censored" => MeasurementNoise.FromCensoring("Features[1]", "Truth"),
            "noisy product" => ofOne.WithProduct("Features[3]", "Features[2]", "Features[1]"),
            "replicates" => MeasurementNoise.FromReplicates("Again"),
            "correlated" => MeasurementNoise.FromReplicates("Again").WithCorrelation(0.2, "Features[0]", "Features[1]"),
            _ => Partitions.Noise,
        };
        EivTrainer trainer = Fits.Linear(new()
        {
            ClusterColumnName = kind == "clusters" ? "Site" : null,
            ExampleWeightColumnName = "Weight",
            ConfidenceLevel = 0.9,
        });

        EivSummary fit =
            Fits.AssertAsOnOneMachine(await On(partitions).FitAsync(trainer, noise), trainer, noise, partitions);

        // Each partition has 35 sites, of which the next has 25 too.
        Assert.Equal(kind == "clusters", fit.Diagnostics.Any(found => found.Message.Contains("for 55 clusters")));
        Assert.Equal(trait == "rechecked", fit.Diagnostics.Any(found => found.Code == "Rechecked"));
    }

    [Fact]
    public async Task A_logistic_fit_of_clustered_rows_with_a_reference_matches_one_machine()
    {
        string[] partitions = Partitions.Named(4, 2);
        var noise = MeasurementNoise.FromReference("Features[1]", "Truth");
        EivLogisticTrainer trainer = new MLContext(0).BinaryClassification.Trainers.ErrorsInVariables(
            new EivLogisticTrainer.Options { LabelColumnName = "Outcome", ClusterColumnName = "Site" });
        Fits.AssertAsOnOneMachine(await On(partitions).FitAsync(trainer, noise), trainer, noise, partitions);
    }

    [Fact]
    public Task Clusters_that_each_partition_numbers_itself_are_refused() => Fits.AssertFails<EivDataException>(
        On(Partitions.Named(4, 2, "keys")).FitAsync(Fits.Linear(new() { ClusterColumnName = "Site" })),
        "'Site' holds keys");

    [Fact]
    public async Task The_labels_standard_errors_are_averaged_over_all_partitions()
    {
        string[] partitions = Partitions.Named(4, 2);
        MeasurementNoise noise = Partitions.Noise.WithLabelErrorColumn("Error").WithLabelCorrelation(0.3, "Features[1]");
        EivTrainer trainer = Fits.Linear(new() { Method = EivMethod.CorrectedLeastSquares });
        EivSummary here = new MLContext(0).Transforms.EstimateNoiseVariance(noise: noise).Append(trainer)
            .Fit(Partitions.Together(partitions)).GetEivSummary();

        EivSummary there = (await On(partitions).FitAsync(trainer, noise)).GetEivSummary();

        Assert.Equal(here.Coefficients[1].Estimate, there.Coefficients[1].Estimate, 1e-6);
    }

    [Fact]
    public async Task The_clusters_sums_are_those_of_its_partitions()
    {
        string[] partitions = Partitions.Named(4, 3);
        EivSums[] parts = [.. partitions.Select(name => Fits.Linear().ComputeSums(Partitions.Open(name)))];
        using MemoryStream expected = new(), actual = new();
        parts.Skip(1).Aggregate(EivSums.Merge(parts[0]), (total, next) => EivSums.Merge(total, next)).Save(expected);
        (await On(partitions).ComputeSumsAsync(Fits.Linear())).Save(actual);
        Assert.Equal(expected.ToArray(), actual.ToArray());
    }

    [Fact]
    public async Task A_partition_runs_on_the_silo_that_holds_it()
    {
        // A silo refuses to open what it does not hold.
        string[] partitions = [.. Enumerable.Range(1, 7)
            .Select(seed => $"4:{seed}:only={silos.Local.Silos[seed > 2 ? 1 : 0].Id};")];
        Assert.Equal(7 * 686, (await On(partitions).ComputeSumsAsync(Fits.Linear())).RowsUsed);
    }

    [Fact]
    public async Task Progress_counts_every_pass_and_the_bytes_do_not_depend_on_the_rows()
    {
        Reports all = [], threeQuarters = [];
        await On(Partitions.Named(4, 3), all).FitAsync(Fits.Linear(new() { GapRule = GapRule.Independent }));
        EivClusterProgress[] ends = [.. all.Where(report => report.PartitionsDone == report.PartitionCount)];
        Assert.Equal([1, 2, 3], ends.Select(report => report.Pass));
        Assert.All(ends, report => Assert.Equal((3 * 686, 0), (report.RowsRead, report.PartitionsMoved)));

        // The weights skip a quarter of the rows, and their name adds a few bytes to each message.
        await On(Partitions.Named(4, 3), threeQuarters)
            .FitAsync(Fits.Linear(new() { GapRule = GapRule.Independent, ExampleWeightColumnName = "Weight" }));
        Assert.InRange(threeQuarters[^1].RowsRead, 1500, 1600);
        Assert.InRange(all[^1].BytesSent, threeQuarters[^1].BytesSent - 200, threeQuarters[^1].BytesSent);
    }

    [Theory]
    [InlineData("4:9:missing", "There is no such file.")]
    [InlineData("4:9:broken", "The disk has gone.")]
    [InlineData("4:9:infinite", "in row 5")]
    [InlineData("4:9:changing", "changed between passes. They are as many, but their values differ")]
    [InlineData("4:9:changing-unlabelled", "changed between passes")]
    [InlineData("4:9:shrinking", "There were 686 with a label, and now there are 685")]
    [InlineData("4:9:only=nobody;", "is on no silo")]
    [InlineData("5:9", "different slots")]
    [InlineData("4:2:copy", "The same rows are in both partition '4:2' and")]
    public Task A_bad_partition_fails_the_fit_by_name(string partition, string reason) =>
        Fits.AssertFails<EivDataException>(
            On([.. Partitions.Named(4, 3), partition]).FitAsync(Fits.Linear()), $"'{partition}'", reason);

    [Fact]
    public async Task A_wrong_name_or_option_fails_before_any_row_is_read()
    {
        EivCluster endless = On(Partitions.Named(4, 2, "endless"));
        EivTrainer misspelt = Fits.Linear(new() { IntervalSlots = ["Dose"], ConfidenceLevel = 0.9 });
        await Fits.AssertFails<ArgumentException>(endless.FitAsync(misspelt), "'Dose'");
        await Fits.AssertFails<ArgumentException>(
            endless.FitAsync(Fits.Linear(), MeasurementNoise.FromVariances(1, 2)), "2 values");
        await Fits.AssertFails<EivDataException>(
            endless.FitAsync(Fits.Linear(new() { LabelColumnName = "Cost" })), "'Cost'", "Partition");
        await Fits.AssertFails<NotSupportedException>(
            endless.ComputeSumsAsync(Fits.Linear(new() { ClusterColumnName = "Site" })), "'Site'");
        Assert.Throws<ArgumentException>(() => { _ = endless.FitAsync(new MLContext(0).Regression.Trainers.Sdca()); });
        Assert.Throws<ArgumentException>(() => On(["4:1", "4:1"]));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Cancelling_stops_the_fit_and_frees_the_silos(bool isTrainersToken)
    {
        using var stop = new CancellationTokenSource();
        var reports = new Reports(report => stop.CancelAfter(report.RowsRead > 0 ? 0 : Timeout.Infinite));
        EivTrainer trainer = Fits.Linear(new() { CancellationToken = isTrainersToken ? stop.Token : default });
        Task fit = On(Partitions.Named(4, 4, "endless"), reports)
            .FitAsync(trainer, null, isTrainersToken ? default : stop.Token);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => fit);

        // The endless partitions had taken every thread of both silos.
        EivSums sums = await On(Partitions.Named(4, 2)).ComputeSumsAsync(Fits.Linear()).WaitAsync(TimeSpan.FromSeconds(60));
        Assert.Equal(2 * 686, sums.RowsUsed);
    }

    private EivCluster On(string[] partitions, Reports? reports = null) =>
        new(silos.Local.Client, partitions) { Progress = reports };
}
