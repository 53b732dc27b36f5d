using System.IO.Compression;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Eiv.ML.Serving.Tests;

public sealed class SavingTests : IDisposable
{
    private const string Entry = "ErrorsInVariables/Summary-0.json";

    private static readonly Dataset Data = Small.Gappy.Draw(1);
    private static readonly ITransformer Model =
        Data.Model(Small.Gappy.Noise, new() { ConfidenceLevel = 0.9, CrossValidate = true });

    private readonly MLContext _ml = new(0);
    private readonly Scratch _scratch = new();
    private readonly string _path;

    public SavingTests()
    {
        _path = _scratch["model.zip"];
        _ml.Model.SaveWithSummary(Model, Data.View().Schema, _path);
    }

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void A_loaded_model_has_the_same_summary_schema_and_scores()
    {
        ITransformer loaded = _ml.Model.LoadWithSummary(_path, out DataViewSchema schema);

        Assert.NotEmpty(Model.GetEivSummary().Path);
        Assert.Equivalent(Model.GetEivSummary(), loaded.GetEivSummary(), strict: true);
        Assert.Equal(["Label", "Features"], schema.Select(column => column.Name));
        Assert.Equal(Data.Scores(Model), Data.Scores(loaded));
    }

    [Fact]
    public void Stock_ML_NET_loads_the_file() =>
        Assert.Equal(Data.Scores(Model), Data.Scores(_ml.Model.Load(_path, out _)));

    [Fact]
    public void A_loaded_model_saves_again_through_streams_that_cannot_seek()
    {
        using var buffer = new MemoryStream();
        using (var writer = new GZipStream(buffer, CompressionMode.Compress, leaveOpen: true))
        {
            _ml.Model.SaveWithSummary(_ml.Model.LoadWithSummary(_path, out _), null, writer);
        }

        buffer.Position = 0;
        using var reader = new GZipStream(buffer, CompressionMode.Decompress);
        Assert.Equal(Model.GetEivSummary().ToJson(), _ml.Model.LoadWithSummary(reader, out _).GetEivSummary().ToJson());
    }

    [Fact]
    public void A_summary_returns_to_its_own_step_when_a_stock_linear_model_follows()
    {
        _ml.Model.SaveWithSummary(_ml.Ours(Small.Gappy.Noise).Append(_ml.BareSdca()).Fit(Data.View()), null, _path);
        ITransformer[] steps = [.. (IEnumerable<ITransformer>)_ml.Model.LoadWithSummary(_path, out _)];

        Assert.Equal(300, steps[^2].GetEivSummary().RowsUsed);
        Assert.Throws<InvalidOperationException>(steps[^1].GetEivSummary);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.5)]
    [InlineData(0.999)]
    public void A_truncated_file_is_called_truncated(double kept)
    {
        byte[] whole = File.ReadAllBytes(_path);
        File.WriteAllBytes(_path, whole[..(int)(whole.Length * kept)]);

        Assert.Contains("model.zip' is truncated", Refusal<InvalidDataException>());
    }

    [Fact]
    public void A_changed_digit_fails_the_checksum()
    {
        Rewrite(json => json);
        byte[] zip = File.ReadAllBytes(_path);
        zip[zip.AsSpan().IndexOf("\"rowsUsed\":3"u8) + 11] = (byte)'4';
        File.WriteAllBytes(_path, zip);

        Assert.Contains("damaged", Refusal<InvalidDataException>());
    }

    [Fact]
    public void A_model_without_a_summary_is_told_how_to_load()
    {
        _ml.Model.Save(Model, null, _path);

        Assert.Matches("no errors-in-variables summary.*ml.Model.Load", Refusal<InvalidOperationException>());
    }

    [Fact]
    public void A_summary_from_a_newer_version_asks_for_an_update()
    {
        Rewrite(_ => """{"coefficients":"laid out anew","formatVersion":99}""");

        Assert.Matches("format 99.*Update Eiv.ML", Refusal<NotSupportedException>());
    }

    [Theory]
    [InlineData("{\"formatVersion\":2,", "{")]
    [InlineData("\"intercept\"", "\"other\"")]
    [InlineData("\"coefficients\":[", "\"coefficients\":[null,")]
    [InlineData("\"Conic\"", "\"Cubic\"")]
    public void A_summary_with_a_part_missing_or_wrong_is_refused(string part, string replacement)
    {
        Rewrite(json => json.Replace(part, replacement, StringComparison.Ordinal));

        Assert.Contains("summary that cannot be read", Refusal<InvalidDataException>());
    }

    [Fact]
    public void A_summary_of_another_width_is_refused()
    {
        Rewrite(_ => Data.WithColumn(row => row).Fit().ToJson());

        Assert.Contains("another model", Refusal<InvalidDataException>());
    }

    [Fact]
    public void A_zip_that_is_no_model_says_so()
    {
        File.Delete(_path);
        using (ZipArchive archive = ZipFile.Open(_path, ZipArchiveMode.Create))
        {
            archive.CreateEntry("notes.txt");
        }

        Assert.Contains("cannot load it as a model", Refusal<InvalidDataException>());
    }

    [Fact]
    public void A_save_that_fails_leaves_the_old_file_whole_and_no_litter()
    {
        byte[] before = File.ReadAllBytes(_path);

        Assert.Throws<InvalidOperationException>(() => _ml.Model.SaveWithSummary(_ml.Sdca().Fit(Data.View()), null, _path));
        Assert.Throws<IOException>(() => AtomicFile.Write(_path, stream =>
        {
            stream.Write(new byte[100_000]);

            // What a crash at this moment would leave.
            Assert.Equal(before, File.ReadAllBytes(_path));
            throw new IOException("No space left on device");
        }));
        Assert.Equal(before, File.ReadAllBytes(_path));
        Assert.Single(_scratch.Folder.GetFileSystemInfos());
    }

    [Fact]
    public void A_path_that_cannot_be_a_file_is_named()
    {
        Assert.Contains(
            "is a folder",
            Assert.Throws<IOException>(() => _ml.Model.SaveWithSummary(Model, null, _scratch.Folder.FullName)).Message);
        Assert.Contains(
            "absent",
            Assert
                .Throws<DirectoryNotFoundException>(() =>
                    _ml.Model.SaveWithSummary(Model, null, _scratch["absent/model.zip"]))
                .Message);
    }

    [UnixFact]
    [System.Runtime.Versioning.UnsupportedOSPlatform("windows")]
    public void A_save_keeps_a_link_and_the_permissions()
    {
        File.WriteAllText(_path, "old");
        File.SetUnixFileMode(_path, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        File.CreateSymbolicLink(_scratch["current.zip"], "model.zip");
        _ml.Model.SaveWithSummary(Model, null, _scratch["current.zip"]);

        Assert.Equal("model.zip", new FileInfo(_scratch["current.zip"]).LinkTarget);
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(_path));
        Assert.Equal(300, _ml.Model.LoadWithSummary(_path, out _).GetEivSummary().RowsUsed);
    }

    private string Refusal<T>()
        where T : Exception => Assert.Throws<T>(() => _ml.Model.LoadWithSummary(_path, out _)).Message;

    private void Rewrite(Func<string, string> change)
    {
        using ZipArchive archive = ZipFile.Open(_path, ZipArchiveMode.Update);
        archive.GetEntry(Entry)!.Delete();
        using var writer = new StreamWriter(archive.CreateEntry(Entry, CompressionLevel.NoCompression).Open());
        writer.Write(change(Model.GetEivSummary().ToJson()));
    }

    private sealed class UnixFactAttribute : FactAttribute
    {
        public UnixFactAttribute() => Skip = OperatingSystem.IsWindows() ? "Needs Unix permissions." : null;
    }
}
