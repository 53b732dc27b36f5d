using System.Runtime.Intrinsics;

namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>Corrected least squares (Fuller, Measurement Error Models): the score is z(y − θ'z) + Dθ.</summary>
/// <remarks>
/// The label stays among a row's cells, with a coefficient of −1. So it may have a gap, and an error of its own.
/// </remarks>
internal sealed record Linear : Family
{
    public override EivFamily Kind => EivFamily.Linear;

    /// <summary>HC2 (MacKinnon and White), which has no bias where the scatter is even.</summary>
    public override double LeveragePower => 0.5;

    public override double TakeLabel(Span<double> row, in RowExtras extras) => 0;

    public override (double Lift, double Shift, double Extra) Correction(double label) => (0, 0, 1);

    public override Residuals Residuals(double label, Vector256<double> predictors, double variance) =>
        new() { Value = -predictors, First = -Vector256<double>.One };

    public override double Dispersion(double pearson) => pearson;
}
