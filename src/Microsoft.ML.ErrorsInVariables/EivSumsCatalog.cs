using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Sums;
using Microsoft.ML.Trainers;

namespace Microsoft.ML;

using LinearModel = RegressionPredictionTransformer<LinearRegressionModelParameters>;

/// <summary>Sums rows where they are, and fits the sums elsewhere.</summary>
public static class EivSumsCatalog
{
    /// <summary>Sums a part of the rows in one pass, in memory that does not grow with the rows.</summary>
    /// <param name="trainer">Its options give the columns, the threads, the memory budget and the token.</param>
    /// <param name="data">
    /// The part, with NaN in its gaps. It must not have been through <c>EstimateNoiseVariance</c>.
    /// </param>
    /// <param name="noise">
    /// Replicates or a column of standard errors, which are summed with the rows. Noise of a stated size does not
    /// change the sums, and is given to the fit instead.
    /// </param>
    /// <returns>The sums.</returns>
    /// <exception cref="EivDataException">A value cannot be summed, or the slots are too many.</exception>
    /// <exception cref="NotSupportedException">The options name a cluster column.</exception>
    public static EivSums ComputeSums(this EivTrainer trainer, IDataView data, MeasurementNoise? noise = null)
    {
        ArgumentNullException.ThrowIfNull(trainer);
        ArgumentNullException.ThrowIfNull(data);
        RequireNoLevels(noise);
        Training training = trainer.Training;
        var rows = new PartRows(data, training.Columns(noise, keepsRows: false), training.StartWorkers());
        return new(rows.Sum(Table.Budget(training.Options.MemoryBudgetBytes)).Sums);
    }

    /// <summary>Fits the rows behind some sums. <c>GetEivSummary</c> on the result tells what was found.</summary>
    /// <remarks>
    /// Without gaps, the coefficients are those of a fit on the rows. What needs the rows is replaced, with a warning:
    /// the likelihood of gaps by pairwise moments, and the sandwich by standard errors from a normal model.
    /// </remarks>
    /// <param name="trainer">The trainer. It must name the columns that were summed.</param>
    /// <param name="sums">The sums.</param>
    /// <param name="noise">The measurement error. Null means that of the summed noise columns, or else none.</param>
    /// <returns>
    /// The transformer of <c>EstimateNoiseVariance</c>, which fills gaps, and then the linear model. It scores the
    /// feature column, and refuses one whose slots are named or ordered otherwise than the sums'.
    /// </returns>
    /// <exception cref="EivDataException">The data cannot be fitted as it is.</exception>
    /// <exception cref="EivSolveException">The program has no certified solution.</exception>
    /// <exception cref="NotSupportedException">The options name a cluster column.</exception>
    public static TransformerChain<LinearModel> Fit(this EivTrainer trainer, EivSums sums, MeasurementNoise? noise = null)
    {
        ArgumentNullException.ThrowIfNull(trainer);
        ArgumentNullException.ThrowIfNull(sums);
        var fit = new SummedFit<LinearModel>(trainer.Training, noise, trainer.Training.StartWorkers());
        fit.Check(sums.Content.Layout, keepsRows: false);
        return fit.Run(sums.Content, remote: null);
    }

    /// <summary>Accepting them would let a later fit without them pass for a corrected one.</summary>
    internal static void RequireNoLevels(MeasurementNoise? noise)
    {
        if (noise is { Columns.Length: 0 })
        {
            throw new ArgumentException(
                "Sums do not hold noise of a stated size. Leave it out here, and give it to the fit of the sums.",
                nameof(noise));
        }
    }
}
