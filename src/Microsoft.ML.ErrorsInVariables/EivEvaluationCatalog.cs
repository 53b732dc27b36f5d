using System.Diagnostics.CodeAnalysis;
using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Evaluation;

namespace Microsoft.ML;

/// <summary>
/// Evaluates regression models by the error that they would make on clean features, from rows with noise or gaps.
/// </summary>
/// <remarks>
/// The noise and the features are those of the data as it is passed in, whatever a pipeline declares or does to them.
/// Gaps must be missing completely at random. Columns that a model reads and that are not named as features count as exact.
/// </remarks>
[SuppressMessage("ApiDesign", "RS0027", Justification =
    "The overloads differ in their first parameter, so no call can be ambiguous.")]
public static class EivEvaluationCatalog
{
    /// <summary>Evaluates a linear model, from this library or not, on held-out rows.</summary>
    /// <param name="catalog">The regression catalog.</param>
    /// <param name="data">The held-out rows, not yet transformed. Rows with no label are skipped.</param>
    /// <param name="model">The whole fitted pipeline.</param>
    /// <param name="noise">The measurement error in the feature columns. Null means gaps only.</param>
    /// <param name="featureColumnNames">
    /// The <see cref="float"/> columns of the data that the noise describes, in its order. Null means <c>Features</c>.
    /// </param>
    /// <param name="labelColumnName">The label column of the data.</param>
    /// <returns>The ordinary and the corrected metrics.</returns>
    /// <exception cref="EivDataException">The model is not linear or scores NaN, or the rows are too few.</exception>
    public static EivRegressionMetrics EvaluateCorrected(
        this RegressionCatalog catalog,
        IDataView data,
        ITransformer model,
        MeasurementNoise? noise,
        IEnumerable<string>? featureColumnNames = null,
        string labelColumnName = "Label") =>
        catalog.EvaluateCorrected(
            new() { FeatureColumnNames = featureColumnNames?.ToArray(), LabelColumnName = labelColumnName },
            data,
            model,
            noise);

    /// <summary>Evaluates a linear model on held-out rows that may have weights or clusters.</summary>
    /// <param name="catalog">The regression catalog.</param>
    /// <param name="options">The columns.</param>
    /// <param name="data">The held-out rows, not yet transformed. Rows with no label are skipped.</param>
    /// <param name="model">The whole fitted pipeline.</param>
    /// <param name="noise">The measurement error in the feature columns. Null means gaps only.</param>
    /// <returns>The ordinary and the corrected metrics.</returns>
    /// <exception cref="EivDataException">The model is not linear or scores NaN, or the rows are too few.</exception>
    public static EivRegressionMetrics EvaluateCorrected(
        this RegressionCatalog catalog,
        EivComparisonOptions options,
        IDataView data,
        ITransformer model,
        MeasurementNoise? noise)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(model);
        return new(new(data, noise, options, WorkersOf(catalog, options.CancellationToken)), model);
    }

    /// <summary>
    /// Cross-validates a linear pipeline, from this library or not, on the folds that <c>CrossValidate</c> uses.
    /// </summary>
    /// <param name="catalog">The regression catalog.</param>
    /// <param name="data">The rows, not yet transformed.</param>
    /// <param name="estimator">The whole pipeline.</param>
    /// <param name="noise">The measurement error in the feature columns. Null means gaps only.</param>
    /// <param name="featureColumnNames">
    /// The <see cref="float"/> columns of the data that the noise describes, in its order. Null means <c>Features</c>.
    /// </param>
    /// <param name="numberOfFolds">The number of folds, 2 or more.</param>
    /// <param name="labelColumnName">The label column of the data.</param>
    /// <param name="samplingKeyColumnName">A column whose equal values keep rows in the same fold, or null.</param>
    /// <param name="seed">The seed for the folds. Null means the context's.</param>
    /// <returns>Each fold's model, scored rows and metrics.</returns>
    /// <exception cref="EivDataException">A model is not linear or scores NaN, or a fold has too few rows.</exception>
    public static IReadOnlyList<TrainCatalogBase.CrossValidationResult<EivRegressionMetrics>> CrossValidateCorrected(
        this RegressionCatalog catalog,
        IDataView data,
        IEstimator<ITransformer> estimator,
        MeasurementNoise? noise,
        IEnumerable<string>? featureColumnNames = null,
        int numberOfFolds = 5,
        string labelColumnName = "Label",
        string? samplingKeyColumnName = null,
        int? seed = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(numberOfFolds, 2);
        var options = new EivComparisonOptions
        {
            FeatureColumnNames = featureColumnNames?.ToArray(),
            NumberOfFolds = numberOfFolds,
            LabelColumnName = labelColumnName,
            SamplingKeyColumnName = samplingKeyColumnName,
            Seed = seed,
        };
        return catalog.CrossValidateCorrected(options, data, estimator, noise);
    }

    /// <summary>Cross-validates a linear pipeline on rows that may have weights or clusters.</summary>
    /// <param name="catalog">The regression catalog.</param>
    /// <param name="options">The columns and the folds.</param>
    /// <param name="data">The rows, not yet transformed.</param>
    /// <param name="estimator">The whole pipeline.</param>
    /// <param name="noise">The measurement error in the feature columns. Null means gaps only.</param>
    /// <returns>Each fold's model, scored rows and metrics.</returns>
    /// <exception cref="EivDataException">A model is not linear or scores NaN, or a fold has too few rows.</exception>
    public static IReadOnlyList<TrainCatalogBase.CrossValidationResult<EivRegressionMetrics>> CrossValidateCorrected(
        this RegressionCatalog catalog,
        EivComparisonOptions options,
        IDataView data,
        IEstimator<ITransformer> estimator,
        MeasurementNoise? noise)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(estimator);
        ArgumentOutOfRangeException.ThrowIfLessThan(options.NumberOfFolds, 2);
        var rows = new HeldOutRows(data, noise, options, WorkersOf(catalog, options.CancellationToken));
        return [.. rows.Split(catalog).Select((fold, index) =>
        {
            ITransformer model = estimator.Fit(fold.Training);
            return ClosedMembers.FoldResult<EivRegressionMetrics>(
                model, new(fold.HeldOut, model), model.Transform(fold.HeldOut.Data), index);
        })];
    }

    /// <summary>Cross-validates several pipelines on the same folds, and ranks them.</summary>
    /// <remarks>
    /// A candidate that throws or scores NaN is listed as failed. One that is not linear gets the ordinary metrics
    /// only.
    /// </remarks>
    /// <param name="catalog">The regression catalog.</param>
    /// <param name="data">The rows, not yet transformed.</param>
    /// <param name="candidates">The pipelines, each with a name of its own.</param>
    /// <param name="noise">The measurement error in the feature columns. Null means gaps only.</param>
    /// <param name="options">
    /// The columns, the folds, the ranking, progress and cancellation. Null means the defaults.
    /// </param>
    /// <returns>The leaderboard.</returns>
    /// <exception cref="EivDataException">The data has a value out of range, or a fold has too few rows.</exception>
    /// <exception cref="OperationCanceledException">The comparison, or a candidate, was cancelled.</exception>
    public static EivLeaderboard CompareCorrected(
        this RegressionCatalog catalog,
        IDataView data,
        IEnumerable<EivCandidate> candidates,
        MeasurementNoise? noise,
        EivComparisonOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(candidates);
        options ??= new();
        return new Comparison([.. candidates], options, WorkersOf(catalog, options.CancellationToken))
            .Run(catalog, data, noise);
    }

    private static Workers WorkersOf(RegressionCatalog catalog, CancellationToken token)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        return CatalogHost.Of(catalog).Workers(1, token);
    }
}
