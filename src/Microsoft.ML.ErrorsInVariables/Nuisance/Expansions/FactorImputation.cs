using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Imputes the factors of products and powers from a model that has those terms (Bartlett et al. 2015).</summary>
/// <remarks>
/// A normal model of all cells takes a product for just another variable, and fills it wrongly where its gaps depend on
/// the label. Here only the cells that are not derived are normal, and the label follows its regression on all.
/// </remarks>
/// <param name="Derived">The terms.</param>
/// <param name="Factors">The positions that it imputes.</param>
/// <param name="Precision">The inverse moments of the normal cells, from which the terms and the label are cut loose.</param>
/// <param name="Slopes">The label's regression.</param>
/// <param name="Scatter">The variance around it: of a linear label, or else of the predictor.</param>
/// <param name="Family">The family, unless it is linear.</param>
internal sealed record FactorImputation(
    DerivedCells Derived, int[] Factors, double[] Precision, double[] Slopes, double Scatter, NonlinearFamily? Family)
    : Expansion
{
    /// <summary>The factors, and any linear label, whose cells may hold a limit.</summary>
    public CensoredSlot[] Limits { get; init; } = [];

    /// <summary>For each factor, the scale of the error that an imputed reading has.</summary>
    public ErrorScale[] ErrorScales { get; init; } = [];

    /// <summary>Each factor's regression on the normal cells, and the label's on all.</summary>
    public override int Parameters => (Factors.Length + 1) * Slopes.Length;

    public override bool IsFitted => true;

    public override double Copies => 8;

    /// <summary>The same under the model that some moments give.</summary>
    public FactorImputation At(JointMoments moments)
    {
        int size = moments.Size, label = moments.Label;
        int[] normal = [.. Enumerable.Range(0, size).Except([.. Derived.Positions, label])];
        Matrix<double> precision = moments.Values.At(normal).Invert(Workers.Serial).Padded(normal, size);
        Array.ForEach([.. Derived.Positions, label], j => precision[j, j] = 1);
        double[] ofLabel = moments.Imputation!.Precision[(label * size)..((label + 1) * size)];
        OutcomeModel? outcome = moments.Imputation.Outcome;
        return this with
        {
            Precision = precision.ToRowMajorArray(),
            Slopes = outcome?.Slopes ?? [.. ofLabel.Select((entry, j) => j == label ? 0 : -entry / ofLabel[label])],
            Scatter = outcome?.Scatter ?? (1 / ofLabel[label]),
            Family = outcome?.Family,
        };
    }

    public override Action<RowCopies> Start(int size) => new FactorImputer(this).Expand;
}
