using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML;

/// <summary>Adds errors-in-variables regression to ML.NET's catalogs.</summary>
public static class EivCatalog
{
    /// <summary>
    /// Creates the step that goes before the errors-in-variables trainer. It fills gaps (NaN) with each slot's
    /// observed mean and records what the trainer needs to correct for gaps and measurement noise.
    /// </summary>
    /// <param name="catalog">The transform catalog.</param>
    /// <param name="outputColumnName">The column to write: the input, in the same units, with its gaps filled.</param>
    /// <param name="inputColumnName">A known-size vector of <see cref="float"/>. Null means the output column.</param>
    /// <param name="noise">The measurement error. Null means none.</param>
    /// <returns>The estimator.</returns>
    public static NoiseVarianceEstimator EstimateNoiseVariance(
        this TransformsCatalog catalog,
        string outputColumnName = "Features",
        string? inputColumnName = null,
        MeasurementNoise? noise = null)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentException.ThrowIfNullOrWhiteSpace(outputColumnName);
        return new(CatalogHost.Of(catalog), outputColumnName, inputColumnName ?? outputColumnName, noise, default);
    }

    /// <summary>Creates a self-tuning sparse linear regression that corrects for noise and gaps in the features.</summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="labelColumnName">A <see cref="float"/> column. Rows where it is NaN are skipped.</param>
    /// <param name="featureColumnName">The output of <see cref="EstimateNoiseVariance"/>.</param>
    /// <param name="exampleWeightColumnName">An optional <see cref="float"/> column of row weights.</param>
    /// <returns>The trainer.</returns>
    public static EivTrainer ErrorsInVariables(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null) =>
        catalog.ErrorsInVariables(new EivTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
        });

    /// <summary>Creates a linear regression that corrects for noise and gaps in the features.</summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="options">The settings. They are copied, so later changes do not reach the trainer.</param>
    /// <returns>The trainer.</returns>
    public static EivTrainer ErrorsInVariables(
        this RegressionCatalog.RegressionTrainers catalog, EivTrainer.Options options)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(options);
        return new(CatalogHost.Of(catalog), options);
    }

    /// <summary>
    /// Creates the conic estimator of Belloni, Rosenbaum and Tsybakov (2017), with its constants set from the data. The
    /// model is the program's own certified solution, which shrinks every effect. <c>ErrorsInVariables</c> goes on
    /// from such a solution, and is more accurate.
    /// </summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="labelColumnName">A <see cref="float"/> column. Rows where it is NaN are skipped.</param>
    /// <param name="featureColumnName">The output of <see cref="EstimateNoiseVariance"/>.</param>
    /// <param name="exampleWeightColumnName">An optional <see cref="float"/> column of row weights.</param>
    /// <returns>The trainer.</returns>
    public static EivTrainer ConicErrorsInVariables(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = "Label",
        string featureColumnName = "Features",
        string? exampleWeightColumnName = null) =>
        catalog.ConicErrorsInVariables(new EivTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            ExampleWeightColumnName = exampleWeightColumnName,
        });

    /// <summary>Creates the conic estimator of Belloni, Rosenbaum and Tsybakov (2017), with settings.</summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="options">
    /// The settings, which are copied. <c>Refit</c> counts as false, and so does <c>CrossValidate</c> unless it is set.
    /// </param>
    /// <returns>The trainer.</returns>
    /// <exception cref="ArgumentException">The options name another method.</exception>
    public static EivTrainer ConicErrorsInVariables(
        this RegressionCatalog.RegressionTrainers catalog, EivTrainer.Options options)
    {
        ArgumentNullException.ThrowIfNull(options);
        if (options.Method != EivMethod.Conic)
        {
            throw new ArgumentException(
                $"Method is {options.Method}. For that program's own solution, use ErrorsInVariables with Refit = false.");
        }

        EivTrainer.Options own = options.Copy();
        own.Refit = false;
        own.CrossValidate ??= false;
        return catalog.ErrorsInVariables(own);
    }

    /// <summary>Gets the summary of the last errors-in-variables fit inside a model.</summary>
    /// <param name="model">A fitted pipeline, or the trainer's own transformer.</param>
    /// <returns>The summary.</returns>
    /// <exception cref="InvalidOperationException">
    /// The model holds no such fit, was loaded without its summary, or has a fit for each class.
    /// </exception>
    public static EivSummary GetEivSummary(this ITransformer model) => model.GetEivSummaries() is [var only]
        ? only
        : throw new InvalidOperationException(
            "This model has an errors-in-variables fit for each class. Call GetEivSummaries, which gives them all.");

    /// <summary>Gets each class's summary from a model that <c>OneVersusAll</c> fitted with the logistic trainer.</summary>
    /// <param name="model">A fitted pipeline, or the trainer's own transformer.</param>
    /// <returns>The summaries, in the order of the label's keys and of the scores. Any other model has one.</returns>
    /// <exception cref="InvalidOperationException">
    /// The model holds no errors-in-variables fit, or was loaded without its summary.
    /// </exception>
    public static IReadOnlyList<EivSummary> GetEivSummaries(this ITransformer model)
    {
        ArgumentNullException.ThrowIfNull(model);
        return SummaryRegistry.Find(model) is [_, ..] summaries ? summaries : throw new InvalidOperationException(
            "This model has no errors-in-variables summary. Fit it with the ErrorsInVariables trainer; " +
            "to keep the summary in a saved model, use ml.Model.SaveWithSummary and ml.Model.LoadWithSummary.");
    }
}
