using System.Runtime.Intrinsics;

namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>A residual and its first three derivatives in the predictor, each at four values of that.</summary>
internal struct Residuals
{
    public const int Orders = 4;

    public Vector256<double> Value;
    public Vector256<double> First;
    public Vector256<double> Second;
    public Vector256<double> Third;
}
