using System.Globalization;
using Eiv.ML.Testing;

namespace Eiv.ML.Orleans.Benchmarks;

/// <summary>Partitions of design A that are generated as they are read. A name is "number:rows:percent of gaps".</summary>
internal static class LazyPartitions
{
    private const int Count = 8;

    public static Design Design { get; } = Design.A with { P = 100 };

    public static string[] Named(int rows, int gapPercent) =>
        [.. Enumerable.Range(0, Count).Select(number => $"{number}:{rows / Count}:{gapPercent}")];

    public static IDataView Open(string name)
    {
        int[] numbers = Array.ConvertAll(name.Split(':'), text => int.Parse(text, CultureInfo.InvariantCulture));
        var (number, rows, gapPercent) = (numbers[0], numbers[1], numbers[2]);
        return new QuickRows(Design with { N = rows, Missing = gapPercent / 100.0 }, (long)number * rows).Lazy();
    }
}
