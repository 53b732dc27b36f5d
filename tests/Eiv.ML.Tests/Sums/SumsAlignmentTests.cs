namespace Eiv.ML.Tests.Sums;

public sealed class SumsAlignmentTests
{
    private static readonly Design Small = new(300, 3, [1, -0.5], 0.5, 0.5, Missing: 0.1);

    [Fact]
    public void Parts_that_saw_different_levels_give_the_single_fit_once_aligned()
    {
        var ml = new MLContext(0);
        Trip[] trips = Trips.Draw();
        EivTrainer trainer = ml.Regression.Trainers.ErrorsInVariables();
        IDataView all = ml.Data.LoadFromEnumerable(trips);
        var noise = MeasurementNoise.FromStandardDeviations(Trips.NoiseSd);
        EivSummary expected = ml.Features().ThenFit(ml, noise).Fit(all).GetEivSummary();
        EivSums[] parts = [.. trips.GroupBy(trip => trip.Vendor == "C" || trip.Payment == "no.charge" ? trip.Vendor : "")
            .Select(rows => ml.Data.LoadFromEnumerable(rows))
            .Select(rows => trainer.ComputeSums(ml.Features().Fit(rows).Transform(rows)).Reloaded())];
        Says.Error<EivDataException>(() => EivSums.Merge(parts), "different slots", "WithSlots");

        string[] names = [.. expected.Coefficients.Select(slot => slot.Name)];
        EivSummary actual = trainer.Fit(EivSums.Merge([.. parts.Select(part => part.WithSlots(names))]), noise)
            .GetEivSummary();
        Close.All(expected.Estimates(), actual.Estimates(), 1e-9);
        Assert.Equal(2, actual.Categories.Count);
        Assert.Equal(expected.Categories.Select(Describe), actual.Categories.Select(Describe));
        Assert.True(actual.Categories[0].PValue < 1e-10);

        static string Describe(EivCategory category) =>
            $"{category.Name} {category.FirstSlot} {category.SlotCount} {category.BaseSlot}";
    }

    [Fact]
    public void A_new_level_takes_the_gaps_of_its_category()
    {
        // The first part has seen only level a.
        float Level(int i, int level) => i % 10 == 0 ? float.NaN : (i < 100 ? 0 : i % 3) == level ? 1 : 0;
        string[] names = ["x0", "x1", "x2", "G.a", "G.b", "G.c"];
        Dataset first = Small.Draw(1).WithColumn(i => Level(i, 0)) with { Names = names[..4] };
        Dataset whole = first.WithColumn(i => Level(i, 1)).WithColumn(i => Level(i, 2)) with { Names = names };
        EivSums widened = first.Rows(Enumerable.Range(0, 100)).Sums()
            .WithSlots(names, new Dictionary<string, string> { ["G.b"] = "G.a", ["G.c"] = "G.a" });

        EivSummary summary = AssertSame(whole, EivSums.Merge(widened, whole.Rows(Enumerable.Range(100, 200)).Sums()));
        Assert.Equal(3, Assert.Single(summary.Categories).BaseSlot);
        Assert.Equal(3, Assert.Single(whole.Fit().Categories).SlotCount);
    }

    [Fact]
    public void Slots_can_be_reordered_and_left_out()
    {
        Dataset data = Small.Draw(2);
        Dataset picked = new([.. data.Z.Select(row => new[] { row[2], row[0] })], data.Y) { Names = ["x2", "x0"] };
        AssertSame(picked, data.Sums().WithSlots(["x2", "x0"]));
        Says.Error<ArgumentException>(() => data.Sums().WithSlots(["x0", "x0"]), "only once");
        Says.Error<ArgumentException>(
            () => data.Sums().WithSlots(["y"], new Dictionary<string, string> { ["y"] = "z" }), "'z'");
    }

    [Fact]
    public void Offsets_undo_a_parts_own_origins()
    {
        // In sixty-fourths, so that the shifts are exact in single precision.
        Dataset data = Small.Draw(3).Map((_, _, value) => MathF.Round(64 * value) / 64);
        data = data with { Y = Array.ConvertAll(data.Y, label => MathF.Round(64 * label) / 64) };
        Dataset moved = data.Map((_, j, value) => j == 1 ? value - 500 : value) with
        {
            Y = Array.ConvertAll(data.Y, label => label + 7),
        };
        EivSums back =
            moved.Rows(Enumerable.Range(0, 120)).Sums().WithOffsets(new Dictionary<string, double> { ["x1"] = 500 }, -7);
        AssertSame(data, EivSums.Merge(back, data.Rows(Enumerable.Range(120, 180)).Sums()));
    }

    private static EivSummary AssertSame(Dataset data, EivSums sums)
    {
        ITransformer expected = data.Trainer().Fit(data.Sums()), actual = data.Trainer().Fit(sums);
        double[] Figures(ITransformer model) =>
            [.. model.GetEivSummary().Coefficients.SelectMany(slot => new[] { slot.Estimate, slot.MissingRate })];
        Assert.Equal(expected.GetEivSummary().Warnings, actual.GetEivSummary().Warnings);
        Close.All(Figures(expected), Figures(actual), 1e-9);
        Close.All(data.Scores(expected), data.Scores(actual), 1e-5);
        return actual.GetEivSummary();
    }
}
