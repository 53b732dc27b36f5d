using System.CommandLine;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Output;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;
using static Eiv.ML.Tables.Output.Figures;

namespace Eiv.ML.Tool.Commands;

internal sealed class CompareCommand : TrainingCommand
{
    public CompareCommand()
        : base("compare", "Cross-validate corrected and uncorrected estimators on the same folds, and rank them.")
    {
        AddTraining();
        AddGroup("The output", Json);
        AddData();

        // These are still understood, so that a message can say why they do not work.
        Array.ForEach(Grouping, option => option.Hidden = true);
    }

    public override IReadOnlyList<string> Examples => ["eiv compare plant.csv --label yield --noise-sd temperature=3"];

    public override void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        if (Given(parsed).Intersect(Grouping).FirstOrDefault() is { } grouping)
        {
            throw TableException.BadUsage(
                $"{grouping.Name} cannot be used with 'eiv compare': a fold would have to take some of a row's copies. "
                + "Write each observation as a row of its own.");
        }

        var notes = new Notes();
        using var data = terminal.While("Reading", _ => Load(parsed, notes, cancellation));
        data.TellGapsAndNoise(notes);
        var usable = ForFolds(data, notes);
        terminal.Tell(notes);
        var board = terminal.While(
            "Comparing", status => data.Words.Guard(() => Compare(data, usable, status, cancellation)));
        string[] warnings =
        [
            .. board.Entries
                .Where(entry => entry.Failure is not null || entry.Diagnostic is not null)
                .Select(entry => $"{entry.Candidate.Name}: "
                    + (entry.Failure is { } failure ? data.Words.Say(failure) : data.Words.Say(entry.Diagnostic!))),
        ];
        terminal.Warnings(warnings);
        if (parsed.GetValue(Json))
        {
            JsonResults.Write(terminal.Output, board, data, notes, warnings);
            return;
        }

        string[] headings = ["Candidate", "On clean features", "Std. error", "On these features", "Non-zeros", "Seconds"];
        var remark = board.IsRankedByCorrectedError
            ? "Ranked by the error on clean features. If you will predict from features as noisy as these, "
                + "go by the other error."
            : $"Ranked by the error on these features. {board.Note}".TrimEnd();
        var title = $"Cross-validated {FamilyWords.Of(data.Family).Loss} of {data.Label}, best first";
        terminal.Print([new ResultTable(title, headings, [.. board.Entries.Select(Row)], [remark]).WithoutEmptyColumns()]);
    }

    /// <summary>Does for the folds what a fit does with blanks, and with rows without exposure.</summary>
    private static IDataView ForFolds(TrainingData data, Notes notes)
    {
        var ml = new MLContext(seed: 0);
        IDataView rows = data.Readings;
        if (data.Rows.Encoder.HasBlankClusters)
        {
            notes.Warn("The rows whose cluster is blank form one more cluster.");
            rows = ml.Transforms.ReplaceMissingValues(ViewColumns.Cluster).Fit(rows).Transform(rows);
        }

        if (data.Rows.Encoder.HasBlankErrors)
        {
            notes.Warn("A value whose standard error is blank gets the mean error variance of the others.");
        }

        if (data.Rows.ScalarsOrOnes(ViewColumns.Exposure).Contains(0))
        {
            notes.Add("Rows with no exposure and no event are skipped.");
            rows = ml.Data.FilterRowsByColumn(rows, ViewColumns.Exposure, lowerBound: float.Epsilon);
        }

        return rows;
    }

    private static EivLeaderboard Compare(
        TrainingData data, IDataView rows, Action<string> status, CancellationToken cancellation)
    {
        var pipelines = new Tables.Fitting.Pipelines(data, cancellation);
        var options = new EivComparisonOptions
        {
            ExampleWeightColumnName = data.Weight is null ? null : ViewColumns.Weight,
            ClusterColumnName = data.Clusters is null ? null : ViewColumns.Cluster,
            Progress = new Caption(status),
            CancellationToken = cancellation,
        };
        var (ml, candidates, noise) = (pipelines.Context, pipelines.Candidates(), data.Noise.Measurement);
        var exposure = data.Exposure is null ? null : ViewColumns.Exposure;
        var board = data.Family switch
        {
            EivFamily.Logistic => ml.BinaryClassification.CompareCorrected(rows, candidates, noise, options),
            EivFamily.Poisson => ml.Regression.CompareCorrectedPoisson(rows, candidates, noise, options, exposure),
            EivFamily.Cox when FitSettings.CoxOptions(data.Survival!) is var cox => ml.Regression.CompareCorrectedCox(
                rows, candidates, ViewColumns.Event, options, cox.EntryColumnName, cox.StrataColumnName),
            _ => ml.Regression.CompareCorrected(rows, candidates, noise, options),
        };
        return board.Best is null ? throw board.Entries[0].Failure! : board;
    }

    private static string[] Row(EivLeaderboardEntry entry) =>
    [
        entry.Candidate.Name,
        entry.Failure is null ? Significant(entry.CorrectedLoss, 4) : "failed",
        Significant(entry.StandardError, 2),
        Significant(entry.Loss, 4),
        $"{entry.NonZeroWeights:0.#}",
        $"{entry.TrainingTime.TotalSeconds:0.00}",
    ];

    private sealed class Caption(Action<string> status) : IProgress<(string Candidate, int Done, int Total)>
    {
        public void Report((string Candidate, int Done, int Total) value) =>
            status($"Fitting {value.Candidate} ({value.Done} of {value.Total} fits done)");
    }
}
