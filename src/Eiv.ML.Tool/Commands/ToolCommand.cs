using System.CommandLine;
using Eiv.ML.Tool.Output;
using Eiv.ML.Tool.Reading;

namespace Eiv.ML.Tool.Commands;

/// <summary>A command that reads a data file.</summary>
internal abstract class ToolCommand(string name, string description) : Command(name, description)
{
    private readonly Argument<string> _data = new("DATA") { Description = "A CSV file with a header, or - for standard input." };
    private readonly Option<string> _encoding = Text("--encoding", "NAME", "The file's code page, such as windows-1251, if the guess is wrong.");
    private readonly Option<string> _decimal = Text("--decimal", "point|comma", "The decimal mark, if the file leaves it in doubt.");

    public abstract void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation);

    protected static Option<string> Text(string name, string value, string description) => new(name) { HelpName = value, Description = description };

    protected static Option<string[]> Repeatable(string name, string value, string description) => new(name) { HelpName = value, Description = description };

    /// <summary>Adds the data file and its options, after the command's own.</summary>
    protected void AddData(params Option[] options)
    {
        Arguments.Add(_data);
        foreach (var option in options.Concat([_encoding, _decimal]))
        {
            Options.Add(option);
        }
    }

    protected FileFormat Format(ParseResult parsed) => new(
        parsed.GetRequiredValue(_data),
        parsed.GetValue(_encoding) is { } encoding ? EncodingDetector.ByName(encoding) : null,
        parsed.GetValue(_decimal)?.ToUpperInvariant() switch
        {
            null => null,
            "POINT" or "." => DecimalMark.Point,
            "COMMA" or "," => DecimalMark.Comma,
            _ => throw ToolException.BadUsage("--decimal must be point or comma."),
        });
}
