namespace Eiv.ML.Tables;

internal enum Failure
{
    BadUsage,
    BadData,
    SolveFailed,
}

/// <summary>A failure whose message is written for the user.</summary>
internal sealed class TableException(Failure kind, string message, Exception? cause = null) : Exception(message, cause)
{
    public Failure Kind => kind;

    public static TableException BadUsage(string message) => new(Failure.BadUsage, message);

    public static TableException BadData(string message) => new(Failure.BadData, message);
}
