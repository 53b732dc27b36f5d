namespace Microsoft.ML.ErrorsInVariables;

/// <summary>The settings of a corrected evaluation or comparison. None has to be set.</summary>
public sealed class EivComparisonOptions
{
    /// <summary>The label column of the data. Rows where it is NaN are not scored.</summary>
    public string LabelColumnName { get; set; } = "Label";

    /// <summary>
    /// The <see cref="float"/> columns of the data that the noise describes, in its order. Null means <c>Features</c>.
    /// </summary>
    public IReadOnlyList<string>? FeatureColumnNames { get; set; }

    /// <summary>A <see cref="float"/> column of row weights for the errors. Give it to the trainers too.</summary>
    public string? ExampleWeightColumnName { get; set; }

    /// <summary>
    /// A column whose equal values mark rows that are not independent. Standard errors allow for that, and folds keep
    /// them together.
    /// </summary>
    public string? ClusterColumnName { get; set; }

    /// <summary>The number of folds, 2 or more.</summary>
    public int NumberOfFolds { get; set; } = 5;

    /// <summary>A column whose equal values keep rows in the same fold.</summary>
    public string? SamplingKeyColumnName { get; set; }

    /// <summary>The seed for the folds. Null means the context's.</summary>
    public int? Seed { get; set; }

    /// <summary>
    /// Set this when the features at scoring time are as noisy and incomplete as the data. It ranks by the ordinary
    /// error.
    /// </summary>
    public bool RankForNoisyInputs { get; set; }

    /// <summary>
    /// Told, before each fit and once at the end, which candidate is running and how many of all the fits are behind.
    /// </summary>
    public IProgress<(string Candidate, int Done, int Total)>? Progress { get; set; }

    /// <summary>
    /// Stops the comparison with an <see cref="OperationCanceledException"/>. A fit that is under way runs to its end,
    /// unless its trainer has the token too.
    /// </summary>
    public CancellationToken CancellationToken { get; set; }

    internal EivComparisonOptions WithLabel(string name)
    {
        var copy = (EivComparisonOptions)MemberwiseClone();
        copy.LabelColumnName = name;
        return copy;
    }
}
