using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Evaluation;

namespace Microsoft.ML;

/// <summary>Adds a leaderboard for models of the time to an event to ML.NET's catalogs.</summary>
public static class EivCoxComparisonCatalog
{
    /// <summary>
    /// Cross-validates several models of the time to an event on the same folds, and ranks them by their partial
    /// likelihood on the held-out rows, with Efron's ties.
    /// </summary>
    /// <remarks>
    /// An entry's loss is the negative logarithm of that likelihood, per event. It is not corrected for noise or gaps,
    /// so it favours models for rows like these.
    /// </remarks>
    /// <param name="catalog">The regression catalog.</param>
    /// <param name="data">The rows, not yet transformed. The label is the time.</param>
    /// <param name="candidates">The pipelines, each with a name of its own and a log hazard ratio as its score.</param>
    /// <param name="eventColumnName">The column that marks the events, as for <see cref="EivCoxTrainer"/>.</param>
    /// <param name="options">The columns, the folds, progress and cancellation. Null means the defaults.</param>
    /// <param name="entryColumnName">The column of the time from which each row is at risk, or null.</param>
    /// <param name="strataColumnName">The column whose equal values share a baseline hazard, or null.</param>
    /// <returns>The leaderboard.</returns>
    /// <exception cref="EivDataException">A time, an event or a weight is out of range, or there is no event.</exception>
    public static EivLeaderboard CompareCorrectedCox(
        this RegressionCatalog catalog,
        IDataView data,
        IEnumerable<EivCandidate> candidates,
        string eventColumnName = "Event",
        EivComparisonOptions? options = null,
        string? entryColumnName = null,
        string? strataColumnName = null)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(data);
        ArgumentNullException.ThrowIfNull(candidates);
        ArgumentException.ThrowIfNullOrWhiteSpace(eventColumnName);
        options ??= new();
        ArgumentException.ThrowIfNullOrWhiteSpace(options.LabelColumnName);
        Workers workers = CatalogHost.Of(catalog).Workers(1, options.CancellationToken);
        var columns = new SurvivalColumns(options.LabelColumnName, eventColumnName, entryColumnName, strataColumnName);
        return new Comparison([.. candidates], options, workers).Run(catalog, data, columns);
    }
}
