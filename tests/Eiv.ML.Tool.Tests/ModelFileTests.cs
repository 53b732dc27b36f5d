using System.Buffers.Binary;
using System.IO.Compression;
using System.Text.Json.Nodes;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Formats;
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
        Assert.Equal(40.5 / 8, engine.Predict(new() { Features = [float.NaN, float.NaN] }).Score, 1e-4);
    }

    [Fact]
    public async Task The_library_finds_its_summary_in_the_model() =>
        Assert.Equal(
            2,
            new MLContext().Model.LoadWithSummary(await SaveModel(Exact), out _).GetEivSummary().Coefficients[0].Estimate,
            1e-5);

    [Theory]
    [InlineData("131ffcf/linear")]
    [InlineData("e158a85/linear")]
    [InlineData("e158a85/selected")]
    [InlineData("e158a85/logistic")]
    [InlineData("e158a85/poisson")]
    [InlineData("e158a85/sums")]
    public async Task A_model_of_an_earlier_release_predicts_as_it_did(string name)
    {
        var then = new Outcome(0, await File.ReadAllTextAsync(Fixture($"{name}.csv")), "");
        var now = await Run("predict", Fixture($"{name}.zip"), Fixture("e158a85/rows.csv"));
        Assert.Equal(then.Output.Split('\n')[0], now.Succeeded().Output.Split('\n')[0]);

        // Processors round a sum in single precision differently.
        Assert.Equal(then.Predictions, now.Predictions, (one, other) => Math.Abs((one / other) - 1) < 1e-5);
    }

    // eiv fit format-1.csv --label y --replicates x=x1,x2 --method corrected-least-squares --out format-1.zip
    // In that file, y = 1 + 2x + 3·[group is b] + share/2 exactly.
    [Fact]
    public async Task A_model_of_format_1_still_predicts()
    {
        var predicted = await Run("predict", Fixture("format-1.zip"), Save("share,group,x2,x1\n10%,b,1,3\n0%,a,,-4\n"));
        Assert.Equal([13, -7], predicted.Predictions.Select(value => Math.Round(value, 3)));
    }

    // Saved in format 1, when ":" and ".c" were not yet gaps. y = x + 10·[kind is ":"] + 20·[kind is ".c"] exactly.
    [Fact]
    public async Task A_category_of_an_older_model_never_becomes_a_gap()
    {
        var predicted = await Run("predict", Fixture("format-1-categories.zip"), Save("x,kind\n1,a\n1,:\n1,.c\n"));
        Assert.Equal([1, 11, 21], predicted.Predictions.Select(value => Math.Round(value, 3)));
    }

    // eiv fit format-2.csv --label y --missing x=-999 --not-missing region=NA --method corrected-least-squares --out
    // format-2.zip In that file, y = 1.6e9 + (t − 1.7e9)/2 + 2x + 5·[region is NA] + 10·[flag is x] exactly, and x has
    // a mean of 2.
    [Fact]
    public async Task A_model_of_format_2_still_predicts()
    {
        var predicted = await Run(
            "predict", Fixture("format-2.zip"), Save("t,x,region,flag\n1700000002,1,NA,x\n1700000001,-999,EU,\n"));
        Assert.Equal([18, 4.5], predicted.Predictions.Select(value => Math.Round(value - 1.6e9, 3)));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2, "--missing", "-999")]
    public async Task A_model_takes_the_oldest_format_that_holds_it(int version, params string[] options)
    {
        using var zip = ZipFile.OpenRead(await SaveModel(Exact, options));
        Assert.Equal(version, (int)JsonNode.Parse(zip.GetEntry(ModelFile.LayoutEntry)!.Open())!["formatVersion"]!);
    }

    [Fact]
    public async Task An_app_passes_and_gets_the_files_own_units_whatever_the_origins()
    {
        var ml = new MLContext();
        var path = await SaveModel(Table("y,t,x", 20, i => $"{5e6 + (2 * i) + (i % 3) + 0.5},{1e6 + i + 0.25},{i % 3}"));
        using var engine = ml.Model.CreatePredictionEngine<Input, Prediction>(ml.Model.Load(path, out _));
        Assert.Equal(5e6 + 22.5, engine.Predict(new() { Features = [1e6f + 10.25f, 2] }).Score, 0.01);
        Assert.Equal(5e6 + 20.5, engine.Predict(new() { Features = [float.NaN, float.NaN] }).Score, 0.01);
    }

    [Fact]
    public async Task A_model_that_unpacks_beyond_the_limit_is_refused()
    {
        using (var zip = ZipFile.Open(PathOf("large.zip"), ZipArchiveMode.Create))
        {
            using var entry = zip.CreateEntry("padding", CompressionLevel.Fastest).Open();
            var megabyte = new byte[1 << 20];
            for (var written = 0L; written <= ModelFile.MostBytes; written += megabyte.Length)
            {
                entry.Write(megabyte);
            }
        }

        (await Run("predict", PathOf("large.zip"), Save(Exact))).Failed(3, "not a usable model", "256 MiB");
    }

    [Fact]
    public void A_zip_that_understates_its_sizes_is_still_measured()
    {
        using var buffer = new MemoryStream();
        using (var zip = new ZipArchive(buffer, ZipArchiveMode.Create, leaveOpen: true))
        {
            using var entry = zip.CreateEntry("padding", CompressionLevel.NoCompression).Open();
            entry.Write(new byte[5000]);
        }

        // The unpacked size stands 24 bytes into the entry's record in the directory.
        var bytes = buffer.ToArray();
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(bytes.AsSpan().IndexOf("PK\u0001\u0002"u8) + 24), 10);
        using var understated = new ZipArchive(new MemoryStream(bytes));
        Assert.Equal(10, understated.Entries[0].Length);
        Assert.True(ZipLimit.IsExceeded(understated, 4999));
        Assert.False(ZipLimit.IsExceeded(understated, 5000));
    }

    [Theory]
    [InlineData("""{"formatVersion":4,"features":"reshaped"}""", "dotnet tool update")]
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
