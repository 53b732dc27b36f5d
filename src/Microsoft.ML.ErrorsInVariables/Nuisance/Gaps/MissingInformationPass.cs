using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>The information that the gaps take away (Louis 1982): the covariances of a row's products xⱼxₖ.</summary>
/// <remarks>
/// The sums are W, with a row for each pair of latent positions and a column for each pair of any, both packed. The
/// covariance of xₐxₖ and xᵦxₗ is W(ab, kl) + W(al, kb) + W(kb, al) + W(kl, ab).
/// </remarks>
/// <param name="Slots">The slots.</param>
/// <param name="Model">The imputation model.</param>
/// <param name="Latent">The positions that are latent in some row, rising.</param>
internal sealed record MissingInformationPass(int[] Slots, ImputationModel Model, int[] Latent) : Pass(Slots)
{
    public override int Length => checked(Packed.Length(Latent.Length) * Packed.Length(Size));

    public override double RowCost => base.RowCost + PredictorPosterior.Cost;

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var imputer = new RowImputer(Model);
        int[] ranks = [.. Enumerable.Range(0, Size).Select(position => Array.IndexOf(Latent, position))];
        double[] normal = new double[Packed.Length(Size)], skewed = new double[normal.Length];
        var products = new MatrixView(sums, Packed.Length(Latent.Length), normal.Length);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> row = block.Cells.Row(r);
                imputer.Impute(row, Model.Outcome?.Family.TakeLabel(row) ?? 0, block.Extras[r].Offset);
                ReadOnlySpan<int> latent = imputer.Latent;
                double weight = block.Weights[r];
                if (latent.IsEmpty || weight == 0)
                {
                    continue;
                }

                WriteProducts(imputer, row, normal, skewed);
                for (int a = 0; a < latent.Length; a++)
                {
                    for (int b = a; b < latent.Length; b++)
                    {
                        Span<double> target = products.Row(Packed.At(ranks[latent[a]], ranks[latent[b]], Latent.Length));
                        double loadings = imputer.Loadings[latent[a]] * imputer.Loadings[latent[b]];
                        double covariance = imputer.Covariance(a, b);
                        ShortVectors.AddMultiples(weight * covariance, normal, weight * loadings, skewed, target);
                    }
                }
            }
        };
    }

    /// <summary>
    /// The row is normal, but for the third and fourth cumulants that an outcome model gives its predictor.
    /// </summary>
    private static void WriteProducts(RowImputer imputer, ReadOnlySpan<double> row, double[] normal, double[] skewed)
    {
        ReadOnlySpan<int> latent = imputer.Latent;
        Packed.WriteOuter(row, normal);
        Array.Clear(skewed);
        for (int a = 0; a < latent.Length; a++)
        {
            int j = latent[a];
            for (int b = a; b < latent.Length; b++)
            {
                normal[Packed.At(j, latent[b], row.Length)] += imputer.Covariance(a, b) / 2;
            }

            for (int k = 0; k < row.Length && imputer.Posterior is { } posterior; k++)
            {
                double cumulants = (posterior.Third * row[k] / 2) + (posterior.Fourth * imputer.Loadings[k] / 8);
                skewed[Packed.At(j, k, row.Length)] += (j == k ? 2 : 1) * imputer.Loadings[j] * cumulants;
            }
        }
    }
}
