using System.Globalization;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>The candidates of a comparison, best first. <see cref="ToString"/> gives it as a table.</summary>
public sealed class EivLeaderboard
{
    internal EivLeaderboard(IEnumerable<EivLeaderboardEntry> entries, bool byCorrectedError)
    {
        IsRankedByCorrectedError = byCorrectedError;
        Entries = [.. entries
            .OrderBy(entry => (byCorrectedError ? entry.CorrectedLoss : null) ?? double.PositiveInfinity)
            .ThenBy(entry => entry.Loss ?? double.PositiveInfinity)];
    }

    /// <summary>The kind of label, which sets the loss.</summary>
    public EivFamily Family { get; internal init; }

    /// <summary>Why no candidate can have a corrected loss, though the data has noise or gaps; otherwise null.</summary>
    public string? Note { get; internal init; }

    /// <summary>
    /// All candidates, best first. Those without the error that ranks them follow, by their ordinary error; the failed
    /// come last.
    /// </summary>
    public IReadOnlyList<EivLeaderboardEntry> Entries { get; }

    /// <summary>The first entry; null if every candidate failed.</summary>
    public EivLeaderboardEntry? Best => Entries[0].Failure is null ? Entries[0] : null;

    /// <summary>
    /// Whether the corrected error sets the order. The ordinary error does when that was asked for, when the data has
    /// neither noise nor gaps, and when no candidate has a corrected error.
    /// </summary>
    public bool IsRankedByCorrectedError { get; }

    /// <summary>Lays the leaderboard out for a person to read.</summary>
    /// <returns>A table, then the reason for each figure that is absent.</returns>
    public override string ToString()
    {
        string loss = FamilyWords.Of(Family).Loss;
        string[][] rows =
        [
            ["Candidate", $"Corrected {loss}", "Std. error", $"Ordinary {loss}", "Non-zeros", "Seconds"],
            .. Entries.Select(entry => (string[])
            [
                SummaryText.Plain(entry.Candidate.Name),
                entry.Failure is null ? Error(entry.CorrectedLoss) : "failed",
                Error(entry.StandardError),
                Error(entry.Loss),
                Number(entry.NonZeroWeights, "0.#"),
                Number(entry.TrainingTime.TotalSeconds, "0.00"),
            ]),
        ];
        return string.Join(Environment.NewLine, (string[])
        [
            .. SummaryText.Align(rows),
            IsRankedByCorrectedError
                ? $"Ranked by corrected {loss}: the error on clean features."
                : $"Ranked by ordinary {loss}: the error on features like these. {Note}".TrimEnd(),
            .. Entries.Where(entry => entry.Failure is not null || entry.Note is not null)
                .Select(
                    entry => SummaryText.Plain(
                        $"{entry.Candidate.Name}: {(entry.Failure?.Message ?? entry.Note)!.ReplaceLineEndings(" ")}")),
        ]);
    }

    private static string Error(double? value) =>
        Number(value, Math.Abs(value ?? 0) is 0 or (>= 1e-3 and < 1e7) ? "0.0000" : "0.000e0");

    private static string Number(double? value, string format) =>
        value?.ToString(format, CultureInfo.InvariantCulture) ?? "-";
}
