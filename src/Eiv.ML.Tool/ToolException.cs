namespace Eiv.ML.Tool;

internal enum ExitCode
{
    Success = 0,
    Failure = 1,
    BadUsage = 2,
    BadData = 3,
    SolveFailed = 4,
    Interrupted = 130,
}

/// <summary>A failure whose message is written for the user.</summary>
internal sealed class ToolException(ExitCode code, string message) : Exception(message)
{
    public ExitCode Code => code;

    public static ToolException BadUsage(string message) => new(ExitCode.BadUsage, message);

    public static ToolException BadData(string message) => new(ExitCode.BadData, message);
}
