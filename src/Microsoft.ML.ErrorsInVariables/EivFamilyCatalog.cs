using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Evaluation;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML;

/// <summary>Adds trainers and leaderboards for yes-or-no labels, counts and times to ML.NET's catalogs.</summary>
public static class EivFamilyCatalog
{
    /// <summary>Creates a self-tuning logistic regression that corrects for noise and gaps in the features.</summary>
    /// <param name="catalog">The binary classification trainers.</param>
    /// <param name="labelColumnName">A <see cref="bool"/> column, or a <see cref="float"/> one of 0, 1 and NaN.</param>
    /// <param name="featureColumnName">The output of <see cref="EivCatalog.EstimateNoiseVariance"/>.</param>
    /// <param name="exampleWeightColumnName">An optional <see cref="float"/> column of row weights.</param>
    /// <returns>The trainer.</returns>
    public static EivLogisticTrainer ErrorsInVariables(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null) =>
        catalog.ErrorsInVariables(new EivLogisticTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
        });

    /// <summary>Creates a logistic regression that corrects for noise and gaps in the features.</summary>
    /// <param name="catalog">The binary classification trainers.</param>
    /// <param name="options">The settings. They are copied, so later changes do not reach the trainer.</param>
    /// <returns>The trainer.</returns>
    public static EivLogisticTrainer ErrorsInVariables(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog, EivLogisticTrainer.Options options)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(options);
        return new(CatalogHost.Of(catalog), options);
    }

    /// <summary>Creates a self-tuning Poisson regression that corrects for noise and gaps in the features.</summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="labelColumnName">A <see cref="float"/> column of counts. Rows where it is NaN are skipped.</param>
    /// <param name="featureColumnName">The output of <see cref="EivCatalog.EstimateNoiseVariance"/>.</param>
    /// <param name="exampleWeightColumnName">An optional <see cref="float"/> column of row weights.</param>
    /// <param name="exposureColumnName">
    /// An optional <see cref="float"/> column of the time or population behind each count.
    /// </param>
    /// <returns>The trainer.</returns>
    public static EivPoissonTrainer ErrorsInVariablesPoisson(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null,
        string? exposureColumnName = null) =>
        catalog.ErrorsInVariablesPoisson(new EivPoissonTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
            ExposureColumnName = exposureColumnName,
        });

    /// <summary>Creates a Poisson regression that corrects for noise and gaps in the features.</summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="options">The settings. They are copied, so later changes do not reach the trainer.</param>
    /// <returns>The trainer.</returns>
    public static EivPoissonTrainer ErrorsInVariablesPoisson(
        this RegressionCatalog.RegressionTrainers catalog, EivPoissonTrainer.Options options)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(options);
        return new(CatalogHost.Of(catalog), options);
    }

    /// <summary>Creates a self-tuning Cox regression that corrects for noise and gaps in the features.</summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="labelColumnName">A <see cref="float"/> column of the time to the event, or to the end of follow-up.</param>
    /// <param name="eventColumnName">A <see cref="bool"/> column, or a <see cref="float"/> one, that marks the events.</param>
    /// <param name="featureColumnName">The output of <see cref="EivCatalog.EstimateNoiseVariance"/>.</param>
    /// <param name="exampleWeightColumnName">An optional <see cref="float"/> column of row weights.</param>
    /// <returns>The trainer.</returns>
    public static EivCoxTrainer ErrorsInVariablesCox(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = "Label",
        string eventColumnName = "Event",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null) =>
        catalog.ErrorsInVariablesCox(new EivCoxTrainer.Options
        {
            LabelColumnName = labelColumnName,
            EventColumnName = eventColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
        });

    /// <summary>Creates a Cox regression that corrects for noise and gaps in the features.</summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="options">The settings. They are copied, so later changes do not reach the trainer.</param>
    /// <returns>The trainer.</returns>
    public static EivCoxTrainer ErrorsInVariablesCox(
        this RegressionCatalog.RegressionTrainers catalog, EivCoxTrainer.Options options)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(options);
        return new(CatalogHost.Of(catalog), options);
    }

    /// <summary>Cross-validates several classifiers on the same folds, and ranks them by their log loss.</summary>
    /// <remarks>
    /// No correction of that loss for noise or gaps is sound, so it is the ordinary one, and the leaderboard says so.
    /// </remarks>
    /// <param name="catalog">The binary classification catalog.</param>
    /// <param name="data">The rows, not yet transformed.</param>
    /// <param name="candidates">The pipelines, each with a name of its own and a <c>Probability</c> column.</param>
    /// <param name="noise">The measurement error in the feature columns. Null means gaps only.</param>
    /// <param name="options">The columns, the folds, progress and cancellation. Null means the defaults.</param>
    /// <returns>The leaderboard.</returns>
    /// <exception cref="EivDataException">The data has a value out of range, or a fold has too few rows.</exception>
    public static EivLeaderboard CompareCorrected(
        this BinaryClassificationCatalog catalog,
        IDataView data,
        IEnumerable<EivCandidate> candidates,
        MeasurementNoise? noise,
        EivComparisonOptions? options = null) =>
        Compare(catalog, candidates, options ?? new(), new Logistic(), null).Run(catalog, data, noise);

    /// <summary>
    /// Cross-validates several models of a count on the same folds, and ranks them by their Poisson deviance.
    /// </summary>
    /// <remarks>The deviance of a log-linear model is corrected for noise, unless the data has gaps.</remarks>
    /// <param name="catalog">The regression catalog.</param>
    /// <param name="data">The rows, not yet transformed.</param>
    /// <param name="candidates">The pipelines, each with a name of its own and a score above 0.</param>
    /// <param name="noise">The measurement error in the feature columns. Null means gaps only.</param>
    /// <param name="options">
    /// The columns, the folds, the ranking, progress and cancellation. Null means the defaults.
    /// </param>
    /// <param name="exposureColumnName">A column that each score is multiplied by to give a count, or null.</param>
    /// <returns>The leaderboard.</returns>
    /// <exception cref="EivDataException">The data has a value out of range, or a fold has too few rows.</exception>
    public static EivLeaderboard CompareCorrectedPoisson(
        this RegressionCatalog catalog,
        IDataView data,
        IEnumerable<EivCandidate> candidates,
        MeasurementNoise? noise,
        EivComparisonOptions? options = null,
        string? exposureColumnName = null) =>
        Compare(catalog, candidates, options ?? new(), new Poisson(), exposureColumnName).Run(catalog, data, noise);

    private static Comparison Compare(
        TrainCatalogBase catalog, IEnumerable<EivCandidate> candidates, EivComparisonOptions options,
        NonlinearFamily family, string? exposure)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(candidates);
        Workers workers = CatalogHost.Of(catalog).Workers(1, options.CancellationToken);
        return new([.. candidates], options, workers) { Loss = new(family, options.LabelColumnName, exposure) };
    }
}
