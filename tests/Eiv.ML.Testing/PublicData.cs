using System.Globalization;

namespace Eiv.ML.Testing;

/// <summary>
/// Public data sets that are not ours to ship. They are looked for in the folder named by EIV_DATA, or in shared/data
/// beside the checkout.
/// </summary>
internal static class PublicData
{
    public static string? Folder { get; } = Find();

    /// <summary>
    /// Reads a comma-separated file. Null features means every column but the label. "female" is 1; other text is a
    /// gap.
    /// </summary>
    public static Dataset Load(string file, string label, string[]? features = null) =>
        Read(Path.Combine(Folder!, file), label, features);

    /// <summary>The same for one of the simulated files that come with the tests.</summary>
    public static Dataset Case(string file, string label, string[]? features = null) =>
        Read(Path.Combine(AppContext.BaseDirectory, "Cases", file), label, features);

    private static Dataset Read(string path, string label, string[]? features)
    {
        string[][] lines = [.. File.ReadLines(path)
            .Select(line => line.Split(',').Select(cell => cell.Trim('"')).ToArray())];
        features ??= [.. lines[0].Where(name => name != label)];
        int[] columns = Array.ConvertAll(features, name => Array.IndexOf(lines[0], name));
        int labelColumn = Array.IndexOf(lines[0], label);
        return new(
            [.. lines[1..].Select(line => Array.ConvertAll(columns, column => Parse(line[column])))],
            [.. lines[1..].Select(line => Parse(line[labelColumn]))])
        {
            Names = features,
        };
    }

    private static float Parse(string cell) => cell switch
    {
        "female" => 1,
        "male" => 0,
        _ => float.TryParse(cell, CultureInfo.InvariantCulture, out float value) ? value : float.NaN,
    };

    private static string? Find()
    {
        string? folder = Environment.GetEnvironmentVariable("EIV_DATA")
            ?? (Checkout.Root is null ? null : Path.Combine(Checkout.Root, "..", "shared", "data"));
        return Directory.Exists(folder) ? folder : null;
    }
}
