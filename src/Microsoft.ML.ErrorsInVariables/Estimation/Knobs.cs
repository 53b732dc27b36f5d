namespace Microsoft.ML.ErrorsInVariables.Estimation;

internal static class Knobs
{
    private static readonly System.Collections.Concurrent.ConcurrentDictionary<string, double> Known = new();

    public static double Get(string name, double value) =>
        Known.GetOrAdd(name, _ => Environment.GetEnvironmentVariable("K_" + name) is { } text ? double.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : value);
}
