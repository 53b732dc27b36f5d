namespace Eiv.ML.Tests;

internal static class Close
{
    public static void Relative(double expected, double? actual, double tolerance) =>
        Assert.Equal(expected, actual!.Value, tolerance * Math.Abs(expected));

    public static void All(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance) =>
        Assert.Equal(expected, actual, (first, second) => Math.Abs(first - second) <= tolerance);

    public static void All(IEnumerable<float> expected, IEnumerable<float> actual, double tolerance) =>
        Assert.Equal(expected, actual, (first, second) => Math.Abs(first - second) <= tolerance);
}
