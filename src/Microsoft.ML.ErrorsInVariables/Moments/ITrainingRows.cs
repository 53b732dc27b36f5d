namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>All that a fit can ask of its rows, wherever they are.</summary>
internal interface ITrainingRows
{
    SlotStatistics Statistics { get; }

    /// <summary>The memory that the budget leaves once the data is held.</summary>
    long SpareBytes { get; }

    /// <summary>The sums of products, in the solver's units.</summary>
    ProductSums Sums(Scaling scaling);

    /// <summary>The way to all further sums.</summary>
    IPassRunner Passes(Scaling scaling);
}
