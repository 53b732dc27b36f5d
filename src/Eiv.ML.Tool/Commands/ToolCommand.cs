using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Formulas;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tool.Commands;

/// <summary>A command that reads a data file.</summary>
internal abstract class ToolCommand(string name, string description) : Command(name, description)
{
    private readonly Argument<string> _data = new("DATA")
    {
        Description = "A CSV, Excel or Parquet file, zipped or not, or a folder of Parquet; - is standard input.",
    };
    private readonly Option<string> _where =
        Text(RowFilter.Option, "CONDITION", "Use only the rows where this holds, as in 'age > 30 & site == \"north\"'.");
    private readonly Option<string[]> _missing =
        Repeatable("--missing", "[NAME=]CODES", "Values that mark a gap, such as -999, in one column or in all.");
    private readonly Option<string[]> _notMissing =
        Repeatable("--not-missing", "[NAME=]CODES", "Values that are data, though they look like a gap, such as NA.");
    private readonly Option<string> _sheet = Text("--sheet", "NAME", "The workbook's sheet, by name or number.");
    private readonly Option<string> _skip = Text("--skip", "N", "Pass over the first N lines, if the table is not found.");
    private readonly Option<bool> _noHeader = Switch("--no-header", "The file has no header. Its columns are V1, V2, ...");
    private readonly Option<string> _encoding =
        Text("--encoding", "NAME", "The file's code page, such as windows-1251, if the guess is wrong.");
    private readonly Option<string> _decimal =
        Text("--decimal", "point|comma", "The decimal mark, if the file leaves it in doubt.");

    private readonly List<(string Heading, Option[] Options)> _groups = [];

    /// <summary>The options as the help lists them.</summary>
    public IReadOnlyList<(string Heading, Option[] Options)> Groups => _groups;

    public abstract IReadOnlyList<string> Examples { get; }

    public abstract void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation);

    protected static Option<string> Text(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    protected static Option<bool> Switch(string name, string description) => new(name) { Description = description };

    protected static Option<string[]> Repeatable(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    /// <summary>The options that the command line has.</summary>
    protected static IEnumerable<Option> Given(ParseResult parsed) =>
        parsed.CommandResult.Children.OfType<OptionResult>()
            .Where(result => !result.Implicit)
            .Select(result => result.Option);

    protected static double? Level(ParseResult parsed, Option<string> option) =>
        Number(parsed, option, level => level is > 0 and < 1, "a number between 0 and 1, such as 0.95");

    /// <returns>Null if the option is not given.</returns>
    protected static double? Number(ParseResult parsed, Option<string> option, Func<double, bool> isAllowed, string need) =>
        parsed.GetValue(option) is not { } text ? null
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && isAllowed(value) ? value
        : throw TableException.BadUsage($"{option.Name} is {Wording.Quote(text)}. Give {need}.");

    protected void AddGroup(string heading, params Option[] options)
    {
        _groups.Add((heading, options));
        Array.ForEach(options, Options.Add);
    }

    /// <summary>Adds the data file and its options, after the command's own.</summary>
    /// <param name="isOptional">Whether an option may stand in its place.</param>
    protected void AddData(bool isOptional = false)
    {
        _data.Arity = isOptional ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne;
        Arguments.Add(_data);
        AddGroup("Reading the file", _where, _missing, _notMissing, _sheet, _skip, _noHeader, _encoding, _decimal);
    }

    protected bool HasData(ParseResult parsed) => parsed.GetValue(_data) is not null;

    protected FileFormat Format(ParseResult parsed) => new(
        parsed.GetValue(_data) ?? "",
        parsed.GetValue(_encoding) is { } encoding ? EncodingDetector.ByName(encoding) : null,
        parsed.GetValue(_decimal)?.ToUpperInvariant() switch
        {
            null => null,
            "POINT" or "." => DecimalMark.Point,
            "COMMA" or "," => DecimalMark.Comma,
            _ => throw TableException.BadUsage("--decimal must be point or comma."),
        },
        parsed.GetValue(_sheet),
        Skip(parsed.GetValue(_skip)),
        HasHeader: !parsed.GetValue(_noHeader))
    {
        Where = parsed.GetValue(_where) is { } condition ? new(condition) : null,
    };

    protected GapArguments Gaps(ParseResult parsed) =>
        new(parsed.GetValue(_missing) ?? [], parsed.GetValue(_notMissing) ?? []);

    private static int? Skip(string? text) =>
        text is null ? null
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var lines) ? lines
        : throw TableException.BadUsage($"--skip is {Wording.Quote(text)}. Give a whole number of lines, 0 or more.");
}
