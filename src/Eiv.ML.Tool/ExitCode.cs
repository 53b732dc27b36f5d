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
