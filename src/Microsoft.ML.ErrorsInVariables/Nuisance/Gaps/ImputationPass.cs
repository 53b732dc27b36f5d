using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>EM's expectation: the sums for one step up the imputation model's likelihood.</summary>
internal sealed record ImputationPass(int[] Slots, ImputationModel Model) : Pass(Slots)
{
    /// <summary>The last sum is the part of the deviance that the products do not give.</summary>
    public override int Length => ((Model.Outcome is null ? Size : (2 * Size) + 1) * Size) + 1;

    public override double RowCost => base.RowCost + (Model.Outcome is null ? 0 : PredictorPosterior.Cost);

    /// <summary>
    /// The upper triangle of the rows' expected products. Under an outcome model, the label's row is the gradient in
    /// the slopes, and its own entry twice that in the scatter.
    /// </summary>
    public MatrixView Products(double[] sums) => new(sums, Size, Size);

    /// <summary>The upper triangle of the information on those slopes, with the scatter at the label's position.</summary>
    public MatrixView Information(double[] sums) => new(sums, Size, Size, Size, Size * Size);

    /// <summary>The expected products with a label that has an outcome model.</summary>
    public Span<double> WithLabel(double[] sums) => sums.AsSpan(2 * Size * Size, Size);

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var imputer = new RowImputer(Model);
        var regressors = new MatrixView(Model.Outcome is null ? 0 : RowBlock.MostRows, Size);
        return block =>
        {
            AddRows(block, imputer, regressors, sums);
            CrossProduct.AddUpper(block.Cells, block.Cells, Products(sums), workers);
            if (Model.Outcome is not null)
            {
                CrossProduct.AddUpper(regressors.Top(block.Rows), regressors.Top(block.Rows), Information(sums), workers);
            }
        };
    }

    private void AddRows(RowBlock block, RowImputer imputer, MatrixView regressors, double[] sums)
    {
        MatrixView products = Products(sums);
        for (int r = 0; r < block.Rows; r++)
        {
            Span<double> row = block.Cells.Row(r);
            double weight = block.Weights[r], cell = row[^2];
            imputer.Impute(row, Model.Outcome?.Family.TakeLabel(row, block.Extras[r]) ?? 0, block.Extras[r]);
            imputer.AddCovariance(weight, products);
            sums[^1] += weight * imputer.Deviance;
            if (imputer.Posterior is not null)
            {
                row.CopyTo(regressors.Row(r));
                AddOutcome(imputer, regressors.Row(r), cell, weight, sums);
            }

            ShortVectors.Multiply(Math.Sqrt(weight), row, row);
        }
    }

    private void AddOutcome(RowImputer imputer, Span<double> regressors, double cell, double weight, double[] sums)
    {
        regressors[^2] = cell;
        ShortVectors.AddMultiple(weight * cell, regressors, WithLabel(sums));

        // The slopes and the scatter also set the predictor's variance, and a wider predictor moves the label's mean.
        Span<double> ofVariance = stackalloc double[Size];
        ShortVectors.Multiply(2.0, imputer.Loadings, ofVariance);
        (ofVariance[^2], regressors[^2]) = (1, 0);
        double information = imputer.Posterior!.Information;
        double drift = information > 0 ? Math.Clamp(-imputer.Posterior.Third / (2 * information), -0.5, 0.5) : 0;
        ShortVectors.AddMultiple(drift, ofVariance, regressors);
        ShortVectors.Multiply(Math.Sqrt(weight * information), regressors, regressors);
        Information(sums).AddOuterAt(imputer.Latent, ofVariance, weight * information * information / 2);
    }
}
