namespace Eiv.ML.Serving.Tests;

public sealed class LeaderboardTests
{
    private readonly MLContext _ml = new(0);
    private readonly MeasurementNoise? _noise = Small.Noisy.Noise;
    private readonly IDataView _data = Small.Noisy.Draw(1).View();

    private EivCandidate Ours => new("ours", _ml.Ours(_noise));

    private EivCandidate Sdca => new("sdca", _ml.Sdca());

    private EivCandidate Trees => new("trees", _ml.Trees());

    [Fact]
    public void The_corrected_error_reverses_the_ordinary_ranking()
    {
        IDataView data = (Small.Noisy with { N = 2000 }).Draw(1).View();
        EivLeaderboard clean = _ml.Regression.CompareCorrected(data, [Sdca, Ours], _noise);
        EivLeaderboard noisy =
            _ml.Regression.CompareCorrected(data, [Ours, Sdca], _noise, new() { RankForNoisyInputs = true });

        Assert.Equal(["ours", "sdca"], Names(clean));
        Assert.Equal(["sdca", "ours"], Names(noisy));
        Assert.Equal((true, false), (clean.IsRankedByCorrectedError, noisy.IsRankedByCorrectedError));
        Assert.Equal(Small.Noisy.P, clean.Best!.NonZeroWeights!.Value, 1e-9);
        Assert.True(clean.Best.TrainingTime > TimeSpan.Zero);
    }

    [Fact]
    public void An_entry_pools_the_folds_of_the_cross_validation()
    {
        var folds = _ml.Regression.CrossValidateCorrected(_data, Sdca.Pipeline, _noise, numberOfFolds: 3, seed: 7)
            .Select(fold => (fold.Metrics, Share: fold.ScoredHoldOutSet.GetColumn<float>("Score").Count() / 300.0))
            .ToArray();
        EivLeaderboardEntry entry =
            _ml.Regression.CompareCorrected(_data, [Sdca], _noise, new() { NumberOfFolds = 3, Seed = 7 }).Best!;

        Assert.Equal(
            folds.Sum(fold => fold.Share * fold.Metrics.CorrectedMeanSquaredError),
            entry.CorrectedMeanSquaredError!.Value,
            1e-9);
        Assert.Equal(
            folds.Sum(fold => fold.Share * fold.Metrics.Ordinary.MeanSquaredError),
            entry.MeanSquaredError!.Value,
            1e-9);
        Assert.Equal(
            folds.Sum(fold => fold.Share * fold.Metrics.Ordinary.MeanAbsoluteError),
            entry.MeanAbsoluteError!.Value,
            1e-9);
        Assert.Equal(
            Math.Sqrt(folds.Sum(fold => Math.Pow(fold.Share * fold.Metrics.StandardError, 2))),
            entry.StandardError!.Value,
            1e-9);
    }

    [Fact]
    public void Candidates_share_their_folds_even_without_a_seed()
    {
        var ml = new MLContext();
        EivLeaderboard board =
            ml.Regression.CompareCorrected(_data, [new("one", ml.Ours(_noise)), new("two", ml.Ours(_noise))], _noise);

        Assert.Equal(board.Entries[0].MeanSquaredError!.Value, board.Entries[1].MeanSquaredError!.Value);
    }

    [Fact]
    public void A_candidate_that_throws_or_scores_NaN_fails_and_comes_last()
    {
        EivCandidate[] broken =
            [new("throws", _ml.Regression.Trainers.ErrorsInVariables()), new("no fill", _ml.BareSdca())];
        IDataView data = Small.Gappy.Draw(1).View();
        EivLeaderboard board = _ml.Regression.CompareCorrected(data, [.. broken, Trees, Ours], _noise);

        Assert.Equal(["ours", "trees", "throws", "no fill"], Names(board));
        Assert.Contains("EstimateNoiseVariance", board.Entries[2].Failure!.Message);
        Assert.Contains("scores NaN", board.Entries[3].Failure!.Message);
        Assert.Null(board.Entries[3].MeanSquaredError);
        Assert.Matches("no fill +failed", board.ToString());
        Assert.Null(_ml.Regression.CompareCorrected(data, broken, _noise).Best);
    }

    [Fact]
    public void A_candidate_that_is_not_linear_gets_the_ordinary_metrics_only()
    {
        EivLeaderboard board = _ml.Regression.CompareCorrected(_data, [Trees], _noise);

        Assert.InRange(board.Best!.MeanSquaredError!.Value, 0.4, 1.2);
        Assert.Equal(
            (null, null, null),
            (board.Best.CorrectedMeanSquaredError, board.Best.StandardError, board.Best.NonZeroWeights));
        Assert.Contains("trees: The model is not linear", board.ToString());
        Assert.False(board.IsRankedByCorrectedError);
    }

    [Fact]
    public void A_candidate_that_refuses_made_up_rows_keeps_its_ordinary_metrics()
    {
        var guard = _ml.Transforms.CustomMapping<Readings, Readings>(
            (input, output) => output.Features = input.Features.Max() < 100
                ? input.Features
                : throw new FormatException("Out of range."), null);
        EivLeaderboardEntry entry =
            _ml.Regression.CompareCorrected(_data, [new("guarded", guard.Append(_ml.Sdca()))], _noise).Best!;

        Assert.Contains("made-up rows", entry.Note);
        Assert.InRange(entry.MeanSquaredError!.Value, 0.4, 0.7);
    }

    [Fact]
    public void On_clean_data_a_candidate_that_is_not_linear_can_win()
    {
        Dataset data = (Small.Noisy with { NoiseSd = 0 }).Draw(1);
        data = data with { Y = Array.ConvertAll(data.Z, row => Math.Abs(row[0])) };

        Assert.Equal(["trees", "sdca"], Names(_ml.Regression.CompareCorrected(data.View(), [Sdca, Trees], null)));
    }

    [Fact]
    public void A_sweep_tries_each_value_and_finds_the_sound_one()
    {
        var sweep = EivCandidate.Sweep<double?>("Tau", [100.5, null], tau => _ml.Ours(_noise, new() { Tau = tau }));
        EivLeaderboard board = _ml.Regression.CompareCorrected(_data, sweep, _noise);

        Assert.Equal(["Tau = null", "Tau = 100.5"], Names(board));
        Assert.Equal(0, board.Entries[1].NonZeroWeights);
    }

    [Fact]
    public void Progress_counts_every_fit_and_reaches_the_total_after_a_failure()
    {
        List<(string, int, int)> seen = [];
        _ml.Regression.CompareCorrected(
            _data,
            [Sdca, new("broken", _ml.Fill())],
            _noise,
            new() { NumberOfFolds = 2, Progress = new Listener(seen.Add) });

        Assert.Equal([("sdca", 0, 4), ("sdca", 1, 4), ("broken", 2, 4), ("broken", 4, 4)], seen);
    }

    [Fact]
    public void Cancelling_stops_the_comparison_before_the_next_fit()
    {
        using var source = new CancellationTokenSource();
        int reports = 0;
        var progress = new Listener(_ =>
        {
            if (++reports == 2)
            {
                source.Cancel();
            }
        });

        Assert.Throws<OperationCanceledException>(
            () => _ml.Regression.CompareCorrected(
                _data, [Sdca, Ours], _noise, new() { Progress = progress, CancellationToken = source.Token }));
        Assert.Equal(2, reports);
    }

    [Fact]
    public void A_fault_in_the_data_stops_the_comparison_and_names_its_row()
    {
        IDataView data = Small.Noisy.Draw(1)
            .Map((row, slot, value) => (row, slot) == (250, 3) ? float.PositiveInfinity : value).View();

        Assert.Matches(
            "'x3'.*row 250",
            Assert.Throws<EivDataException>(() => _ml.Regression.CompareCorrected(data, [Sdca], _noise)).Message);
        Assert.Contains(
            "fewer folds",
            Assert
                .Throws<EivDataException>(() =>
                    _ml.Regression.CompareCorrected(_data, [Sdca], _noise, new() { NumberOfFolds = 200 }))
                .Message);
    }

    [Fact]
    public void Candidates_need_names_of_their_own()
    {
        Assert.Contains(
            "'sdca'",
            Assert.Throws<ArgumentException>(() => _ml.Regression.CompareCorrected(_data, [Sdca, Sdca], _noise)).Message);
        Assert.Throws<ArgumentException>(() => _ml.Regression.CompareCorrected(_data, [], _noise));
    }

    [Fact]
    public void Names_cannot_steer_a_terminal()
    {
        string table = _ml.Regression.CompareCorrected(
            _data, [new("a\e[2J", _ml.Regression.Trainers.Sdca(featureColumnName: "b\e[0m"))], _noise)
            .ToString();

        Assert.DoesNotContain('\e', table);
        Assert.Contains(@"a\u001b[2J", table);
    }

    private static IEnumerable<string> Names(EivLeaderboard board) => board.Entries.Select(entry => entry.Candidate.Name);

    private sealed class Readings
    {
        [VectorType(8)]
        public float[] Features { get; set; } = [];
    }

    private sealed class Listener(Action<(string, int, int)> heard) : IProgress<(string, int, int)>
    {
        public void Report((string, int, int) value) => heard(value);
    }
}
