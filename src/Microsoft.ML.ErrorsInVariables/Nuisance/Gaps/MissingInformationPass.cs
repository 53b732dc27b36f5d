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

    public override bool TakesNegativeWeights => true;

    public override double RowCost => base.RowCost + PredictorPosterior.Cost;

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var imputer = new RowImputer(Model);
        int[] ranks = [.. Enumerable.Range(0, Size).Select(position => Array.IndexOf(Latent, position))];
        double[] normal = new double[Packed.Length(Size)], skewed = new double[normal.Length];
        var loadings = new double[Size];
        var products = new MatrixView(sums, Packed.Length(Latent.Length), normal.Length);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> row = block.Cells.Row(r);
                imputer.Impute(row, Model.Outcome?.Family.TakeLabel(row, block.Extras[r]) ?? 0, block.Extras[r]);
                ReadOnlySpan<int> latent = imputer.Latent;
                double weight = block.Weights[r];
                if (latent.IsEmpty || weight == 0)
                {
                    continue;
                }

                WriteNormal(imputer, row, normal);
                WriteSkewed(latent, row, imputer.Loadings, imputer.Posterior?.Third ?? 0, imputer.Posterior?.Fourth ?? 0, skewed);
                Add(imputer.Loadings, weight, weight);
                foreach (ref readonly Truncation.Site site in imputer.Censored)
                {
                    int gap = latent.IndexOf(site.Position);
                    for (int a = 0; a < latent.Length; a++)
                    {
                        loadings[latent[a]] = site.Spread * imputer.Covariance(a, gap) / imputer.Covariance(gap, gap);
                    }

                    WriteSkewed(latent, row, loadings, site.Tail.Third, site.Tail.Fourth, skewed);
                    Add(loadings, 0, weight);
                    Array.Clear(loadings);
                }
            }
        };

        void Add(double[] along, double ofNormal, double ofSkewed)
        {
            ReadOnlySpan<int> latent = imputer.Latent;
            for (int a = 0; a < latent.Length; a++)
            {
                for (int b = a; b < latent.Length; b++)
                {
                    Span<double> target = products.Row(Packed.At(ranks[latent[a]], ranks[latent[b]], Latent.Length));
                    double both = along[latent[a]] * along[latent[b]];
                    ShortVectors.AddMultiples(ofNormal * imputer.Covariance(a, b), normal, ofSkewed * both, skewed, target);
                }
            }
        }
    }

    private static void WriteNormal(RowImputer imputer, ReadOnlySpan<double> row, double[] normal)
    {
        ReadOnlySpan<int> latent = imputer.Latent;
        Packed.WriteOuter(row, normal);
        for (int a = 0; a < latent.Length; a++)
        {
            for (int b = a; b < latent.Length; b++)
            {
                normal[Packed.At(latent[a], latent[b], row.Length)] += imputer.Covariance(a, b) / 2;
            }
        }
    }

    /// <summary>The row is normal, but for the third and fourth cumulants that a label or a limit gives one direction.</summary>
    private static void WriteSkewed(
        ReadOnlySpan<int> latent, ReadOnlySpan<double> row, double[] loadings, double third, double fourth, double[] skewed)
    {
        Array.Clear(skewed);
        foreach (int j in third == 0 && fourth == 0 ? default : latent)
        {
            for (int k = 0; k < row.Length; k++)
            {
                double cumulants = (third * row[k] / 2) + (fourth * loadings[k] / 8);
                skewed[Packed.At(j, k, row.Length)] += (j == k ? 2 : 1) * loadings[j] * cumulants;
            }
        }
    }
}
