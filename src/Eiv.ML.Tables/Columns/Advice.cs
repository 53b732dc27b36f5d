namespace Eiv.ML.Tables.Columns;

internal static class Advice
{
    /// <summary>What to do about a cell that its column cannot hold.</summary>
    public static string ForStray(string column, string cell) =>
        IsCensored(cell)
            ? "It lies beyond a limit of detection, so it is no gap, and as one it would bias the fit. Give the measured "
                + "value. For a feature, taking all such rows out of the file leaves no bias."
        : cell.Length > 20 || cell.Contains(',', StringComparison.Ordinal)
            ? "Correct it, or empty it to make a gap."
            : $"Correct it, or if it marks a gap, give --missing {Wording.Typed($"{column}={cell}")}.";

    private static bool IsCensored(string cell) =>
        cell.TrimStart() is ['<' or '>' or '≤' or '≥', .., not '>']
        || cell.ToUpperInvariant() is "BDL" or "LOD" or "LOQ" or "BLQ";
}
