using System.CommandLine;
using System.CommandLine.Invocation;
using Eiv.ML.Tables.Output;
using Eiv.ML.Tool.Commands;

namespace Eiv.ML.Tool;

/// <summary>What --help prints. System.CommandLine's own page has neither groups nor examples.</summary>
internal sealed class Help : SynchronousCommandLineAction
{
    private const int NameWidth = 34;

    public override bool ClearsParseErrors => true;

    /// <summary>What to say of a word that a command does not know.</summary>
    public static string NotUnderstood(Command command, string word)
    {
        var known = command.Options.Concat<Symbol>(command.Subcommands).Where(symbol => !symbol.Hidden);
        var suggestion = Spelling.Suggest(word.Split('=')[0], known.Select(symbol => symbol.Name));
        return $"{Wording.Quote(word)} is not understood.{suggestion} {Pointer(command)}";
    }

    public static string Pointer(Command command) =>
        $"See 'eiv{(command is ToolCommand ? $" {command.Name}" : "")} --help'.";

    public override int Invoke(ParseResult parseResult)
    {
        var command = parseResult.CommandResult.Command;
        foreach (var line in command is ToolCommand own ? Page(own) : Overview(command))
        {
            parseResult.InvocationConfiguration.Output.WriteLine(line);
        }

        return (int)ExitCode.Success;
    }

    private static IEnumerable<string> Overview(Command root) =>
    [
        root.Description!,
        .. Section("Usage", ["  eiv COMMAND [options]", "  eiv COMMAND --help", "  eiv --version"]),
        .. Section("Commands", root.Subcommands.SelectMany(command => Entry(command.Name, command, width: 12))),
        .. Section("Example", [$"  {root.Subcommands.OfType<ToolCommand>().First().Examples[0]}"]),
    ];

    private static IEnumerable<string> Page(ToolCommand command)
    {
        static string Typed(Argument argument) =>
            argument.Arity.MaximumNumberOfValues > 1 ? $"[{argument.Name}...]" : argument.Name;
        static IEnumerable<string> Entries(Option[] options) => options
            .Where(option => !option.Hidden)
            .SelectMany(option => Entry($"{option.Name} {option.HelpName}", option, NameWidth));

        return
        [
            command.Description!,
            .. Section("Usage", [$"  eiv {command.Name} {string.Join(' ', command.Arguments.Select(Typed))} [options]"]),
            .. Section("Examples", command.Examples.Select(example => $"  {example}")),
            .. Section("Arguments", command.Arguments.SelectMany(argument => Entry(argument.Name, argument, NameWidth))),
            .. command.Groups.SelectMany(group => Section(group.Heading, Entries(group.Options))),
        ];
    }

    private static IEnumerable<string> Section(string heading, IEnumerable<string> lines) => ["", $"{heading}:", .. lines];

    private static IEnumerable<string> Entry(string name, Symbol symbol, int width) => TextTable
        .Wrap(symbol.Description!, TextTable.MostColumns - width - 2)
        .Select((line, index) => $"  {(index == 0 ? name : "").PadRight(width)}{line}");
}
