namespace Eiv.ML.Testing;

internal static class Checkout
{
    /// <summary>The folder that holds the solution, if this program runs from inside it.</summary>
    public static string? Root { get; } = Above(new(AppContext.BaseDirectory));

    private static string? Above(DirectoryInfo? folder) =>
        folder is null || File.Exists(Path.Combine(folder.FullName, "Eiv.ML.sln"))
            ? folder?.FullName
            : Above(folder.Parent);
}
