using System.Diagnostics;
using System.Globalization;

namespace Eiv.ML.Tests;

/// <summary>Scores rows in a second process, which has Microsoft.ML and nothing of ours.</summary>
internal static class StockProcess
{
    public static float[] Score(ITransformer model, IDataView data, string column = "Score")
    {
        var ml = new MLContext(0);
        string folder = Directory.CreateTempSubdirectory().FullName;
        string zip = Path.Combine(folder, "model.zip"), rows = Path.Combine(folder, "rows.idv");
        string output =
            Path.GetRelativePath(Path.Combine(Checkout.Root!, "tests", "Eiv.ML.Tests"), AppContext.BaseDirectory);
        string scorer = Path.Combine(Checkout.Root!, "tests", "StockScorer", output);
        ml.Model.Save(model, data.Schema, zip);
        using (FileStream stream = File.Create(rows))
        {
            ml.Data.SaveAsBinary(data, stream);
        }

        var start = new ProcessStartInfo(
            "dotnet", [Path.Combine(scorer, "StockScorer.dll"), zip, rows, column])
        { RedirectStandardOutput = true };
        using var process = Process.Start(start)!;
        string[] lines = process.StandardOutput.ReadToEnd().Split(
            '\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        process.WaitForExit();
        Directory.Delete(folder, recursive: true);

        Assert.Empty(Directory.GetFiles(scorer, "*ErrorsInVariables*"));
        return Array.ConvertAll(
            lines, line => BitConverter.Int32BitsToSingle(int.Parse(line, CultureInfo.InvariantCulture)));
    }
}
