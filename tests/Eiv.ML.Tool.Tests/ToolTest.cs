using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;

namespace Eiv.ML.Tool.Tests;

/// <summary>Gives a test a folder of its own, and runs the tool in this process.</summary>
public abstract class ToolTest : IDisposable
{
    /// <summary>y = 1 + 2x + 3·[group is b], exactly. The base level is a.</summary>
    protected const string Exact = """
        y,x,group
        2,0.5,a
        7,1.5,b
        -4,-2.5,a
        9.5,4.25,a
        10,3,b
        1,0,a
        2,-1,b
        13,6,a

        """;

    protected const string LeastSquares = "--method=corrected-least-squares";

    static ToolTest()
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
    }

    protected string Folder { get; } = Directory.CreateTempSubdirectory("eiv-test-").FullName;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static async Task<Outcome> Run(params string[] arguments) => await Run(CancellationToken.None, arguments);

    protected static async Task<Outcome> Run(CancellationToken cancellation, params string[] arguments)
    {
        using StringWriter output = new() { NewLine = "\n" }, error = new() { NewLine = "\n" };
        var code = await Cli.RunAsync(arguments, new Terminal(output, error), cancellation);
        return new(code, output.ToString(), error.ToString());
    }

    protected static string Table(string header, int rows, Func<int, string> row) =>
        $"{header}\n{string.Concat(Enumerable.Range(0, rows).Select(i => row(i) + "\n"))}";

    protected static string Fixture(string name) => Path.Join(AppContext.BaseDirectory, "Fixtures", name);

    protected string PathOf(string name) => Path.Join(Folder, name);

    protected string Save(string text, Encoding? encoding = null) =>
        Save([.. encoding?.GetPreamble() ?? [], .. (encoding ?? Encoding.UTF8).GetBytes(text)]);

    protected string Save(byte[] bytes)
    {
        var path = PathOf($"{Directory.GetFiles(Folder).Length}.csv");
        File.WriteAllBytes(path, bytes);
        return path;
    }

    protected Task<Outcome> Fit(string text, params string[] options) =>
        Run(["fit", Save(text), "--label", "y", LeastSquares, .. options]);

    /// <summary>Fits with options that spaces separate, and writes the JSON, the model and the report.</summary>
    protected Task<Outcome> FitAndSave(string path, string options, params string[] more)
    {
        string[] outputs = ["--json", "--out", PathOf("m.zip"), "--report", PathOf("r.html")];
        return Run(["fit", path, .. options.Split(' '), .. more, .. outputs]);
    }

    /// <summary>Scores with the model of <see cref="FitAndSave"/>.</summary>
    protected Task<Outcome> PredictSaved(string text, params string[] options) =>
        Run(["predict", PathOf("m.zip"), Save(text), .. options]);

    /// <summary>Checks the methods paragraph of that report.</summary>
    protected void AssertMethods(params string[] phrases)
    {
        var methods = File.ReadAllText(PathOf("r.html")).Split("<section class=\"methods\">")[1].Split("</section>")[0];
        Assert.All(phrases, phrase => Assert.Contains(phrase, methods, StringComparison.Ordinal));
    }

    protected async Task<string> SaveModel(string text, params string[] options)
    {
        (await Fit(text, ["--out", PathOf("model.zip"), .. options])).Succeeded();
        return PathOf("model.zip");
    }
}

public sealed record Outcome(int Code, string Output, string Error)
{
    public JsonNode Json => JsonNode.Parse(Succeeded().Output)!;

    public double[] Predictions =>
        [
            .. Succeeded()
                .Output.TrimEnd()
                .Split('\n')
                .Skip(1)
                .Select(line => double.Parse(line.Split(',')[^1], CultureInfo.InvariantCulture)),
        ];

    public string[] Warnings =>
        [.. Succeeded().Error.Split('\n').Where(line => line.StartsWith("warning: ", StringComparison.Ordinal))];

    public double Estimate(string name) => Parse(Line(name).TrimStart()[name.Length..].TrimStart().Split(' ')[0]);

    public double Figure(string name, string heading) => Parse(Cell(name, heading));

    /// <summary>What was printed, with wrapped lines joined again.</summary>
    public string Prose => Succeeded().Output.Replace('\n', ' ');

    /// <summary>A cell of the printed table, in the panel that has its heading. It ends where that ends.</summary>
    public string Cell(string name, string heading)
    {
        var lines = Succeeded().Output.Split('\n')
            .SkipWhile(line => !line.StartsWith(" Feature", StringComparison.Ordinal)
                || !line.Contains(heading, StringComparison.Ordinal))
            .ToList();
        var end = lines[0].IndexOf(heading, StringComparison.Ordinal) + heading.Length;
        var row = lines.First(line => $"{line}  ".StartsWith($" {name}  ", StringComparison.Ordinal));
        return row.PadRight(end)[..end].Split("  ")[^1].Trim();
    }

    /// <summary>A coefficient from --json, with all its digits.</summary>
    public double Exactly(string name, string figure = "estimate", string fit = "corrected") =>
        (double)Json[fit]!["coefficients"]!.AsArray().Single(slot => (string?)slot!["name"] == name)![figure]!;

    /// <summary>Checks that a coefficient from --json lies within three of its standard errors of the truth.</summary>
    /// <param name="name">The coefficient.</param>
    /// <param name="truth">Its true value.</param>
    /// <param name="largestError">What the standard error must stay below, for that to mean something.</param>
    public void Found(string name, double truth, double largestError)
    {
        var error = Exactly(name, "standardError");
        Assert.InRange(error, 0, largestError);
        Assert.Equal(truth, Exactly(name), 3 * error);
    }

    public Outcome Succeeded()
    {
        Assert.True(Code == 0, Error);
        return this;
    }

    public void Failed(int code, params string[] words)
    {
        Assert.True(Code == code, $"Exit code {Code}: {Error}");
        Assert.Empty(Output);
        var message = Assert.Single(Error.TrimEnd().Split('\n'), line => line.Split(':')[0] is not ("note" or "warning"));
        Assert.StartsWith("error: ", message, StringComparison.Ordinal);
        Assert.All(words, word => Assert.Contains(word, message, StringComparison.Ordinal));
    }

    public void Warned(params string[] words) =>
        Assert.Contains(Warnings, line => words.All(word => line.Contains(word, StringComparison.Ordinal)));

    public void Noted(params string[] words) =>
        Assert.Contains(
            Succeeded().Error.Split('\n'), line => words.All(word => line.Contains(word, StringComparison.Ordinal)));

    private static double Parse(string figure) => double.Parse(figure, CultureInfo.InvariantCulture);

    private string Line(string name) =>
        Succeeded().Output.Split('\n').First(line => line.TrimStart().StartsWith($"{name}  ", StringComparison.Ordinal));
}
