using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Solves b = Aθ on a few slots as a noisy equation: the posterior mean of θ, under a prior that is fitted to the data.</summary>
/// <remarks>
/// The error in b − Aθ has covariance s²Σ/n, with Σ the observed second moments and s² the residual variance. Solved
/// exactly, the equations magnify it along the directions in which most of Σ is noise. The prior damps just those,
/// and fades as rows are added.
/// </remarks>
internal sealed class ShrunkenEquations
{
    private const int Rounds = 20;

    /// <summary>
    /// Selected coefficients are seldom near 0. So the prior is an even mixture of normals, each with one of these
    /// shares of its mean square in a common size, and the rest in the spread about that.
    /// </summary>
    private static readonly double[] CommonShares = [0, 0.5, 0.75, 0.9];

    public ShrunkenEquations(SelectedMoments moments)
    {
        var (_, corrected, observed, b, labelMoment, freedom, _) = moments;

        // The prior treats the slots alike on the scale of their own spread, whatever units the program used.
        int size = b.Count;
        Vector<double> spreads = observed.Diagonal().PointwiseSqrt();
        Matrix<double> outer = spreads.OuterProduct(spreads);
        var sigma = observed.PointwiseDivide(outer).Eigen();
        Matrix<double> whiten = sigma.Apply(value => 1 / Math.Sqrt(Math.Max(value, 1e-10))), root = sigma.Apply(value => Math.Sqrt(Math.Max(value, 1e-10)));

        // The share of signal along a direction cannot be told from 0 once it is within its own sampling error.
        double floor = Math.Min(0.5, Math.Sqrt(2 / freedom));
        Matrix<double> design = (whiten * corrected.PointwiseDivide(outer) * whiten).Eigen().Apply(share => Math.Max(share, floor)) * root;
        Vector<double> target = whiten * b.PointwiseDivide(spreads), uncorrected = whiten * target;

        // Along these axes the equations separate: each coordinate of θ has its own estimate and information.
        var (information, axes) = design.TransposeThisAndMultiply(design).Eigen();
        information = information.PointwiseMaximum(Symmetric.Tiny);
        Vector<double> exact = axes.TransposeThisAndMultiply(design.TransposeThisAndMultiply(target)).PointwiseDivide(information);
        Vector<double> along = axes.TransposeThisAndMultiply(uncorrected), errors = 0 * along, variances = errors;
        double meanSquare = 0;
        for (int round = 0; round < Rounds; round++)
        {
            Vector<double> theta = (axes * along).PointwiseDivide(spreads);
            double residual = Math.Max(Symmetric.Tiny, labelMoment - (2 * b.DotProduct(theta)) + theta.DotProduct(observed * theta));
            errors = residual / Math.Max(1, freedom - size) / information;
            meanSquare = Math.Max(Symmetric.Tiny, (along.DotProduct(along) + variances.Sum()) / size);
            Vector<double> kept = meanSquare / (errors + meanSquare);
            (along, variances) = (exact.PointwiseMultiply(kept), errors.PointwiseMultiply(kept));
        }

        Vector<double> sizes = (axes * along).PointwiseAbs(), uncertainties = (axes.PointwisePower(2) * variances).PointwiseSqrt();
        Scores = sizes.PointwiseDivide(uncertainties);
        RelativeErrors = uncertainties * (sizes.Sum() / sizes.DotProduct(sizes));
        Theta = (axes * MixtureMean(exact, errors, axes.TransposeThisAndMultiply(uncorrected.PointwiseSign()), meanSquare)).PointwiseDivide(spreads);
    }

    public Vector<double> Theta { get; }

    /// <summary>Each coefficient's size in units of its own uncertainty.</summary>
    public Vector<double> Scores { get; }

    /// <summary>Each coefficient's uncertainty beside the size of the larger coefficients.</summary>
    public Vector<double> RelativeErrors { get; }

    private static Vector<double> MixtureMean(Vector<double> exact, Vector<double> errors, Vector<double> signs, double meanSquare)
    {
        var parts = Array.ConvertAll(CommonShares, share =>
        {
            double spread = (1 - share) * meanSquare;
            Vector<double> centre = Math.Sqrt(share * meanSquare) * signs, total = errors + spread, pull = (exact - centre).PointwiseDivide(total);
            return (Mean: centre + (spread * pull), LogLikelihood: -(total.PointwiseLog().Sum() + pull.DotProduct(exact - centre)) / 2);
        });
        double best = parts.Max(part => part.LogLikelihood);
        double[] weights = Array.ConvertAll(parts, part => Math.Exp(part.LogLikelihood - best));
        return parts.Zip(weights, (part, weight) => weight * part.Mean).Aggregate((sum, part) => sum + part) / weights.Sum();
    }
}
