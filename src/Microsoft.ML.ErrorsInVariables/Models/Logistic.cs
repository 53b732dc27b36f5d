using System.Runtime.Intrinsics;
using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>
/// Stefanski and Carroll's (1987) conditional score: δ(y − expit(θ'δ)), with δ = z + (y − ½)Dθ.
/// </summary>
internal sealed record Logistic : NonlinearFamily
{
    private const double LeastChance = 1e-15;

    public override EivFamily Kind => EivFamily.Logistic;

    public override bool CanOverdisperse => false;

    public override (double Least, double Most, double Spread) PredictorScale => (0, 3.5, 3);

    public override bool HasCorrectedLoss => false;

    public override string MeanColumn => "Probability";

    public override double Label(double cell, in RowExtras extras) => cell > 0 ? 1 : 0;

    public override bool Allows(double label) => label is 0 or 1;

    public override bool AllowsMean(double mean) => mean is >= 0 and <= 1;

    public override double Link(double mean) => Math.Log(mean / (1 - mean));

    public override double Mean(double predictor) => 1 / (1 + Math.Exp(-predictor));

    public override double Variance(double mean) => mean * (1 - mean);

    public override double Events(double mean) => Math.Min(mean, 1 - mean);

    public override double Dispersion(double pearson) => 1;

    public override (double Q, double N) Likelihood(double label, double overdispersion) => (1, 1);

    /// <summary>The probit approximation of Zeger, Liang and Albert.</summary>
    public override double Attenuation(double variance) => Math.Sqrt(1 + (0.346 * variance));

    /// <summary>The log loss in bits, as ML.NET gives it.</summary>
    public override double Loss(double label, double mean) =>
        -Math.Log2(Math.Max(LeastChance, label > 0 ? mean : 1 - mean));

    public override (double Lift, double Shift, double Extra) Correction(double label) => (label - 0.5, label - 0.5, 0);

    public override Residuals Residuals(double label, Vector256<double> predictors, double variance)
    {
        Hermite rule = Hermite.ForCurve(variance);
        double spread = Math.Sqrt(variance);
        Vector256<double> one = Vector256<double>.One;
        Residuals means = default;
        for (int j = 0; j < rule.Nodes.Length; j++)
        {
            // Both chances keep all their digits.
            Vector256<double> values = predictors + Vector256.Create(spread * rule.Nodes[j]);
            Vector256<double> odds = Vector256.Exp(-Vector256.Abs(values)), larger = one / (one + odds);
            Vector256<double> isLikely = Vector256.GreaterThan(values, Vector256<double>.Zero);
            Vector256<double> yes = Vector256.ConditionalSelect(isLikely, larger, odds * larger);
            Vector256<double> no = Vector256.ConditionalSelect(isLikely, odds * larger, larger);
            Vector256<double> slope = -rule.Weights[j] * yes * no;
            means.Value += rule.Weights[j] * (label > 0 ? no : -yes);
            means.First += slope;
            means.Second += slope * (no - yes);
            means.Third += slope * (one - (6 * yes * no));
        }

        return means;
    }
}
