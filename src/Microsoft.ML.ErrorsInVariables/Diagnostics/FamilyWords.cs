namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>What messages call a family and its parts.</summary>
/// <param name="Unselected">Its fit of every coefficient, as the subject of a sentence.</param>
/// <param name="Ratio">What e to a coefficient is.</param>
/// <param name="Events">What the precision of its fit rests on; null if that is the rows.</param>
/// <param name="Separated">How separation shows in its label.</param>
/// <param name="HasClasses">Whether its label is a class.</param>
internal sealed record FamilyWords(
    string Unselected, string? Ratio = null, string? Events = null, string? Separated = null, bool HasClasses = false)
{
    private static readonly Dictionary<EivFamily, FamilyWords> All = new()
    {
        [EivFamily.Linear] = new("Corrected least squares"),
        [EivFamily.Logistic] = new(
            "A fit without selection",
            "odds ratio",
            "rows of the rarer class",
            "The classes are separated, in all rows or in some,",
            HasClasses: true),
        [EivFamily.Poisson] = new(
            "A fit without selection", "rate ratio", "events", "Rows without any event are separated from the others"),
    };

    public static FamilyWords Of(EivFamily family) => All[family];
}
