namespace Microsoft.ML.ErrorsInVariables;

/// <summary>The estimate at one value of τ: a corrected elastic net or, without the refit or with constraints, the program's solution.</summary>
public sealed class EivPathPoint
{
    internal EivPathPoint()
    {
    }

    /// <summary>The bound τ on the residual correlations, in the label's units.</summary>
    public double Tau { get; internal init; }

    /// <summary>The program's μ; 0 on the elastic net's path.</summary>
    public double Mu { get; internal init; }

    /// <summary>The cross-validated estimate of the mean squared error on clean features. Noise can make it negative.</summary>
    public double CorrectedLoss { get; internal init; }

    /// <summary>The non-zero coefficients, by slot index, in the units of the feature column.</summary>
    public IReadOnlyDictionary<int, double> Coefficients { get; internal init; } = new Dictionary<int, double>();
}
