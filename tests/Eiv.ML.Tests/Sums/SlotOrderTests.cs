namespace Eiv.ML.Tests.Sums;

public sealed class SlotOrderTests
{
    private static readonly Dataset Rows = new Design(200, 3, [1, -2, 3], 0.5, 0.5).Draw(1) with { Names = ["b", "a", "c"] };

    private static readonly Dataset Sorted =
        Rows with { Z = [.. Rows.Z.Select(row => (float[])[row[1], row[0], row[2]])], Names = ["a", "b", "c"] };

    private readonly MLContext _ml = new(0);
    private readonly ITransformer _model = Rows.Trainer().Fit(Rows.Sums().WithSlots(Sorted.Names!));

    [Fact]
    public void Slots_in_the_order_of_the_sums_score_as_in_a_fit_on_rows() =>
        Close.All(Rows.Scores(Rows.Model()), Sorted.Scores(_model), 1e-4);

    [Fact]
    public void Every_way_to_score_refuses_another_order()
    {
        AssertRefused(() => _model.Transform(Rows.View()));
        AssertRefused(() => _model.GetRowToRowMapper(Rows.View().Schema));
        AssertRefused(() => _model.GetOutputSchema(Rows.View().Schema));
        AssertRefused(() => Saved(_model, Rows.View().Schema));
    }

    [Fact]
    public void Another_level_in_a_slot_is_refused() => Assert.Throws<ArgumentOutOfRangeException>(
        () => _model.Transform((Sorted with { Names = ["a", "b", "d"] }).View()));

    [Fact]
    public void Slots_without_names_go_by_position()
    {
        Dataset unnamed = Sorted with { Names = ["", "", ""] };
        Assert.Equal(Sorted.Scores(_model), unnamed.Scores(_model));

        EivSums swapped = unnamed.Sums().WithSlots(["Features[1]", "Features[0]", "Features[2]"]);
        Assert.Throws<ArgumentOutOfRangeException>(() => unnamed.Trainer().Fit(swapped).Transform(unnamed.View()));
    }

    [Fact]
    public void A_saved_model_keeps_the_check_and_loads_without_it_too()
    {
        ITransformer prepare = _ml.Transforms.CopyColumns("Copy", "Label").Fit(Rows.View());
        byte[] zip = Saved(prepare.Append(_model), null);
        ITransformer loaded = _ml.Model.LoadWithSummary(new MemoryStream(zip), out _);

        AssertRefused(() => loaded.Transform(Rows.View()));
        Assert.Equal(Sorted.Scores(_model), Sorted.Scores(loaded));
        Assert.Equal(Sorted.Scores(_model), Sorted.Scores(_ml.Model.Load(new MemoryStream(zip), out _)));
    }

    private static void AssertRefused(Func<object> use) => Assert.Contains(
        "Slot 0 (counted from 0) of column 'Features' is 'b', but the model was fitted with 'a' there",
        Assert.Throws<ArgumentOutOfRangeException>(use).Message,
        StringComparison.Ordinal);

    private byte[] Saved(ITransformer model, DataViewSchema? schema)
    {
        using var file = new MemoryStream();
        _ml.Model.SaveWithSummary(model, schema, file);
        return file.ToArray();
    }
}
