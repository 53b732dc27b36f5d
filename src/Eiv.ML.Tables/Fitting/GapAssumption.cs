namespace Eiv.ML.Tables.Fitting;

/// <summary>What a fit needs to be true of the gaps.</summary>
/// <param name="Note">In plain words.</param>
/// <param name="Method">As a paper would put it, after "missing values were".</param>
internal sealed record GapAssumption(string Note, string Method)
{
    public static GapAssumption AtRandom { get; } = new(
        "The fit allows for gaps that depend on the label or on other features, but not on the missing value itself.",
        "assumed to be missing at random, given the outcome and the observed regressors");

    public static GapAssumption CompletelyAtRandom { get; } = new(
        "This fit needs gaps that fall completely at random, whatever the label and the features.",
        "assumed to be missing completely at random");

    public static GapAssumption Ignored { get; } = new(
        "This --method does not correct for gaps. The default does.", "not corrected for");
}
