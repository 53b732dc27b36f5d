namespace Eiv.ML.Tests;

internal static class Says
{
    public static void All(string text, params string[] parts) =>
        Assert.All(parts, part => Assert.Contains(part, text, StringComparison.Ordinal));

    /// <summary>Asserts that the action throws this kind of exception, with a message that holds every part.</summary>
    public static void Error<TException>(Func<object> action, params string[] parts)
        where TException : Exception => All(Assert.ThrowsAny<TException>(action).Message, parts);

    public static void Warning(EivSummary summary, params string[] parts) =>
        Assert.Contains(summary.Warnings, warning => parts.All(part => warning.Contains(part, StringComparison.Ordinal)));
}
