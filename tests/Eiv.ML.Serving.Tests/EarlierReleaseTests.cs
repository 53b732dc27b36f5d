using System.Globalization;
using System.IO.Compression;
using System.Text.Json.Nodes;

namespace Eiv.ML.Serving.Tests;

/// <summary>Files that earlier commits wrote. The expected values are theirs too.</summary>
public sealed class EarlierReleaseTests
{
    private readonly MLContext _ml = new(0);

    public static TheoryData<string> Models { get; } =
        ["131ffcf/linear", "e158a85/linear", "e158a85/selected", "e158a85/logistic", "e158a85/poisson", "e158a85/sums"];

    [Theory]
    [MemberData(nameof(Models))]
    public void A_model_scores_as_it_did(string name) =>
        AssertScores(name, _ml.Model.LoadWithSummary(Fixture($"{name}.zip"), out _));

    [Theory]
    [MemberData(nameof(Models))]
    public void A_summary_keeps_every_value(string name)
    {
        EivSummary summary = _ml.Model.LoadWithSummary(Fixture($"{name}.zip"), out _).GetEivSummary();
        using ZipArchive archive = ZipFile.OpenRead(Fixture($"{name}.zip"));
        JsonObject saved = JsonNode.Parse(archive.GetEntry("ErrorsInVariables/Summary-0.json")!.Open())!.AsObject();
        saved.Remove("formatVersion");

        Assert.Equal(["a", "b", "c", "d"], summary.Coefficients.Select(slot => slot.Name));
        SummaryFormatTests.AssertKept(saved, JsonNode.Parse(summary.ToJson()));
    }

    [Fact]
    public void Sums_give_the_fit_that_they_gave_and_are_known_as_those_of_their_rows()
    {
        EivTrainer trainer = _ml.Regression.Trainers.ErrorsInVariables();
        var prepare = _ml.Transforms.Concatenate("Features", "a", "b", "c", "d").Fit(Rows());
        EivSums sums = EivSums.Load(Fixture("e158a85/rows.sums"));

        AssertScores("e158a85/sums", prepare.Append(trainer.Fit(sums, MeasurementNoise.FromStandardDeviations(0.3))));
        EivSums again = trainer.ComputeSums(prepare.Transform(Rows()));
        var twice = Assert.Throws<EivDataException>(() => EivSums.Merge(sums, again));
        Assert.Contains("The same rows", twice.Message, StringComparison.Ordinal);
    }

    private static string Fixture(string name) => Path.Combine(AppContext.BaseDirectory, "Fixtures", name);

    private IDataView Rows()
    {
        string[] numbers = ["a", "b", "c", "d", "Label", "Count"];
        TextLoader.Column[] columns =
        [
            .. numbers.Select((name, index) => new TextLoader.Column(name, DataKind.Single, index)),
            new("Outcome", DataKind.Boolean, numbers.Length),
        ];
        return _ml.Data.LoadFromTextFile(Fixture("rows.csv"), columns, ',', hasHeader: true);
    }

    // Processors round a sum in single precision differently.
    private void AssertScores(string name, ITransformer model) => Assert.Equal(
        File.ReadLines(Fixture($"{name}.txt")).Select(line => float.Parse(line, CultureInfo.InvariantCulture)),
        model.Transform(Rows()).GetColumn<float>("Score").Take(20),
        (then, now) => Math.Abs(then - now) < 1e-5);
}
