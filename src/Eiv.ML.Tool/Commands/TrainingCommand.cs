using System.CommandLine;
using Eiv.ML.Tool.Columns;
using Eiv.ML.Tool.Fitting;

namespace Eiv.ML.Tool.Commands;

/// <summary>A command that learns from a data file: the options that say what its columns are.</summary>
internal abstract class TrainingCommand(string name, string description) : ToolCommand(name, description)
{
    private readonly Option<string> _label =
        new("--label") { HelpName = "NAME", Description = "The column to explain.", Required = true };
    private readonly Option<string[]> _features = Repeatable(
        "--features", "NAMES", "The columns to use, separated by commas; * stands for any text. The default is all.");
    private readonly Option<string[]> _ignore = Repeatable("--ignore", "NAMES", "Columns to leave out.");
    private readonly Option<string[]> _categorical =
        Repeatable("--categorical", "NAMES", "Columns whose values are categories exactly as written, numbers too.");
    private readonly Option<string[]> _base =
        Repeatable("--base", "NAME=LEVEL", "The category that the others are set against. The default is the commonest.");
    private readonly Option<string[]> _noiseSd = Repeatable(
        "--noise-sd",
        "[NAME=]VALUE",
        "The measurement error's standard deviation, for one column or for all numeric ones.");
    private readonly Option<string[]> _reliability = Repeatable(
        "--reliability", "[NAME=]VALUE", "The share of a column's variance that is not error: above 0, at most 1.");
    private readonly Option<string[]> _replicates = Repeatable(
        "--replicates", "[NAME=]A,B,...", "Columns that are readings of one feature. Give it once for each such feature.");

    protected Option<bool> Json { get; } = Switch("--json", "Print JSON in place of the table.");

    protected void AddTraining(params Option[] options) =>
        AddData([_label, _features, _ignore, _categorical, _base, _noiseSd, _reliability, _replicates, .. options, Json]);

    protected TrainingData Load(ParseResult parsed, Notes notes, CancellationToken cancellation)
    {
        string[] All(Option<string[]> option) => parsed.GetValue(option) ?? [];

        if (new[] { _noiseSd, _reliability, _replicates }.Where(option => All(option).Length > 0).ToList() is [var one,
            var other, ..])
        {
            throw ToolException.BadUsage(
                $"{one.Name} and {other.Name} cannot be combined. Describe all the noise in one way; "
                + "a reliability r is a standard deviation of √(1 − r) times the column's.");
        }

        var noise = All(_reliability).Length > 0
            ? NoiseArguments.Reliabilities(All(_reliability))
            : NoiseArguments.Deviations(All(_noiseSd));
        return TrainingData.Load(Format(parsed), Columns(parsed), Gaps(parsed), noise, notes, cancellation);
    }

    protected virtual ColumnArguments Columns(ParseResult parsed) => new(
        parsed.GetRequiredValue(_label),
        parsed.GetValue(_features) ?? [],
        parsed.GetValue(_ignore) ?? [],
        parsed.GetValue(_categorical) ?? [],
        parsed.GetValue(_replicates) ?? [],
        parsed.GetValue(_base) ?? []);
}
