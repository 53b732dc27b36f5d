namespace Microsoft.ML.ErrorsInVariables;

/// <summary>A named pipeline for <c>CompareCorrected</c>.</summary>
public sealed class EivCandidate
{
    /// <summary>Names a pipeline.</summary>
    /// <param name="name">What the leaderboard calls it.</param>
    /// <param name="pipeline">Every step from the data to a <c>Score</c> column.</param>
    public EivCandidate(string name, IEstimator<ITransformer> pipeline)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        ArgumentNullException.ThrowIfNull(pipeline);
        (Name, Pipeline) = (name, pipeline);
    }

    /// <summary>What the leaderboard calls it.</summary>
    public string Name { get; }

    /// <summary>The pipeline. Fit the winner's on all the data.</summary>
    public IEstimator<ITransformer> Pipeline { get; }

    /// <summary>Makes one candidate for each value of an option, named "<paramref name="name"/> = value".</summary>
    /// <typeparam name="T">The option's type; a tuple sweeps several together.</typeparam>
    /// <param name="name">What is swept, such as "Lambda".</param>
    /// <param name="values">The values to try.</param>
    /// <param name="pipeline">Builds the pipeline for one value.</param>
    /// <returns>The candidates, in the order of the values.</returns>
    public static IReadOnlyList<EivCandidate> Sweep<T>(
        string name, IEnumerable<T> values, Func<T, IEstimator<ITransformer>> pipeline)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        ArgumentNullException.ThrowIfNull(values);
        ArgumentNullException.ThrowIfNull(pipeline);
        string Named(object? value) => FormattableString.Invariant($"{name} = {value ?? "null"}");
        return [.. values.Select(value => new EivCandidate(Named(value), pipeline(value)))];
    }
}
