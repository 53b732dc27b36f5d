using CsCheck;
using Microsoft.ML.Data;

namespace Eiv.ML.Tests.Sums;

public sealed class SumsMergeTests
{
    private static readonly Design Small = new(400, 4, [1, -0.5, 0.25], 0.5, 0.5, NoiseSd: 0.3);

    private static readonly Gen<Case> AnyCase = Gen.Select(
        Gen.Int[0, int.MaxValue], Gen.Int[1, 9], Gen.Int[0, 5], Gen.Bool, Gen.Bool, Gen.Bool,
        (seed, parts, mode, isSorted, isSparse, hasShares) =>
            new Case(seed, parts, (Mode)mode, isSorted, isSparse, hasShares));

    private enum Mode
    {
        Few,
        Many,
        NoIntercept,
        GapsByProgram,
        GapsByScreen,
        GapsIndependent,
    }

    [Fact]
    public void Any_split_and_merge_order_gives_the_single_fit_with_weights_and_means_of_a_million()
    {
        // CsCheck seeds only the first case of a run, so each case gets a run, and a fixed seed, of its own.
        for (uint i = 0; i < 60; i++)
        {
            AnyCase.Sample(MatchesTheSingleFit, seed: new PCG(i, 17 + i).ToString(), iter: 1, threads: 1);
        }
    }

    [Fact]
    public void The_order_of_the_parts_changes_no_bit()
    {
        Dataset data = (Small with { Missing = 0.1 }).Draw(1);
        EivSums[] parts = [.. Enumerable.Range(0, 400).Chunk(90).Select(rows => data.Rows(rows).Sums())];
        Assert.Equal(EivSums.Merge(parts).Bytes(), EivSums.Merge([.. Enumerable.Reverse(parts)]).Bytes());
    }

    [Fact]
    public void The_model_scores_and_annotates_rows_as_the_pipeline_does()
    {
        Dataset data = (Small with { Missing = 0.2 }).Draw(2);
        data = data with { Weights = [.. data.Y.Select((_, i) => (float)(i % 4))] };
        data.Y[5] = data.Y[8] = float.NaN;
        var options = new EivTrainer.Options { Tau = 0.01 };
        EivSums sums = data.InThirds();
        ITransformer expected = data.Model(Small.Noise, options), fitted = data.Trainer(options).Fit(sums, Small.Noise);

        var ml = new MLContext(0);
        using var file = new MemoryStream();
        ml.Model.SaveWithSummary(fitted, sums.InputSchema, file);
        ITransformer actual = ml.Model.LoadWithSummary(new MemoryStream(file.ToArray()), out _);

        Close.All(data.Scores(expected), data.Scores(actual), 1e-5);
        string[] Columns(ITransformer model) =>
            [.. model.GetOutputSchema(data.View().Schema).Select(column => column.Name)];
        float[] Rates(ITransformer model) =>
            model.Transform(data.View()).GetColumn<float[]>("Features.MissingRate").First();
        Assert.Equal(Columns(expected), Columns(actual));
        Close.All(Rates(expected), Rates(actual), 1e-6);
        EivSummary summary = actual.GetEivSummary();
        Assert.Equal((299L, 2L, 99L), (summary.RowsUsed, summary.RowsWithoutLabel, summary.RowsWithZeroWeight));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Noise_columns_are_summed_with_the_rows(bool areReplicates)
    {
        Dataset data = Small.Draw(3);
        var random = new Random(3);
        float Cell(float clean) => areReplicates ? clean + random.NextSingle() - 0.5f : 0.2f + (0.2f * random.NextSingle());
        data = data with { Extra = new() { ["More"] = [.. data.Clean.Select(row => Array.ConvertAll(row, Cell))] } };
        var noise =
            areReplicates ? MeasurementNoise.FromReplicates("More") : MeasurementNoise.FromStandardErrorColumn("More");
        EivSums sums = data.InThirds(noise).Reloaded();

        EivSummary expected = data.Fit(noise);
        Assert.All(expected.Coefficients, slot => Assert.True(slot.NoiseVariance > 0.01));
        Close.All(expected.Estimates(), data.Trainer().Fit(sums).GetEivSummary().Estimates(), 1e-9);
        Close.All(expected.Estimates(), data.Trainer().Fit(sums, noise).GetEivSummary().Estimates(), 1e-9);
        Assert.Equal(
            !areReplicates,
            data.Trainer().Fit(sums).GetEivSummary().Warnings.Any(line => line.Contains("count for more")));
        Says.Error<ArgumentException>(() => data.Trainer().Fit(sums, Small.Noise), "were computed with");
        Says.Error<ArgumentException>(() => data.Trainer().Fit(data.Sums(), noise), "no replicates or standard errors");
    }

    [Fact]
    public void Any_noise_of_a_stated_size_gives_the_single_fit()
    {
        Dataset data = Small.Draw(3);
        MeasurementNoise mixed = MeasurementNoise.FromStandardDeviations(0.3)
            .And(MeasurementNoise.FromReliabilities(new Dictionary<string, double> { ["x1"] = 0.9 }))
            .WithCorrelation(0.4, "x0", "x2")
            .WithLabelError(0.2)
            .WithLabelCorrelation(0.3, "x0");
        foreach (MeasurementNoise noise in new[]
            {
                mixed,
                MeasurementNoise.FromVarianceRatios(new Dictionary<string, double> { ["x0"] = 3 }),
            })
        {
            Close.All(data.Fit(noise).Estimates(), data.FitSums(noise).Estimates(), 1e-9);
        }

        Says.Error<NotSupportedException>(() => data.FitSums(MeasurementNoise.FromReference("x0", "True")), "a reference");
        Says.Error<NotSupportedException>(() => data.Sums(MeasurementNoise.FromJointReplicates("More")), "taken together");
    }

    [Fact]
    public void Constant_and_empty_slots_stay_so_and_a_slot_may_be_empty_in_one_part()
    {
        Dataset data = Small.Draw(4).WithColumn(_ => 1234.567f).WithColumn(_ => float.NaN)
            .Map((i, j, value) => j == 0 && i < 57 ? float.NaN : value + 100);
        data = data with { Weights = [.. data.Y.Select((_, i) => 0.1f + (i % 7))] };
        EivSummary expected = data.Fit(options: new() { Tau = 0.01 }), actual = data.FitSums(options: new() { Tau = 0.01 });
        Close.All(expected.Estimates(), actual.Estimates(), 1e-6);
        Says.Warning(actual, "constant in slot 'x4'");
        Says.Warning(actual, "No value was observed in slot 'x5'");
    }

    [Fact]
    public void The_same_rows_are_refused_twice_in_any_order_and_inside_merged_sums()
    {
        Dataset data = Small.Draw(5);
        EivSums first = data.Rows(Enumerable.Range(0, 100)).Sums(), second = data.Rows(Enumerable.Range(100, 100)).Sums();
        EivSums again = data.Rows(Enumerable.Range(0, 100).Reverse()).Sums();
        Says.Error<EivDataException>(() => EivSums.Merge(first, second, again), "same rows", "parts[0] and parts[2]");
        Says.Error<EivDataException>(
            () => EivSums.Merge(EivSums.Merge(first, second).Reloaded(), second.WithNote("new")), "same rows");
        Assert.Equal(100, EivSums.Merge(data.Rows([]).Sums(), first, data.Rows([]).Sums()).RowsUsed);
    }

    [Fact]
    public void Parts_with_different_columns_are_refused()
    {
        Dataset one = Small.Draw(6), other = Small.Draw(7);
        Says.Error<EivDataException>(
            () => EivSums.Merge(one.Sums(), (other with { Names = ["x0", "x2", "x1", "x3"] }).Sums()),
            "slot 1",
            "'x2' in parts[1]",
            "'x1'");
        Says.Error<EivDataException>(
            () => EivSums.Merge(one.Sums(), other.WithColumn(i => i).Sums()), "'x4'", "absent in parts[0]");
        Says.Error<EivDataException>(
            () => EivSums.Merge(one.Sums(), (other with { Weights = Array.ConvertAll(other.Y, Math.Abs) }).Sums()),
            "'Weight'",
            "no weights");
    }

    [Fact]
    public void What_sums_cannot_hold_is_refused_by_name()
    {
        Dataset data = Small.Draw(8);
        IDataView filled = new MLContext(0).Transforms.EstimateNoiseVariance().Fit(data.View()).Transform(data.View());
        Says.Error<ArgumentException>(() => data.Trainer().ComputeSums(filled), "has been through EstimateNoiseVariance");
        Says.Error<ArgumentException>(() => data.Sums(Small.Noise), "give it to the fit");
        Says.Error<NotSupportedException>(
            () => data.Trainer(new() { ClusterColumnName = "School" }).Fit(data.Sums()), "'School'");
        Says.Error<ArgumentException>(
            () => data.Trainer(new() { LabelColumnName = "Cost" }).Fit(data.Sums()), "'Label'", "'Cost'");
        Says.Error<EivDataException>(() => data.Trainer().Fit(data.Rows([3]).Sums()), "at least 2 rows");
        Says.Error<EivDataException>(
            () => data.Map((i, j, x) => (i, j) == (9, 2) ? float.PositiveInfinity : x).Sums(), "'x2'", "row 9");
        Says.Error<EivDataException>(
            () => data.Trainer(new() { MemoryBudgetBytes = 1000 }).ComputeSums(data.View()), "MemoryBudgetBytes");
        Assert.Throws<OperationCanceledException>(
            () => data.Trainer(new() { CancellationToken = new(true) }).ComputeSums(data.View()));
    }

    [Fact]
    public void A_normalizer_before_the_sums_gets_a_warning()
    {
        Dataset data = Small.Draw(9);
        IDataView rescaled =
            new MLContext(0).Transforms.NormalizeMinMax("Features").Fit(data.View()).Transform(data.View());
        Says.Warning(data.Trainer().Fit(data.Trainer().ComputeSums(rescaled)).GetEivSummary(), "same fitted normalizer");
    }

    private static void MatchesTheSingleFit(Case test)
    {
        var random = new Random(test.Seed);
        Design design =
            Small with { P = test.Mode == Mode.Many ? 45 : 6, Missing = test.Mode >= Mode.GapsByProgram ? 0.15 : 0 };
        float mean = test.Mode == Mode.NoIntercept ? 1 : 1e6f;
        Dataset data = design.Draw(test.Seed).Map((_, j, value) => value + (j % 2 == 0 ? mean : -mean));
        data = data with
        {
            Y = Array.ConvertAll(data.Y, label => label + mean),
            Weights = Array.ConvertAll(data.Y, _ => 1e6f * (0.1f + random.NextSingle())),
            IsSparse = test.IsSparse,
        };

        // Sorted rows give the parts different means. A part may be empty, or one row.
        int[] rows = [.. Enumerable.Range(0, design.N).OrderBy(i => test.IsSorted ? data.Z[i][0] : random.Next())];
        int[] cuts = [0, 1, .. Enumerable.Range(1, test.Parts - 1).Select(_ => random.Next(1, design.N)).Order(), design.N];
        List<EivSums> parts = [.. cuts.Zip(cuts[1..], (start, end) => data.Rows(rows[start..end]).Sums())];
        while (parts.Count > 1)
        {
            EivSums[] shuffled = [.. parts.OrderBy(_ => random.Next())];
            int count = random.Next(2, parts.Count + 1);
            parts = [EivSums.Merge(shuffled[..count]).Reloaded(), .. shuffled[count..]];
        }

        MeasurementNoise? noise = test.HasShares
            ? MeasurementNoise.FromReliabilities(test.Mode == Mode.NoIntercept ? 0.99 : 0.92)
            : design.Noise;
        EivSummary expected = data.Fit(noise, test.Options());
        EivSummary actual = data.Trainer(test.Options()).Fit(parts[0], noise).GetEivSummary();
        Assert.True(expected.Estimates()[0] > 0.3);
        Assert.Equal(expected.Kind, actual.Kind);
        Close.All(expected.Estimates(), actual.Estimates(), 1e-6);
        Assert.Equal(expected.Intercept, actual.Intercept, 1e-6 * mean);
    }

    /// <summary>With gaps, only the fits that use pairwise moments on one machine too can be expected to agree.</summary>
    private sealed record Case(int Seed, int Parts, Mode Mode, bool IsSorted, bool IsSparse, bool HasShares)
    {
        public EivTrainer.Options Options() => Mode switch
        {
            Mode.NoIntercept => new() { FitIntercept = false },
            Mode.GapsByProgram => new() { Tau = 0.02, Mu = 0.01 },
            Mode.GapsByScreen => new() { Refit = false, CrossValidate = false, Method = EivMethod.CompensatedMu },
            Mode.GapsIndependent => new() { GapRule = GapRule.Independent, Select = false },
            _ => new(),
        };
    }
}
