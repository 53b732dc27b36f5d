using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>What messages call a family and its parts.</summary>
internal sealed record FamilyWords
{
    private static readonly Dictionary<EivFamily, FamilyWords> All = new()
    {
        [EivFamily.Linear] = new() { Name = "linear", Unselected = "Corrected least squares", Loss = "MSE" },
        [EivFamily.Logistic] = new()
        {
            Name = "logistic",
            Loss = "log loss",
            Ratio = "odds ratio",
            Events = "rows of the rarer class",
            Separated = "The classes are separated, in all rows or in some,",
            Recode = "A logistic fit needs true and false, or 1 and 0. Recode it",
            Needs = "both classes",
            Mean = "a probability",
            HasClasses = true,
        },
        [EivFamily.Poisson] = new()
        {
            Name = "Poisson",
            Loss = "deviance",
            Ratio = "rate ratio",
            Events = "events",
            Separated = "Rows without any event are separated from the others",
            Recode = "A count cannot be negative. Correct it",
            Needs = "some events",
            Mean = "a finite count above 0",
        },
        [EivFamily.Cox] = new()
        {
            Name = "Cox",
            Loss = "partial log loss",
            Ratio = "hazard ratio",
            Events = "events",
            Separated = "The order of the events is told for certain",
        },
    };

    public required string Name { get; init; }

    /// <summary>The loss by which its models are compared.</summary>
    public required string Loss { get; init; }

    /// <summary>Its fit of every coefficient, as the subject of a sentence.</summary>
    public string Unselected { get; init; } = "A fit without selection";

    /// <summary>What e to a coefficient is; null if it means nothing.</summary>
    public string? Ratio { get; init; }

    /// <summary>What the precision of its fit rests on, if not the rows.</summary>
    public string? Events { get; init; }

    /// <summary>How separation shows in its label.</summary>
    public string? Separated { get; init; }

    /// <summary>The mend for a label that is out of range.</summary>
    public string? Recode { get; init; }

    /// <summary>What a constant label lacks.</summary>
    public string? Needs { get; init; }

    /// <summary>What a model's prediction must be.</summary>
    public string? Mean { get; init; }

    /// <summary>Whether its label is a class, and so may be Boolean.</summary>
    public bool HasClasses { get; init; }

    public static FamilyWords Of(EivFamily family) => All[family];
}
