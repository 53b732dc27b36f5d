using System.Diagnostics;
using System.Reflection;
using System.Text.Json;
using static Eiv.ML.Benchmarks.Timing;

namespace Eiv.ML.Benchmarks;

/// <summary>The tool on a long CSV file, beside R's fread and lm. Each is timed as a whole process.</summary>
internal static class ToolStudy
{
    private const int Slots = 20;
    private const double NoiseSd = 0.4;

    // The tool stores values in single precision, and R in double.
    private const double Agreement = 1e-5;

    public static int Run(string[] args)
    {
        var (arguments, report) = (new Arguments(args), new Report());
        int rows = arguments.Number("rows", 1_000_000);
        string path = Path.GetTempFileName();
        try
        {
            Write(path, rows, arguments.Number("seed", 1));
            Measure(report, path, rows, arguments.Number("runs", 3));
        }
        finally
        {
            File.Delete(path);
        }

        return report.ExitCode;
    }

    private static void Measure(Report report, string path, int rows, int runs)
    {
        double[]? slopes = null, peer = null;
        List<double> ours = [], theirs = [];

        // In turns, so that a busy spell slows both.
        for (int run = 0; run < runs; run++)
        {
            theirs.Add(Once(() => peer = Peer.FreadAndLm(path)));
            if (peer is null)
            {
                return;
            }

            ours.Add(Once(() => slopes = UncorrectedSlopes(path)));
        }

        double ratio = Median(ours) / Median(theirs);
        double difference = slopes!.Zip(peer!, (first, second) => Math.Abs(first - second)).Max();
        Report.Table("From a file to a fit", "CSV", "eiv fit", "fread and lm", "Ratio", "Uncorrected slopes less lm's");
        Report.Row(
            $"{rows:N0} × {Slots}, {new FileInfo(path).Length / 1e6:F0} MB",
            Show(Median(ours)),
            Show(Median(theirs)),
            report.Check(ratio <= 1, $"{ratio:F2} × as long"),
            report.Check(difference < Agreement, $"{difference:0e0}"));
    }

    private static double Median(List<double> values) => values.Order().ElementAt(values.Count / 2);

    private static void Write(string path, int rows, int seed)
    {
        Dataset data = new Design(rows, Slots, [1, -1, 0.75, -0.5, 0.5], 0.5, 1, NoiseSd: NoiseSd).Draw(seed);
        using var file = new StreamWriter(path);
        file.WriteLine(string.Join(',', Enumerable.Range(1, Slots).Select(slot => $"x{slot}").Append("y")));
        foreach (var (row, label) in data.Z.Zip(data.Y))
        {
            file.WriteLine(string.Join(',', row.Append(label)));
        }
    }

    private static double[] UncorrectedSlopes(string path)
    {
        string tool = typeof(ToolStudy).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(entry => entry.Key == "Tool").Value!;
        string[] command = [tool, "fit", path, "--label", "y", "--noise-sd", $"{NoiseSd}", "--json"];
        using var process = Process.Start(new ProcessStartInfo("dotnet", command) { RedirectStandardOutput = true })!;
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        using JsonDocument json = process.ExitCode == 0
            ? JsonDocument.Parse(output)
            : throw new InvalidOperationException($"The tool failed with exit code {process.ExitCode}.");
        return [.. json.RootElement.GetProperty("uncorrected").GetProperty("coefficients").EnumerateArray()
            .Select(slot => slot.GetProperty("estimate").GetDouble())];
    }
}
