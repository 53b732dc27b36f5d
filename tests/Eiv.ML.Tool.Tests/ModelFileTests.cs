using System.IO.Compression;
using Eiv.ML.Tool.Fitting;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Tool.Tests;

public class ModelFileTests : ToolTest
{
    [Fact]
    public async Task Stock_MLNET_scores_the_model_from_a_feature_vector_alone()
    {
        var ml = new MLContext();
        var model = ml.Model.Load(await SaveModel(Exact), out var schema);
        var names = default(VBuffer<ReadOnlyMemory<char>>);
        Assert.Single(schema).GetSlotNames(ref names);
        Assert.Equal(["x", "group=b"], names.DenseValues().Select(name => name.ToString()));

        using var engine = ml.Model.CreatePredictionEngine<Input, Prediction>(model);
        Assert.Equal(24, engine.Predict(new() { Features = [10, 1] }).Score, 1e-4);
        Assert.Equal(1 + (2 * 11.75 / 8), engine.Predict(new() { Features = [float.NaN, 0] }).Score, 1e-4);
    }

    [Fact]
    public async Task The_library_finds_its_summary_in_the_model() =>
        Assert.Equal(2, new MLContext().Model.LoadWithSummary(await SaveModel(Exact), out _).GetEivSummary().Coefficients[0].Estimate, 1e-5);

    // eiv fit format-1.csv --label y --replicates x=x1,x2 --method corrected-least-squares --out format-1.zip
    // In that file, y = 1 + 2x + 3·[group is b] + share/2 exactly.
    [Fact]
    public async Task A_model_of_format_1_still_predicts()
    {
        var predicted = await Run("predict", Path.Join(AppContext.BaseDirectory, "Fixtures", "format-1.zip"), Save("share,group,x2,x1\n10%,b,1,3\n0%,a,,-4\n"));
        Assert.Equal([13, -7], predicted.Predictions.Select(value => Math.Round(value, 3)));
    }

    [Theory]
    [InlineData("""{"formatVersion":2,"features":"reshaped"}""", "dotnet tool update")]
    [InlineData("""{"formatVersion":1,"label":"y","features":[{"name":"x","columns":["x"]}]}""", "damaged")]
    [InlineData("""{"formatVersion":1}""", "damaged")]
    [InlineData("{", "damaged")]
    [InlineData(null, "not saved by 'eiv fit'")]
    public async Task A_layout_that_is_newer_damaged_or_absent_is_refused(string? layout, string words)
    {
        var model = await SaveModel(Exact);
        using (var zip = ZipFile.Open(model, ZipArchiveMode.Update))
        {
            zip.GetEntry(ModelFile.LayoutEntry)!.Delete();
            using var writer = new StreamWriter(zip.CreateEntry(layout is null ? "other" : ModelFile.LayoutEntry).Open());
            writer.Write(layout);
        }

        (await Run("predict", model, Save(Exact))).Failed(3, words);
    }

    [Fact]
    public async Task A_truncated_model_or_swapped_arguments_are_refused()
    {
        var model = await SaveModel(Exact);
        (await Run("predict", Save((await File.ReadAllBytesAsync(model))[..500]), Save(Exact))).Failed(3, "damaged");
        (await Run("predict", Save(Exact), model)).Failed(3, "the model first");
    }

    private sealed class Input
    {
        [VectorType(2)]
        public float[] Features { get; set; } = [];
    }

    private sealed class Prediction
    {
        public float Score { get; set; }
    }
}
