using System.Text.Json;
using Eiv.ML.Tables.Fitting;

namespace Eiv.ML.Tables.Partitions;

/// <summary>All that a partition needs to load its file, so that a copy elsewhere can take over at any step.</summary>
/// <param name="Arguments">The command line.</param>
/// <param name="Description">All the files, in words.</param>
/// <param name="Totals">The results over all rows so far, in the order in which loading asks for them.</param>
internal sealed record Request(string[] Arguments, string Description, JsonElement[] Totals)
{
    /// <summary>Which rows a fit is to read.</summary>
    public RowView View { get; init; }

    /// <summary>What stands in each slot's gaps, for <see cref="RowView.FilledMeans"/>.</summary>
    public float[]? Fill { get; init; }

    /// <summary>A model, if the sums of its deviance are wanted.</summary>
    public LinearScore? Model { get; init; }
}

/// <summary>What one partition found.</summary>
/// <param name="Source">Its file and its silo, for messages.</param>
/// <param name="Value">The result over its rows; null if there is an error.</param>
/// <param name="Notes">What it assumed.</param>
/// <param name="Warnings">What looked wrong.</param>
/// <param name="Error">Why its file cannot be read.</param>
internal sealed record Answer(
    string Source, JsonElement? Value, string[] Notes, string[] Warnings, (Failure Kind, string Message)? Error);
