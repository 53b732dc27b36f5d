using System.CommandLine;
using System.CommandLine.Help;
using System.Globalization;
using Eiv.ML.Tool.Commands;

namespace Eiv.ML.Tool;

/// <summary>Runs a command line, and turns every failure into one message and an exit code.</summary>
internal static class Cli
{
    public static async Task<int> RunAsync(string[] arguments, Terminal terminal, CancellationToken cancellation = default)
    {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        var root = new RootCommand("Regression on tables whose features are measured with error or have gaps.");
        ToolCommand[] commands =
            [new FitCommand(), new PredictCommand(), new CompareCommand(), new SumsCommand(), new SiloCommand()];
        foreach (var command in commands)
        {
            command.SetAction(
                (parsed, token) => Task.Run(() => (int)Run(command, parsed, terminal, token), CancellationToken.None));
            root.Subcommands.Add(command);
        }

        root.Options.OfType<HelpOption>().Single().Action = new Help();
        var result = Parse(root, arguments.Length == 0 ? ["--help"] : arguments);
        if (result.Errors is [var error, ..])
        {
            var command = result.CommandResult.Command;
            terminal.Error(result.UnmatchedTokens is [var token, ..]
                ? Help.NotUnderstood(command, token)
                : $"{error.Message} {Help.Pointer(command)}");
            return (int)ExitCode.BadUsage;
        }

        var configuration =
            new InvocationConfiguration { Output = terminal.Output, ProcessTerminationTimeout = Hangup.Grace };
        return await result.InvokeAsync(configuration, cancellation);
    }

    /// <summary>No word names a file of further words: a column may start with @, and a silo parses its clients'.</summary>
    public static ParseResult Parse(Command command, string[] arguments) =>
        command.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });

    public static (ExitCode Code, string Message) Explain(Exception error) => error switch
    {
        TableException { Kind: Failure.BadUsage } => (ExitCode.BadUsage, error.Message),
        TableException { Kind: Failure.BadData } => (ExitCode.BadData, error.Message),
        TableException => (ExitCode.SolveFailed, error.Message),
        IOException or UnauthorizedAccessException => (ExitCode.Failure, error.Message),
        OutOfMemoryException =>
            (ExitCode.Failure, "There is not enough memory. Use fewer columns, with --features or --ignore."),

        // ML.NET wraps what is thrown inside its cursors and worker threads.
        { InnerException: { } inner } => Explain(inner),
        _ => (ExitCode.Failure, $"A fault in eiv itself ({error.GetType().Name}): {error.Message}"),
    };

    private static ExitCode Run(ToolCommand command, ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        try
        {
            command.Run(parsed, terminal, cancellation);
            terminal.Output.Flush();
            return ExitCode.Success;
        }
        catch (Exception error)
        {
            var (code, message) = cancellation.IsCancellationRequested
                ? (ExitCode.Interrupted, "Interrupted.")
                : Explain(error);
            terminal.Error(message);
            return code;
        }
    }
}
