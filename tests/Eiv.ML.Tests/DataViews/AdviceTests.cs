namespace Eiv.ML.Tests.DataViews;

/// <summary>Each test meets an error, and then does what it says.</summary>
public class AdviceTests
{
    // At X = 0 the classes no, yes and blank have 30, 10 and 20 rows, and at X = 1 they have 10, 30 and 20.
    private static readonly Answer[] Answers =
    [
        .. from x in Enumerable.Range(0, 2)
           from level in new[] { ("no", 30 - (20 * x)), ("yes", 10 + (20 * x)), ("", 20) }
           from copy in Enumerable.Range(0, level.Item2)
           select new Answer { Label = level.Item1, X = x },
    ];

    private readonly MLContext _ml = new(0);

    private IEstimator<ITransformer> Features =>
        _ml.Transforms.Concatenate("Features", "X").Append(_ml.Transforms.EstimateNoiseVariance());

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_label_of_text_or_keys_is_mapped_to_0_and_1(bool isKey)
    {
        IDataView data = _ml.Data.LoadFromEnumerable(Answers);
        var logistic = Features.Append(_ml.BinaryClassification.Trainers.ErrorsInVariables());
        var convert = _ml.Transforms.Conversion;
        data = isKey ? convert.MapValueToKey("Label").Fit(data).Transform(data) : data;
        Says.Error<ArgumentException>(() => logistic.Fit(data), "'Label'", "MapValue(", isKey ? "MapKeyToValue" : "text");

        data = isKey ? convert.MapKeyToValue("Label").Fit(data).Transform(data) : data;
        var recode = convert.MapValue("Label", new Dictionary<string, float> { ["no"] = 0, ["yes"] = 1, [""] = float.NaN });
        EivSummary summary = recode.Append(logistic).Fit(data).GetEivSummary();
        Close.Relative(Math.Log(9), summary.Coefficients[0].Estimate, 1e-6);
        Assert.Equal(40, summary.RowsWithoutLabel);
    }

    [Fact]
    public void Rows_that_can_be_read_once_are_copied_to_a_list()
    {
        static IEnumerable<Answer> Drain(Queue<Answer> queue)
        {
            while (queue.TryDequeue(out Answer? next))
            {
                yield return next;
            }
        }

        var pipeline = _ml.Transforms.CopyColumns("Label", "X").Append(Features)
            .Append(_ml.Regression.Trainers.ErrorsInVariables());
        Says.Error<EivDataException>(
            () => pipeline.Fit(_ml.Data.LoadFromEnumerable(Drain(new(Answers)))), "only once", "ToList()");
        Assert.Equal(120, pipeline.Fit(_ml.Data.LoadFromEnumerable(Drain(new(Answers)).ToList())).GetEivSummary().RowsUsed);
    }

    [Fact]
    public void One_versus_all_gives_a_summary_for_each_class()
    {
        ITransformer model = _ml.Transforms.Conversion.MapValueToKey("Label").Append(Features)
            .Append(_ml.MulticlassClassification.Trainers.OneVersusAll(
                _ml.BinaryClassification.Trainers.ErrorsInVariables()))
            .Fit(_ml.Data.LoadFromEnumerable(Answers.Select(row => row.Label == "" ? row with { Label = "maybe" } : row)));
        Says.Error<InvalidOperationException>(model.GetEivSummary, "each class", "GetEivSummaries");
        Close.All(
            [-Math.Log(5), Math.Log(5), 0], model.GetEivSummaries().Select(fit => fit.Coefficients[0].Estimate), 1e-6);

        using var file = new MemoryStream();
        _ml.Model.SaveWithSummary(model, null, file);
        file.Position = 0;
        Assert.Equal(
            model.GetEivSummaries().Select(fit => fit.ToJson()),
            _ml.Model.LoadWithSummary(file, out _).GetEivSummaries().Select(fit => fit.ToJson()));
    }

    private sealed record Answer
    {
        public string Label { get; set; } = "";

        public float X { get; set; }
    }
}
