using Microsoft.ML.Data;

namespace Eiv.ML.Tests.DataViews;

/// <summary>What a pipeline may do to the transform's columns before they reach the trainer.</summary>
public class CompanionTests
{
    private static readonly Design Small = new(500, 4, [2, -3], 0.3, 0.3, NoiseSd: 0.5, Missing: 0.1);

    private readonly MLContext _ml = new(0);
    private readonly Dataset _data =
        Small.Draw(1) with { Extra = new() { ["Again"] = Small.Draw(1).Clean, ["Third"] = Small.Draw(1).Clean } };

    private EivTrainer Trainer => _ml.Regression.Trainers.ErrorsInVariables();

    [Theory]
    [InlineData("deviations")]
    [InlineData("reliabilities")]
    [InlineData("replicates")]
    [InlineData("standard errors")]
    [InlineData("none")]
    public void Dropping_any_of_the_companions_is_an_error_or_changes_nothing(string source)
    {
        Dataset data = _data with { Extra = new(_data.Extra) { ["Errors"] = _data.Map((_, _, _) => 0.1f).Z } };
        MeasurementNoise? noise = source switch
        {
            "deviations" => MeasurementNoise.FromStandardDeviations(0.05),
            "reliabilities" => MeasurementNoise.FromReliabilities(0.8),
            "replicates" => MeasurementNoise.FromReplicates("Again", "Third"),
            "standard errors" => MeasurementNoise.FromStandardErrorColumn("Errors"),
            _ => null,
        };
        IDataView whole = _ml.Transforms.EstimateNoiseVariance(noise: noise).Fit(data.View()).Transform(data.View());
        string[] companions = [.. whole.Schema.Select(column => column.Name)
            .Where(name => name.StartsWith("Features.", StringComparison.Ordinal)).Distinct()];
        double[] expected = Trainer.Fit(whole).GetEivSummary().Estimates();

        // Every subset, but for the empty one and the whole.
        for (int subset = 1; subset < (1 << companions.Length) - 1; subset++)
        {
            IDataView rest = _ml.Transforms.DropColumns([.. companions.Where((_, i) => (subset >> i) % 2 == 1)]).Fit(whole)
                .Transform(whole);
            double[]? found = null;
            if (Record.Exception(() => found = Trainer.Fit(rest).GetEivSummary().Estimates()) is { } error)
            {
                string message = Assert.IsAssignableFrom<ArgumentException>(error).Message;
                Says.All(message, "dropped its column", "begins with 'Features.'");
            }
            else
            {
                Assert.Equal(expected, found);
            }
        }
    }

    [Fact]
    public void A_transform_without_noise_that_format_1_saved_still_feeds_the_trainer_on_other_rows()
    {
        var asFormat1 = _ml.Transforms.EstimateNoiseVariance().Append(_ml.Transforms.DropColumns("Features.NoNoise"))
            .Fit(_data.View());
        Dataset others = Small.Draw(2);

        Assert.Equal(others.Fit().Estimates(), Trainer.Fit(asFormat1.Transform(others.View())).GetEivSummary().Estimates());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.1)]
    public void A_trainer_left_on_the_transforms_input_is_told_the_column_to_read(double missing) =>
        Says.Error<ArgumentException>(
        () => _ml.Transforms.EstimateNoiseVariance("Clean", "Features", Small.Noise).Append(Trainer)
            .Fit((Small with { Missing = missing }).Draw(1).View()),
        "the input of EstimateNoiseVariance",
        "featureColumnName: \"Clean\"");

    [Fact]
    public void Features_can_be_built_again_for_a_second_stage_which_forgets_the_first_ones_noise()
    {
        IDataView data = _ml.Data.LoadFromEnumerable(Trips.Draw());
        var first = _ml.Transforms.Concatenate("Features", "Distance", "Minutes").ThenFit(_ml, Trips.Noise);
        var rebuild = _ml.Transforms.Concatenate("Features", "Minutes", "Night");
        var shares = MeasurementNoise.FromReliabilities(0.9, 1);

        foreach (MeasurementNoise? noise in new[] { null, shares })
        {
            ITransformer both = first.Append(rebuild).ThenFit(_ml, noise).Fit(data);

            Assert.Equal(rebuild.ThenFit(_ml, noise).Fit(data).Scores(data), both.Scores(data));
        }

        Says.Error<EivDataException>(
            () => first.Append(rebuild).Append(Trainer).Fit(data), "append EstimateNoiseVariance again");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_same_features_can_be_built_again_also_behind_a_cache(bool isCached)
    {
        Trip[] trips = Trips.Draw(300);
        trips[5].Minutes = float.NaN;
        IDataView data = _ml.Data.LoadFromEnumerable(trips);
        var stage = _ml.Transforms.Concatenate("Features", "Distance", "Minutes").ThenFit(_ml, Trips.Noise);
        var first = isCached ? stage.AppendCacheCheckpoint(_ml) : stage;

        Assert.Equal(stage.Fit(data).Scores(data), first.Append(stage).Fit(data).Scores(data));
        Says.Error<ArgumentException>(
            () => first.Append(_ml.Transforms.EstimateNoiseVariance()).Fit(data), "already been through");
    }

    [Fact]
    public void A_second_pass_over_a_normalized_or_widened_output_is_refused()
    {
        var first = _ml.Transforms.EstimateNoiseVariance();

        Says.Error<ArgumentException>(
            () => first.Append(_ml.Transforms.NormalizeMinMax("Features")).Append(first).Fit(_data.View()),
            "already been through");
        Says.Error<ArgumentException>(
            () => first.Append(_ml.Transforms.Concatenate("Features", "Features", "Again")).Append(first)
                .Fit(_data.View()), "already been through");
    }

    [Theory]
    [InlineData("Features", false)]
    [InlineData("Noisy", false)]
    [InlineData("Noisy", true)]
    public void Exact_columns_concatenated_after_the_transform_give_the_same_fit(string output, bool normalize)
    {
        Trip[] trips = Trips.Draw();
        Array.ForEach(trips[..100], trip => trip.Minutes = float.NaN);
        IDataView data = _ml.Data.LoadFromEnumerable(trips);
        var options = new EivTrainer.Options { PenaltyFactors = { ["Minutes"] = 0 } };
        IEstimator<ITransformer> after = _ml.Encode()
            .Append(_ml.Transforms.Concatenate(output, "Distance", "Minutes"))
            .Append(_ml.Transforms.EstimateNoiseVariance(output, noise: Trips.Noise))
            .Append(_ml.Transforms.Concatenate("Features", "Vendor", output, "Night", "Payment"));
        after = normalize ? after.Append(_ml.Transforms.NormalizeMinMax("Features", fixZero: false)) : after;

        ITransformer model = after.Append(_ml.Regression.Trainers.ErrorsInVariables(options)).Fit(data);

        Close.All(_ml.Features().ThenFit(_ml, Trips.Noise, options).Fit(data).Scores(data), model.Scores(data), 1e-4);
        Assert.Equal(0.05, model.GetEivSummary().Slot($"{output}.Minutes").MissingRate, 1e-12);
    }

    [Fact]
    public void Slots_without_names_are_placed_by_their_values_and_replicates_follow_them()
    {
        Dataset data = _data with { Extra = new(_data.Extra) { ["First"] = _data.Z, ["Other"] = Small.Draw(5).Clean } };
        var noise = MeasurementNoise.FromReplicates("Again");

        EivSummary summary = _ml.Transforms.EstimateNoiseVariance("First", noise: noise)
            .Append(_ml.Transforms.Concatenate("Features", "Other", "First")).Append(Trainer).Fit(data.View())
            .GetEivSummary();

        double[] alone = [.. data.Fit(noise).Coefficients.Select(slot => slot.NoiseVariance)];
        Assert.Equal([0, 0, 0, 0, .. alone], summary.Coefficients.Select(slot => slot.NoiseVariance));
        Close.All([0, 0, 0, 0, .. Small.Theta], summary.Estimates(), 0.2);
    }

    [Fact]
    public void A_gap_in_a_column_concatenated_after_the_transform_is_refused() => Says.Error<EivDataException>(
        () => _ml.Transforms.EstimateNoiseVariance("Again").Append(_ml.Transforms.Concatenate("Both", "Again", "Features"))
            .Append(_ml.Regression.Trainers.ErrorsInVariables(featureColumnName: "Both")).Fit(_data.View()),
        "Slot 'Features.x",
        "Concatenate that column before EstimateNoiseVariance");

    [Fact]
    public void A_second_transforms_output_is_not_taken_for_exact() =>
        Says.Error<ArgumentException>(
            () =>
                _ml
                    .Transforms.EstimateNoiseVariance()
                    .Append(_ml.Transforms.EstimateNoiseVariance("Again", noise: Small.Noise))
                    .Append(_ml.Transforms.Concatenate("Features", "Features", "Again"))
                    .Append(Trainer)
                    .Fit(_data.View()),
            "two EstimateNoiseVariance steps");
}
