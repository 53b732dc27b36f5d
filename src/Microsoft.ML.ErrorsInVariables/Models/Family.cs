using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>How a yes-or-no label or a count depends on a row's score.</summary>
/// <param name="Kind">Logistic or Poisson.</param>
/// <param name="LabelCentre">What was taken off the labels that a pass is handed.</param>
/// <param name="LabelUnit">What they were then divided by.</param>
internal sealed record Family(EivFamily Kind, double LabelCentre, double LabelUnit)
{
    /// <summary>The residual and its first three derivatives.</summary>
    public const int Orders = 4;

    /// <summary>Keeps a wild step's sums finite, so that it can be seen to be wild.</summary>
    private const double LargestScore = 200;

    public bool IsLogistic => Kind == EivFamily.Logistic;

    /// <summary>The label as it was read, from its cell in a block.</summary>
    public double Label(double cell) => IsLogistic ? (cell > 0 ? 1 : 0) : Math.Max(0, LabelCentre + (cell * LabelUnit));

    /// <summary>
    /// With d = Dθ and the residual r taken at θ'(z + Lift × d), the terms r(z + Shift × d) + Extra × d have mean 0,
    /// whatever the true features are. They are Stefanski and Carroll's conditional score, and Nakamura's corrected one.
    /// </summary>
    public (double Lift, double Shift, double Extra) Correction(double label) =>
        IsLogistic ? (label - 0.5, label - 0.5, 0) : (-0.5, -1, label);

    /// <summary>Adds a multiple of the means of the residual and of its derivatives, over a normal score.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddResiduals(double label, double score, double variance, double factor, Span<double> sums)
    {
        if (!IsLogistic)
        {
            double mean = factor * Rate(score + (variance / 2));
            sums[0] += (factor * label) - mean;
            sums[1] -= mean;
            sums[2] -= mean;
            sums[3] -= mean;
            return;
        }

        Hermite rule = Hermite.For(variance);
        double spread = Math.Sqrt(variance);
        for (int j = 0; j < rule.Nodes.Length; j++)
        {
            var (yes, no) = Chances(score + (spread * rule.Nodes[j]));
            double share = factor * rule.Weights[j], slope = -share * yes * no;
            sums[0] += share * (label > 0 ? no : -yes);
            sums[1] += slope;
            sums[2] += slope * (no - yes);
            sums[3] += slope * (1 - (6 * yes * no));
        }
    }

    /// <summary>The mean of minus the log-likelihood over a normal score, up to a term in the label alone.</summary>
    public double Loss(double label, double score, double variance)
    {
        if (!IsLogistic)
        {
            return Rate(score + (variance / 2)) - (label * score);
        }

        Hermite rule = Hermite.For(variance);
        double loss = 0;
        for (int j = 0; j < rule.Nodes.Length; j++)
        {
            double against = (1 - (2 * label)) * (score + (Math.Sqrt(variance) * rule.Nodes[j]));
            loss += rule.Weights[j] * (Math.Max(against, 0) + Math.Log(1 + Math.Exp(-Math.Abs(against))));
        }

        return loss;
    }

    /// <summary>How much flatter a logistic curve gets when its score has an unseen part of this variance.</summary>
    public double Flattening(double variance) => IsLogistic ? Math.Sqrt(1 + (0.346 * variance)) : 1;

    public static double Rate(double score) => Math.Exp(Math.Min(score, LargestScore));

    /// <summary>Both chances, each with all its digits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double Yes, double No) Chances(double score)
    {
        double odds = Math.Exp(-Math.Abs(score)), larger = 1 / (1 + odds);
        return score > 0 ? (larger, odds * larger) : (odds * larger, larger);
    }
}
