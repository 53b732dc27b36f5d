using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Solves b = Aθ on a few slots as a noisy equation, with a normal prior on θ whose variance is estimated from the data.</summary>
/// <remarks>
/// The error in b − Aθ has covariance s²Σ/n, with Σ the observed second moments and s² the residual variance. Solved
/// exactly, the equations magnify it along the directions in which most of Σ is noise. The prior damps just those.
/// </remarks>
internal sealed class ShrunkenEquations
{
    /// <param name="corrected">A.</param>
    /// <param name="observed">Σ.</param>
    /// <param name="b">b.</param>
    /// <param name="rows">n.</param>
    /// <param name="residualVariance">s² as a function of θ.</param>
    public ShrunkenEquations(Matrix<double> corrected, Matrix<double> observed, Vector<double> b, double rows, Func<Vector<double>, double> residualVariance)
    {
        // The prior treats the slots alike on the scale of their own spread, whatever units the program used.
        int size = b.Count;
        Vector<double> spreads = observed.Diagonal().PointwiseSqrt();
        Matrix<double> outer = spreads.OuterProduct(spreads);
        var sigma = observed.PointwiseDivide(outer).Eigen();
        Matrix<double> whiten = sigma.Apply(value => 1 / Math.Sqrt(Math.Max(value, 1e-10))), root = sigma.Apply(value => Math.Sqrt(Math.Max(value, 1e-10)));

        // The share of signal along a direction cannot be told from 0 once it is within its own sampling error.
        double floor = Math.Min(0.5, Knobs.Get("floor", 1) * Math.Sqrt(2 / rows));
        Matrix<double> design = (whiten * corrected.PointwiseDivide(outer) * whiten).Eigen().Apply(share => Math.Max(share, floor)) * root;
        var (information, axes) = design.TransposeThisAndMultiply(design).Eigen();
        Vector<double> scores = axes.TransposeThisAndMultiply(design.TransposeThisAndMultiply(whiten * b.PointwiseDivide(spreads)));

        Vector<double> uncorrected = whiten * (whiten * b.PointwiseDivide(spreads)), along = axes.TransposeThisAndMultiply(uncorrected);
        Vector<double> variances = Vector<double>.Build.Dense(size);
        double priorVariance = 0, error = 0;
        for (int round = 0; round < 20; round++)
        {
            error = residualVariance((axes * along).PointwiseDivide(spreads)) / Math.Max(1, rows - size);
            priorVariance = Math.Max(Symmetric.Tiny, along.DotProduct(along) / size);
            double ridge = Knobs.Get("ridge", 1) * error / priorVariance;
            along = scores.PointwiseDivide(information + ridge);
            variances = information.Map(value => error / (value + ridge), Zeros.Include);
        }

        Vector<double> theta = axes * along, posterior = axes.PointwisePower(2) * variances;
        Evidence = theta.Map2((mean, variance) => ((mean * mean / variance) - Math.Log(priorVariance / variance)) / 2, posterior, Zeros.Include);
        Vector<double> signs = axes.TransposeThisAndMultiply(uncorrected.PointwiseSign());
        var fits = new[] { 0, 0.5, 0.75, Knobs.Get("top", 0.9) }.Take((int)Knobs.Get("shares", 4)).Select(share =>
        {
            double spread = (1 - share) * priorVariance;
            Vector<double> centre = Math.Sqrt(share * priorVariance) * signs, precision = (information / error) + (1 / spread);
            Vector<double> mean = ((scores / error) + (centre / spread)).PointwiseDivide(precision), away = mean - centre, miss = mean - scores.PointwiseDivide(information);
            return (Mean: mean, Log: -((precision * spread).PointwiseLog().Sum() + (away.DotProduct(away) / spread) + (miss.PointwiseMultiply(miss).DotProduct(information) / error)) / 2);
        }).ToArray();
        double top = fits.Max(fit => fit.Log);
        theta = axes * fits.Select(fit => Math.Exp(fit.Log - top) * fit.Mean).Aggregate((x, y) => x + y) / fits.Sum(fit => Math.Exp(fit.Log - top));
        Theta = theta.PointwiseDivide(spreads);
    }

    public Vector<double> Theta { get; }

    /// <summary>The log of each slot's Bayes factor against a coefficient of 0.</summary>
    public Vector<double> Evidence { get; }
}
