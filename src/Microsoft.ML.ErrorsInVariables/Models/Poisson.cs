using System.Runtime.Intrinsics;
using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>Nakamura's (1990) corrected score: yz − (z − Dθ)exp(θ'z − θ'Dθ/2).</summary>
internal record Poisson : NonlinearFamily
{
    public override EivFamily Kind => EivFamily.Poisson;

    public override bool CanOverdisperse => true;

    public override (double Least, double Most, double Spread) PredictorScale => (0.3, 1.5, 1.25);

    public override bool HasCorrectedLoss => true;

    public override string MeanColumn => "Score";

    public override double Label(double cell, in RowExtras extras) => Math.Max(0, LabelCentre + (cell * LabelUnit));

    public override bool Allows(double label) => label >= 0;

    public override bool AllowsMean(double mean) => mean is > 0 and < double.PositiveInfinity;

    public override double Link(double mean) => Math.Log(mean);

    public override double Mean(double predictor) => Math.Exp(predictor);

    public override double Variance(double mean) => mean;

    public override double Events(double mean) => mean;

    public override double Dispersion(double pearson) => Math.Max(1, pearson);

    /// <summary>The negative binomial, whose variance is μ + qμ².</summary>
    public override (double Q, double N) Likelihood(double label, double overdispersion) =>
        overdispersion > 1e-7 ? (overdispersion, 1 + (overdispersion * label)) : (0, 1);

    public override double Attenuation(double variance) => 1;

    /// <summary>The deviance.</summary>
    public override double Loss(double label, double mean) =>
        2 * (mean - label + (label > 0 ? label * Math.Log(label / mean) : 0));

    public override (double Lift, double Shift, double Extra) Correction(double label) => (-0.5, -1, label);

    public override Residuals Residuals(double label, Vector256<double> predictors, double variance)
    {
        Vector256<double> largest = Vector256.Create(PredictorPosterior.LargestPredictor);
        Vector256<double> slope = -Vector256.Exp(Vector256.Min(predictors + Vector256.Create(variance / 2), largest));
        return new() { Value = Vector256.Create(label) + slope, First = slope, Second = slope, Third = slope };
    }
}
