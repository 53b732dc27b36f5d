using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

internal static class Advice
{
    /// <summary>What to do about a cell that its column cannot hold.</summary>
    public static string ForStray(string column, string cell) =>
        CensoredCell.Read(cell, out _) != 0
            ? "It is a limit, and only a feature with one reading or a linear label can be censored. Give the value."
        : NamesLimit(cell)
            ? "It lies beyond a limit of detection, so it is no gap, and as one it would bias the fit. "
                + "Write the limit itself, as in <0.5."
        : cell.Length > 20 || cell.Contains(',', StringComparison.Ordinal)
            ? "Correct it, or empty it to make a gap."
            : $"Correct it, or if it marks a gap, give --missing {Wording.Typed($"{column}={cell}")}.";

    private static bool NamesLimit(string cell) =>
        cell.TrimStart() is ['<' or '>' or '≤' or '≥', .., not '>']
        || cell.ToUpperInvariant() is "BDL" or "LOD" or "LOQ" or "BLQ";
}
