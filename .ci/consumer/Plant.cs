#if TABLES
using MathNet.Numerics.Distributions;
using ParquetSharp;

/// <summary>The table of the docs' examples, in which a degree adds 0.8 to the yield.</summary>
internal static class Plant
{
    /// <summary>Writes it as CSV and as Parquet, whose reader is native code, and fits both.</summary>
    public static bool IsFitted(Random random)
    {
        double[] Draw(Func<int, double> mean, double spread) =>
            [.. Enumerable.Range(0, 500).Select(row => Math.Round(Normal.Sample(random, mean(row), spread), 3))];

        double[] truth = Draw(_ => 150, 5), pressure = Draw(_ => 20, 2), temperature = Draw(row => truth[row], 3);
        double[] yield = Draw(row => (0.8 * truth[row]) - (1.5 * pressure[row]), 2);
        var lines = yield.Select((value, row) =>
            FormattableString.Invariant($"{value},{temperature[row]},{pressure[row]},{(row % 2 == 0 ? "old" : "new")}"));
        File.WriteAllLines("plant.csv", ["yield,temperature,pressure,catalyst", .. lines]);

        Column[] columns = [new Column<double>("yield"), new Column<double>("temperature"), new Column<double>("pressure")];
        using (var file = new ParquetFileWriter("plant.parquet", columns))
        {
            using RowGroupWriter group = file.AppendRowGroup();
            foreach (double[] values in new[] { yield, temperature, pressure })
            {
                using var column = group.NextColumn().LogicalWriter<double>();
                column.WriteBatch(values);
            }
        }

        return IsRight("plant.csv") && IsRight("plant.parquet");
    }

    private static bool IsRight(string path)
    {
        EivResult fit = EivTable.Fit(path, "yield ~ .", new() { NoiseSd = { ["temperature"] = 3 } });
        Console.WriteLine(fit);
        fit.Save("plant.zip");
        return Math.Abs(fit.Summary.Coefficients[0].Estimate - 0.8) < 0.1
            && fit.ToReport().Contains("<svg", StringComparison.Ordinal)
            && fit.Predict(EivTable.Read(path), 0.9).GetRowCount() == 500;
    }
}
#endif
