using Microsoft.ML.Data;

namespace Eiv.ML.Tests.DataViews;

/// <summary>Columns with far more slots than non-zeros.</summary>
public class WideSparseTests
{
    private readonly MLContext _ml = new(0);

    [Fact]
    public void Hashed_text_fits_its_two_words_and_saves_small_with_its_whole_summary()
    {
        IDataView data = SparseData.HashedText(_ml);
        ITransformer model = new EstimatorChain<ITransformer>().ThenFit(_ml, null, new() { MemoryBudgetBytes = 20_000_000 })
            .Fit(data);
        using var zip = new MemoryStream();
        _ml.Model.SaveWithSummary(model, null, zip);
        zip.Position = 0;

        ITransformer loaded = _ml.Model.LoadWithSummary(zip, out _);

        EivSummary summary = loaded.GetEivSummary();
        Assert.InRange(zip.Length, 1, 200_000);
        Assert.Equal(model.Scores(data), loaded.Scores(data));
        Assert.Equal(model.GetEivSummary().ToJson(), summary.ToJson());
        Assert.Equal((1 << 20, "Features[7]"), (summary.Coefficients.Count, summary.Coefficients[7].Name));
        Assert.Equal(2, summary.Coefficients[SlotOf("good")].Estimate, 0.25);
        Assert.Equal(-2, summary.Coefficients[SlotOf("bad")].Estimate, 0.25);
        Assert.InRange(_ml.Regression.Evaluate(loaded.Transform(SparseData.HashedText(_ml, seed: 2))).RSquared, 0.8, 1);
        Says.All(summary.ToString(), "of 1,048,576", $"Features[{SlotOf("good")}]");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Empty_slots_change_nothing(bool normalize)
    {
        var design = new Design(300, 6, [2, -1], 0.3, 0.3, NoiseSd: 0.4, Missing: 0.1);
        Dataset narrow = design.Draw(1);
        int[] positions = [3, 500, 501, 9000, 17_000, 19_999];
        IDataView wide = new GeneratedView(300).Scalar("Label", row => narrow.Y[row])
            .Vector("Features", 20_000, (long row, ref VBuffer<float> value) =>
                new VBuffer<float>(20_000, 6, narrow.Z[row], positions).CopyTo(ref value));
        var noise = MeasurementNoise.FromStandardDeviations(positions.ToDictionary(slot => $"Features[{slot}]", _ => 0.4));
        IEstimator<ITransformer> steps = _ml.Transforms.EstimateNoiseVariance(noise: noise);
        steps = normalize ? steps.Append(_ml.Transforms.NormalizeMinMax("Features")) : steps;

        var model = steps.Append(_ml.Regression.Trainers.ErrorsInVariables()).Fit(wide);

        Close.All(narrow.Scores(narrow.Model(design.Noise)), model.Scores(wide), 1e-5);
        float[] rates = model.Transform(wide).GetColumn<float[]>("Features.MissingRate").First();
        Assert.Equal(positions, rates.Select(rate => (double)rate).Support());
        Assert.Equal(narrow.Z.Average(row => float.IsNaN(row[1]) ? 1 : 0), rates[500], 1e-7);
    }

    [Fact]
    public void Noisy_numbers_beside_hashed_text_are_corrected_wherever_the_text_joins()
    {
        IDataView data = _ml.Data.LoadFromEnumerable(SparseData.Reviews(400, 1).Select(review => review with
        {
            First = review.First + (0.5f * review.Second),
            Label = review.Label + (3 * review.First),
        }));
        var noise = MeasurementNoise.FromStandardDeviations(new Dictionary<string, double> { ["First"] = 0.5 });
        var hash = _ml.Transforms.Text.ProduceHashedWordBags("Words", "Text", numberOfBits: 18);

        EivSummary before = hash.Append(_ml.Transforms.Concatenate("Features", "Words", "First"))
            .ThenFit(_ml, noise)
            .Fit(data)
            .GetEivSummary();
        EivSummary after = hash.Append(_ml.Transforms.Concatenate("Noisy", "First"))
            .Append(_ml.Transforms.EstimateNoiseVariance("Noisy", noise: noise))
            .Append(_ml.Transforms.Concatenate("Features", "Words", "Noisy"))
                .Append(_ml.Regression.Trainers.ErrorsInVariables()).Fit(data).GetEivSummary();

        Assert.Equal(3, before.Coefficients[^1].Estimate, 0.3);
        Assert.Equal(before.Coefficients[^1].Estimate, after.Coefficients[^1].Estimate, 1e-9);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1e6)]
    public void Sparse_rows_give_the_dense_rows_program_whatever_their_gaps_weights_and_origin(double origin)
    {
        var random = new Random(1);
        Dataset dense = new Design(300, 250, [2, -1, 3], 0.3, 0.3, Missing: 0.1).Draw(1)
            .Map((_, slot, value) => slot == 0 ? (float)(value + origin) : slot < 3 || random.Next(30) == 0 ? value : 0);
        dense = dense with { Weights = [.. dense.Y.Select(_ => 0.5f + random.NextSingle())] };

        EivSummary expected = dense.Fit(null, new() { Tau = 0.1 });
        EivSummary found = (dense with { IsSparse = true }).Fit(null, new() { Tau = 0.1 });

        Assert.InRange(expected.Estimates().Support().Length, 3, 250);
        Close.Relative(expected.Objective!.Value, found.Objective, 1e-6);
        Close.All(expected.Estimates(), found.Estimates(), 1e-4);
    }

    [Fact]
    public void A_bound_that_an_empty_slot_cannot_meet_is_still_an_error() => Says.Error<EivDataException>(
        () => new EstimatorChain<ITransformer>().ThenFit(_ml, null, new() { Bounds = { ["Features[7]"] = (1, 2) } })
            .Fit(SparseData.HashedText(_ml, 30)),
        "'Features[7]' does not vary");

    private int SlotOf(string word)
    {
        IDataView row = _ml.Data.LoadFromEnumerable([new SparseData.Example(word, 0, 0, 0)]);
        ITransformer hash = _ml.Transforms.Text.ProduceHashedWordBags("Features", "Text", numberOfBits: 20).Fit(row);
        return hash.Transform(row).GetColumn<VBuffer<float>>("Features").Single().Items()
            .Single(cell => cell.Value != 0).Key;
    }
}
