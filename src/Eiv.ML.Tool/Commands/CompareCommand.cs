using System.CommandLine;
using Eiv.ML.Tool.Fitting;
using Eiv.ML.Tool.Output;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;
using static Eiv.ML.Tool.Output.CoefficientTable;

namespace Eiv.ML.Tool.Commands;

internal sealed class CompareCommand : TrainingCommand
{
    public CompareCommand()
        : base("compare", "Cross-validate corrected and uncorrected estimators on the same folds, and rank them.") => AddTraining();

    public override void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        var notes = new Notes();
        using var data = terminal.While("Reading", _ => Load(parsed, notes, cancellation));
        terminal.Notes(notes.Lines);
        var board = terminal.While("Comparing", status => Compare(data, status, cancellation));
        if (board.Best is null)
        {
            throw board.Entries[0].Failure!;
        }

        string[] warnings = [.. board.Entries.Where(entry => (entry.Failure?.Message ?? entry.Note) is not null).Select(entry => $"{entry.Candidate.Name}: {entry.Failure?.Message ?? entry.Note}")];
        terminal.Warnings(warnings);
        if (parsed.GetValue(Json))
        {
            JsonResults.Write(terminal.Output, board, data.Label, notes.Lines, warnings);
            return;
        }

        terminal.Table(
            $"Cross-validated mean squared error of {data.Label}, best first",
            ["Candidate", "On clean features", "Std. error", "On these features", "Non-zeros", "Seconds"],
            board.Entries.Select(Row),
            [board.IsRankedByCorrectedError
                ? "Ranked by the error on clean features. If you will predict from features as noisy as these, go by the other error."
                : "Ranked by the error on these features."]);
    }

    private static EivLeaderboard Compare(TrainingData data, Action<string> status, CancellationToken cancellation)
    {
        var pipelines = new Pipelines(data, cancellation);
        var options = new EivComparisonOptions { Progress = new Caption(status), CancellationToken = cancellation };
        return pipelines.Context.Regression.CompareCorrected(data.Readings, pipelines.Candidates(), data.Noise, options);
    }

    private static string[] Row(EivLeaderboardEntry entry) =>
    [
        entry.Candidate.Name,
        entry.Failure is null ? Figure(entry.CorrectedMeanSquaredError, 4) : "failed",
        Figure(entry.StandardError, 2),
        Figure(entry.MeanSquaredError, 4),
        $"{entry.NonZeroWeights:0.#}",
        $"{entry.TrainingTime.TotalSeconds:0.00}",
    ];

    private sealed class Caption(Action<string> status) : IProgress<(string Candidate, int Done, int Total)>
    {
        public void Report((string Candidate, int Done, int Total) value) => status($"Fitting {value.Candidate} ({value.Done} of {value.Total} fits done)");
    }
}
