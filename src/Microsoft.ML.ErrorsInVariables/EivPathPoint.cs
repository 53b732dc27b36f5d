namespace Microsoft.ML.ErrorsInVariables;

/// <summary>The program's solution at one value of τ.</summary>
public sealed class EivPathPoint
{
    internal EivPathPoint()
    {
    }

    /// <summary>The bound τ on the residual correlations, in the label's units.</summary>
    public double Tau { get; internal init; }

    /// <summary>The program's μ.</summary>
    public double Mu { get; internal init; }

    /// <summary>
    /// The cross-validated estimate of the mean squared error on clean features. Noise can make it negative.
    /// </summary>
    public double CorrectedLoss { get; internal init; }

    /// <summary>The non-zero coefficients, by slot index, in the units of the feature column.</summary>
    public IReadOnlyDictionary<int, double> Coefficients { get; internal init; } = new Dictionary<int, double>();
}
