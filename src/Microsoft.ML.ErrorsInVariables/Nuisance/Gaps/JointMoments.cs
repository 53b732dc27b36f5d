using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>The second moments, noise included, of some slots, the label and a constant 1, in that order.</summary>
/// <param name="Slots">The slots, rising.</param>
/// <param name="Values">The moments.</param>
/// <param name="Weight">The total weight of the rows behind them.</param>
internal sealed record JointMoments(int[] Slots, Matrix<double> Values, double Weight)
{
    /// <summary>The share of a slot's gaps that other rows must stand for, for the weights to be trusted.</summary>
    private const double LeastOverlap = 0.5;

    /// <summary>The model under which they are expected values. If null, each is a plain or a pairwise mean.</summary>
    public ImputationModel? Imputation { get; init; }

    /// <summary>The positions in which that model imputes a gap, rising.</summary>
    public int[] Gapped { get; init; } = [];

    /// <summary>The propensities by which the rows were weighted, if they were.</summary>
    public Propensity[] Propensities { get; init; } = [];

    /// <summary>The expansions that follow those weights.</summary>
    public Expansion[] Corrections { get; init; } = [];

    /// <summary>The products and powers among the slots, if there are any.</summary>
    public DerivedCells? Derived { get; init; }

    /// <inheritdoc cref="ImputationModel.Limits"/>
    public CensoredSlot[] Limits { get; init; } = [];

    /// <summary>The positions whose equations are solved, where those are not the coefficients' own.</summary>
    public int[]? Instruments { get; init; }

    /// <summary>What the blocks before the model's own met with.</summary>
    public Finding[] Findings { get; init; } = [];

    public Expansions Expansions =>
        new(Propensities.Length == 0 ? Corrections : [new InverseWeighting(Propensities), .. Corrections], Derived);

    /// <summary>The moments without those weights.</summary>
    public JointMoments? Unweighted { get; init; }

    /// <summary>What the gaps depend on among these slots, if that was looked into.</summary>
    public GapCause[]? Causes { get; init; }

    /// <summary>The uncorrected coefficients by position, for a family in which the moments do not give them.</summary>
    public double[]? Slopes { get; init; }

    /// <summary>
    /// The weight, beside 1 for the data, of a ridge prior under which all cells are independent (Schafer 1997).
    /// </summary>
    public double Ridge { get; init; }

    /// <summary>The weight of Firth's penalty, from 0 to 1.</summary>
    public double Penalty { get; init; }

    /// <summary>The precision for each row of the prior by which these two keep an outcome model's slopes finite.</summary>
    public double SlopePrior { get; init; }

    public bool UsesUnlabelled { get; init; }

    public bool IsLikelihood => Imputation is not null;

    public int Label => Slots.Length;

    public int One => Slots.Length + 1;

    public int Size => Slots.Length + 2;

    /// <summary>The slots whose gaps do not rest on the imputation model alone, as weighted rows stand for them.</summary>
    public IEnumerable<int> DoublyRobust =>
        Propensities.Where(model => model.Overlap >= LeastOverlap).SelectMany(model => model.Lost).Select(j => Slots[j]);

    /// <summary>What the ridge prior adds to the slots' information, for each unit of working weight.</summary>
    public Matrix<double> PriorInformation() =>
        Matrix<double>.Build.DenseDiagonal(Size, Size, j => j < Label ? Ridge * Values[j, j] : 0);

    public int PositionOf(int slot) => Array.BinarySearch(Slots, slot);

    public double Mean(int position) => Values[position, One];

    public double Variance(int position) => Values[position, position] - (Mean(position) * Mean(position));

    /// <summary>The positions of a regression on some of the slots.</summary>
    public int[] Regressors(IEnumerable<int> slots, bool hasIntercept) =>
        hasIntercept ? [.. slots.Select(PositionOf), One] : [.. slots.Select(PositionOf)];

    /// <summary>The rows as these moments weigh them.</summary>
    public IPassRunner Weighted(IPassRunner rows) => Expansions.Of(rows);
}
