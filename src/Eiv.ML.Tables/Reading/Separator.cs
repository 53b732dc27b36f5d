namespace Eiv.ML.Tables.Reading;

/// <summary>What stands between cells.</summary>
/// <param name="Character">The character.</param>
/// <param name="Name">Its name in messages.</param>
/// <param name="Runs">Whether any run of spaces and tabs counts as one, as in a table that is lined up.</param>
internal sealed record Separator(char Character, string Name, bool Runs = false)
{
    /// <summary>On a tie the earlier wins: commas also occur inside numbers, and spaces inside anything.</summary>
    public static IReadOnlyList<Separator> All { get; } =
    [
        new('\t', "tabs"),
        new(';', "semicolons"),
        new(',', "commas"),
        new('|', "bars"),
        new(' ', "spaces", Runs: true),
        new(' ', "single spaces"),
    ];
}
