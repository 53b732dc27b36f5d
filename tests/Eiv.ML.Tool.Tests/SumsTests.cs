using System.Text.Json.Nodes;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Tests;

/// <summary>Parts that are summed and then fitted must give what the file of all their rows gives.</summary>
public class SumsTests : ToolTest
{
    private const string Header = "y,x,x2,se,t,site,kind,flag,w";

    // Each part has a site of its own, other kinds and other origins. Only the last has a marked flag.
    private static readonly string[][] Rows = [.. Enumerable.Range(0, 3).Select(part =>
    {
        var random = new Random(part);
        return Enumerable.Range(0, 80 + (40 * part)).Select(i =>
        {
            var (x, t, kind, marked) = (random.Normal() + part, (1000 * part) + i, part + (i % 2), part == 2 && i % 3 == 0);
            var y = 5e6 + (2 * x) + (0.01 * t) + (kind * kind) + (marked ? 3 : 0) + random.Normal();
            return $"{y:F3},{x + (0.3 * random.Normal()):F3},{x + (0.3 * random.Normal()):F3},0.{2 + (i % 3)},"
                + $"{1_700_000_000 + t},{"CAB"[part]},k{kind},{(marked ? "x" : "")},{1 + (i % 4)}";
        }).ToArray();
    })];

    [Theory]
    [InlineData("--ignore x2,se,w,site", "")]
    [InlineData("--ignore x2,se,w,kind", "--noise-sd x=0.3 --base site=C")]
    [InlineData("--ignore x2,se,site --weight w", "--reliability x=0.9")]
    [InlineData("--ignore se,w,site --replicates x=x,x2", "")]
    [InlineData("--ignore x2,w,site --standard-error x=se", LeastSquares)]
    [InlineData("--ignore se,w", "--features x,kind --noise-sd 0.3")]
    [InlineData("--ignore se,w", "--features x,x2 --noise-sd x=0.2 --reliability x2=0.97 --noise-correlation x,x2=0.1")]
    public async Task Parts_with_other_levels_and_origins_give_the_fit_of_all_rows(string reading, string fitting)
    {
        var (read, fit) = (reading.Split(' '), fitting.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        var parts = await Task.WhenAll(Rows.Select((rows, index) => Sum(Text(rows), $"{index}.sums", read)));
        var summed = await Run(["fit", .. parts.Reverse(), "--json", "--out", PathOf("sums.zip"), .. fit]);
        var all = Save(Text(Rows.SelectMany(rows => rows)));
        var whole = await Run(["fit", all, "--label", "y", "--json", "--out", PathOf("rows.zip"), .. read, .. fit]);

        static string[] Names(JsonNode fit) =>
            [.. fit["corrected"]!["coefficients"]!.AsArray().Select(slot => (string)slot!["name"]!)];
        Assert.Equal(Names(whole.Json), Names(summed.Json));
        Assert.All(Names(whole.Json), name => Assert.Equal(whole.Exactly(name), summed.Exactly(name), 1e-5));
        var expected = (await Run("predict", PathOf("rows.zip"), all)).Predictions;
        Assert.Equal(
            expected, (await Run("predict", PathOf("sums.zip"), all)).Predictions, (a, b) => Math.Abs(a - b) < 1e-3);
    }

    [Fact]
    public async Task A_level_that_a_part_lacks_is_missing_where_its_category_is()
    {
        string[] parts =
        [
            await Sum(Table("y,x,g", 40, i => $"{i % 5},{i % 7},{(i < 10 ? "NA" : "ab"[i % 2])}"), "a.sums"),
            await Sum(Table("y,x,g", 40, i => $"{i % 6},{i % 7},{"aac"[i % 3]}"), "b.sums"),
            await Sum(Table("y,x,g", 20, i => $"{i % 4},{i % 7},"), "c.sums"),
        ];
        var fit = await Run(["fit", .. parts, "--json"]);
        Assert.All(["g=b", "g=c"], name => Assert.Equal(0.3, fit.Exactly(name, "missingRate"), 1e-9));
        fit.Noted("30 gaps");
        fit.Noted("note: This fit needs gaps that fall completely at random");
        fit.Warned("pairwise");
    }

    [Fact]
    public async Task A_category_keeps_its_joint_test_when_each_part_lacks_a_level()
    {
        string Row(int i, string levels) => $"{levels[i % 2] + (i % 5 * 0.1):F1},{i % 7},{levels[i % 2]}";
        string[] parts =
        [
            await Sum(Table("y,x,g", 40, i => Row(i, "ab")), "a.sums"),
            await Sum(Table("y,x,g", 40, i => Row(i, "ac")), "b.sums"),
            await Sum(Table("y,x,g", 40, i => Row(i, "cd")), "c.sums"),
        ];

        string printed = (await Run(["fit", .. parts])).Succeeded().Output;

        Assert.Matches("All levels of g together: F = .* on 3 degrees of freedom", printed);
    }

    [Fact]
    public async Task Sums_in_format_1_merge_with_new_ones()
    {
        var fit = await Run("fit", Fixture("format-1.sums"), await Sum("y,x,group\n3,1,a\n9,2,c\n11,3,c", "new.sums"));

        Assert.Equal([2, 3, 4], ((string[])["x", "group=b", "group=c"]).Select(fit.Estimate));
    }

    [Fact]
    public async Task The_report_says_what_sums_could_give()
    {
        var part = await Sum(Simulated.Csv(200, 3), "part.bin");
        var fit = await Run("fit", part, "--label", "Y", "--noise-sd", "0.5", "--report", PathOf("r.html"));
        Assert.Equal(Simulated.First / 1.25, fit.Figure("f0", "Uncorrected"), 0.2);
        var page = await File.ReadAllTextAsync(PathOf("r.html"));
        Assert.Contains("<svg class=\"coefficients\"", page, StringComparison.Ordinal);
        Assert.Contains("intervals are model-based", page, StringComparison.Ordinal);
        Assert.DoesNotContain("Residuals", page, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("y,x,other", "{0},{1},{0}", "Column 'g' is in", "--ignore")]
    [InlineData("y,x,g", "{0},{1},{0}", "categories in", "--categorical")]
    [InlineData("y,x,g", "{0},{1},A", "'a' in", "'A' in")]
    [InlineData("y,x,g", "{0},{1}%,a", "a % sign")]
    [InlineData("Y,x,g", "{0},{1},a", "the label 'Y'")]
    public async Task Parts_that_differ_are_refused(string header, string row, params string[] words)
    {
        var other = await Sum(Table(header, 12, i => string.Format(null, row, i % 3, i % 5)), "other.sums");
        (await Run("fit", await Sum(Exact.Replace("group", "g"), "first.sums"), other)).Failed(3, [.. words, "other.sums"]);
    }

    [Fact]
    public async Task A_part_that_is_repeated_damaged_or_foreign_is_refused()
    {
        var part = await Sum(Exact, "part.sums");
        var bytes = await File.ReadAllBytesAsync(part);
        (await Run("fit", part, Save(bytes))).Failed(3, "count twice", "part.sums");
        (await Run("fit", Save(bytes[..^1]))).Failed(3, "damaged");
        (await Run("fit", part, Save(Exact))).Failed(3, "does not hold sums");

        EivSums.Load(part).WithNote("mine").Save(PathOf("foreign.sums"));
        (await Run("fit", PathOf("foreign.sums"))).Failed(3, "not saved by 'eiv sums'");
        EivSums.Load(part).WithNote("""{"formatVersion":2}""").Save(PathOf("newer.sums"));
        (await Run("fit", PathOf("newer.sums"))).Failed(3, "dotnet tool update");
    }

    [Fact]
    public async Task An_option_in_the_wrong_place_is_sent_to_the_right_one()
    {
        var (data, part) = (Save(Exact), await Sum(Exact, "part.sums"));
        (await Run("sums", data, "--label", "y", "--out", part, "--noise-sd", "1")).Failed(2, "Give it to 'eiv fit'");
        (await Run("sums", data, "--label", "y", "--out", part, "--cluster", "group")).Failed(2, "needs the rows");
        (await Run("fit", part, "--missing", "9")).Failed(2, "Give it to 'eiv sums'");
        (await Run("fit", part, "--sensitivity")).Failed(2, "needs the rows");
        (await Run("fit", part, "--label", "x")).Failed(2, "the label 'y'");
        (await Run("fit", part, "--out", part)).Failed(2, "overwrite");
        (await Run("fit", data, data, "--label", "y")).Failed(2, "'eiv sums' on each");
        (await Run("compare", part, "--label", "y")).Failed(3, "sums, not rows");
    }

    private static string Text(IEnumerable<string> rows) => string.Join('\n', rows.Prepend(Header));

    private async Task<string> Sum(string text, string name, params string[] options)
    {
        var data = PathOf($"{name}.csv");
        await File.WriteAllTextAsync(data, text);
        (await Run(["sums", data, "--label", "y", "--out", PathOf(name), .. options])).Succeeded();
        return PathOf(name);
    }
}
