using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>What a kind of label and its results are called.</summary>
/// <param name="Family">The kind.</param>
/// <param name="Name">As an adjective.</param>
/// <param name="Scale">What a coefficient is a change in.</param>
/// <param name="Ratio">What e to a coefficient is, if anything.</param>
internal sealed record FamilyWords(EivFamily Family, string Name, string Scale, string? Ratio)
{
    private static readonly FamilyWords[] All =
    [
        new(EivFamily.Linear, "linear", "the label", null),
        new(EivFamily.Logistic, "logistic", "the log odds", "Odds ratio"),
        new(EivFamily.Poisson, "Poisson", "the log rate", "Rate ratio"),
        new(EivFamily.Cox, "Cox", "the log hazard", "Hazard ratio"),
    ];

    /// <summary>As it is spelled on the command line, and in a saved model.</summary>
    public string Flag => Name.ToLowerInvariant();

    /// <summary>The fit that takes all features as exact.</summary>
    public string Plain => Family == EivFamily.Linear ? "least squares" : $"{Name} regression";

    /// <summary>What predictions are ranked by.</summary>
    public string Loss => Family switch
    {
        EivFamily.Logistic => "log loss (bits)",
        EivFamily.Poisson => "mean deviance",
        EivFamily.Cox => "negative log partial likelihood per event",
        _ => "mean squared error",
    };

    /// <summary>The model's column that holds the label's expected value, for an exposure of 1.</summary>
    public string ScoreColumn => Family == EivFamily.Logistic ? "Probability" : "Score";

    public static FamilyWords Of(EivFamily family) => Array.Find(All, words => words.Family == family)!;

    /// <param name="flag">Null is linear.</param>
    /// <returns>Null if there is none of that name.</returns>
    public static FamilyWords? Find(string? flag) =>
        Array.Find(All, words => words.Flag.Equals(flag ?? "linear", StringComparison.OrdinalIgnoreCase));
}
