namespace Eiv.ML.Tool.Columns;

internal static class Advice
{
    /// <summary>What to do about a cell that its column cannot hold.</summary>
    public static string ForStray(string column, string cell) =>
        cell.Length > 20 || cell.Contains(',', StringComparison.Ordinal)
            ? "Correct it, or empty it to make a gap."
            : $"Correct it, or if it marks a gap, give --missing {Wording.Typed($"{column}={cell}")}.";
}
