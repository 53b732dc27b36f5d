using Eiv.ML.Tables.Partitions;
using Eiv.ML.Tool.Silos;
using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.ErrorsInVariables.Cluster;

namespace Eiv.ML.Tool.Tests.Silos;

/// <summary>Two silo processes. Each has its own part-0.csv, and both have the same part-1.csv.</summary>
public sealed class TwoSilos : IAsyncLifetime
{
    private readonly DirectoryInfo _root = Directory.CreateTempSubdirectory("eiv-silos-");

    internal RunningSilo First { get; } = new();

    internal RunningSilo Second { get; } = new();

    public string North => Path.Join(_root.FullName, "north");

    /// <summary>All the rows in one file, which lies outside both folders.</summary>
    public string All => Path.Join(_root.FullName, "all.csv");

    public async Task InitializeAsync()
    {
        string[] rows = [Plants.Rows(1, "a", "b"), Plants.Rows(2, "b", "c", "d"), Plants.Rows(3, "e")];
        var south = Plants.Write(Path.Join(_root.FullName, "south"), "part-0.csv", $"{rows[1]}# checked\n");
        Plants.Write(North, "part-0.csv", rows[0]);
        Plants.Write(North, "part-1.csv", rows[2]);
        Plants.Write(south, "part-1.csv", rows[2]);
        Plants.Write(_root.FullName, "all.csv", string.Concat(rows));
        await Task.WhenAll(First.StartProcess(North), Second.StartProcess(south, "--join", First.Address));
    }

    public async Task DisposeAsync()
    {
        await Second.DisposeAsync();
        await First.DisposeAsync();
        _root.Delete(recursive: true);
    }
}

public class SiloFitTests(TwoSilos silos) : ToolTest, IClassFixture<TwoSilos>
{
    private const string OneRow = Plants.Header + "\n1,2,3,,,1,,30,1,a,b1,no,0,1\n";

    private static readonly string[] Plain = ["--label", "y", "--features", "x,z,site", "--noise-sd", "x=0.3"];

    [Fact]
    public async Task Files_that_share_a_name_and_differ_in_levels_give_the_fit_of_all_rows()
    {
        string[] options = ["--label", "y", "--ignore", "again,truth,z2,batch", "--noise-sd", "x=0.3", "--sensitivity"];

        var fit = await Run(["fit", "--silos", silos.First.Address, silos.Second.Address, "--json", .. options]);

        Plants.AssertSame(await Run(["fit", silos.All, "--json", .. options]), fit);
        Assert.Equal(0.8, fit.Exactly("x"), 0.1);
        fit.Noted("Read 600 rows", "from 3 files on 2 silos");
        fit.Noted("Counted once", "'part-1.csv'");
        fit.Noted("Skipped 1 comment", $"'part-0.csv on {silos.Second.Address}'");
        fit.Warned("counters of the rows", "'run'");
    }

    [Theory]
    [InlineData("--formula", "y ~ x * site + ns(stamp, 4) + scale(z) + factor(age > 50)", "--where", "age < 65",
        "--noise-sd", "x=0.3", "--cluster", "batch")]
    [InlineData("--label", "sick", "--features", "x,age,site", "--reference", "x=truth", "--family", "logistic")]
    [InlineData("--formula", "visits ~ x + z + offset(log(years))", "--family", "poisson", "--reliability", "x=0.9")]
    [InlineData("--label", "y", "--features", "age", "--replicates", "x,again", "--replicates", "z,z2",
        "--replicates-together", "--interaction", "x,age", "--frequency", "visits")]
    [InlineData("--formula", "y ~ x + z + I(z^2)", "--censored", "x=sick", "--auxiliary", "age", "--noise-sd", "z=0.3")]
    public async Task The_usual_options_give_the_fit_of_all_rows(params string[] options) =>
        Plants.AssertSame(await Run(["fit", silos.All, "--json", .. options]), await OnSilos(["--json", .. options]));

    [Fact]
    public async Task A_validation_study_is_refused_as_a_client_could_name_any_file_of_the_silo() =>
        (await OnSilos("--label y --reference x=truth --validation study.csv".Split(' '))).Failed(
            2, "--silos", "--validation");

    [Fact]
    public async Task The_model_predicts_as_that_of_one_file_and_the_report_names_the_files()
    {
        string[] options = ["--formula", "y ~ x + ns(age, 3) + site", "--noise-sd", "x=0.3"];
        (await Run(["fit", silos.All, .. options, "--out", PathOf("here.zip")])).Succeeded();
        (await OnSilos([.. options, "--out", PathOf("there.zip"), "--report", PathOf("report.html")])).Succeeded();

        Assert.Equal(
            (await Run("predict", PathOf("here.zip"), silos.All)).Predictions,
            (await Run("predict", PathOf("there.zip"), silos.All)).Predictions,
            (here, there) => Math.Abs(here - there) < 1e-4);
        Assert.Contains("on 3 files on 2 silos", File.ReadAllText(PathOf("report.html")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("run,y,w\n1,2,3\n", "Column 3 is", "'w' in 'odd.csv on 127.0.0.1:")]
    [InlineData(OneRow + "2,2,high,,,1,,30,1,a,b1,no,0,1\n", "Row 3 of 'odd.csv on", "'high'")]
    [InlineData(OneRow + "2,2,3\n", "In 'odd.csv on", "Row 3 has 3 cells")]
    public async Task A_bad_file_is_named_with_its_silo(string text, params string[] words)
    {
        var path = Path.Join(silos.North, "odd.csv");
        File.WriteAllText(path, text);
        var fit = await OnSilos(Plain);
        File.Delete(path);

        fit.Failed(3, words);
    }

    [Fact]
    public async Task Totals_below_one_files_rows_are_skipped_in_every_pass()
    {
        var path = Path.Join(silos.North, "totals.csv");
        var rows = Table(Plants.Header, 8, row => $"r{row},{row},{row % 3},,,{row % 2},,30,1,a,b1,no,0,1");
        File.WriteAllText(path, $"{rows}Total,28,7,,,4,,240,8,,,,0,8\n");
        var fit = await OnSilos(Plain);
        File.Delete(path);

        fit.Noted("Total in row 10", "'totals.csv on");
        Assert.Contains("608 rows", fit.Prose, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_silo_that_is_named_must_be_running()
    {
        var absent = $"127.0.0.1:{RunningSilo.FreePorts()}";

        (await Run(["fit", "--silos", absent, .. Plain])).Failed(1, $"No silo at {absent}");
        (await Run(["fit", "--silos", silos.First.Address, absent, .. Plain])).Failed(1, absent, "would be left out");
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public async Task A_silo_does_not_share_either_port_of_another(int offset) =>
        (await Run("silo", Folder, "--port", $"{silos.First.Port + offset}"))
            .Failed(1, $"cannot listen at 127.0.0.1:{silos.First.Port + offset}");

    [Fact]
    public async Task No_name_and_no_link_reaches_outside_the_folder()
    {
        using var host = Hosts.Client([Endpoints.Parse("", silos.First.Address)], null);
        await host.StartAsync();
        var grains = (IClusterClient)host.Services.GetService(typeof(IClusterClient))!;
        var link = File.CreateSymbolicLink(Path.Join(silos.North, "link.csv"), silos.All);
        var folderLink = Directory.CreateSymbolicLink(Path.Join(silos.North, "up"), Path.GetDirectoryName(silos.All)!);

        // With the outside file's true hash, only the path can be why it is refused.
        var hash = new DataFolder(Path.GetDirectoryName(silos.All)!).Names().Single()["all.csv".Length..];
        var listed = (await Census.Take(grains, default)).Live.SelectMany(silo => silo.Names).ToList();
        string[] paths = ["../all.csv", silos.All, "link.csv", "up/all.csv"];
        var refusals = new List<Exception?>();
        foreach (var name in paths.SelectMany(path => new[] { path, path + hash }))
        {
            await using var client = new SourceClient(grains, [name], new SiloProgress(), default);
            refusals.Add(await Record.ExceptionAsync(() => Task.Run(() => client.Ask(Request("fit", "--label", "y")))));
        }

        await using var own = new SourceClient(grains, [listed[0]], new SiloProgress(), default);
        var answer = await Task.Run(() => own.Ask(Request("fit", $"@{silos.All}", "--label", "y")).Single());
        link.Delete();
        folderLink.Delete();
        await host.StopAsync();

        Assert.Equal(["part-0.csv", "part-1.csv"], listed.Select(DataFolder.FileOf).Distinct().Order());
        Assert.All(refusals, error => Assert.Contains(
            "is on no silo", Assert.IsType<EivDataException>(error).Message, StringComparison.Ordinal));
        Assert.Contains($"\"Source\":\"{DataFolder.FileOf(listed[0])} on", answer, StringComparison.Ordinal);
        Assert.DoesNotContain("\"Error\"", answer, StringComparison.Ordinal);
    }

    [Fact]
    public void Progress_tells_the_step_the_pass_the_files_and_the_rows()
    {
        var (progress, notes, shown) = (new SiloProgress(), new Notes(), new List<string>());
        using var connection =
            SiloConnection.Open([Endpoints.Parse("", silos.First.Address)], null, progress, notes, default);
        string[] arguments = ["fit", .. Plain];
        var coordinator = new Coordinator(connection, arguments, notes);
        using var data = new Commands.FitCommand().LoadPartition(arguments, "", coordinator, notes, default);

        Tables.Fitting.Analysis.Run(data, new(EivMethod.Conic), progress.Follow("Fitting", shown.Add), default);

        Assert.Contains(shown, line => line.StartsWith("Fitting: pass", StringComparison.Ordinal)
            && line.EndsWith("3 of 3 files, 600 rows", StringComparison.Ordinal));
        Assert.StartsWith("Fitting the uncorrected model: pass", shown[^1], StringComparison.Ordinal);
    }

    private static string Request(params string[] arguments) =>
        System.Text.Json.JsonSerializer.Serialize(new Tables.Partitions.Request(arguments, "", []));

    private Task<Outcome> OnSilos(string[] options) => Run(["fit", "--silos", silos.Second.Address, .. options]);
}
