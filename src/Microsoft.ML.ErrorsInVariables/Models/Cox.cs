using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>Cox's proportional hazards, by Nakamura's (1992) corrected partial score.</summary>
/// <remarks>
/// That is the Poisson score of the event, with the baseline hazard as the exposure, once the baseline is profiled out.
/// The label's cell holds the martingale residual without features, whose products with them are the log-rank scores.
/// </remarks>
/// <param name="Grid">The times of events.</param>
internal sealed record Cox(TimeGrid Grid) : Poisson
{
    /// <summary>The baseline of a likelihood, which takes it as known. Null means Nelson and Aalen's.</summary>
    public Baseline? Working { get; init; }

    public override EivFamily Kind => EivFamily.Cox;

    public override bool HasIntercept => false;

    /// <summary>Lin and Wei's (1989) sandwich, as in R.</summary>
    public override double LeveragePower => 0;

    public override bool CanOverdisperse => false;

    public override (double Least, double Most, double Spread) PredictorScale => (0, 2.5, 2);

    public override bool HasCorrectedLoss => false;

    public override double Label(double cell, in RowExtras extras) => extras.Marks!.Risk.IsEvent ? 1 : 0;

    public override double Offset(in RowExtras extras) =>
        Working is null ? extras.Offset : Math.Log(Working.Of(extras.Marks!.Risk));

    public override double Dispersion(double pearson) => 1;

    /// <summary>The logarithm of a time has the variance π²/6 around its predictor.</summary>
    public override double Attenuation(double variance) => Math.Sqrt(1 + (6 * variance / (Math.PI * Math.PI)));
}
