using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>What a part's first reading finds beside its sums. Only a fit that can read the rows again uses it.</summary>
/// <param name="Noise">The totals of the noise; null if one kind of stated size is all there is.</param>
/// <param name="References">The slots that hold true values.</param>
/// <param name="Clusters">A hash of each cluster's name, and its weight.</param>
internal sealed record RowTotals(NoiseTotals? Noise, Reference[] References, (ulong Key, double Weight)[] Clusters);

/// <summary>What a <see cref="NoisePass"/> has summed, as plain data.</summary>
internal sealed record NoiseTotals(
    ColumnTotals?[] Parts, double[] Scales, double Weight, double LabelVariances, long LabelBlanks);

/// <summary>The same for its <see cref="NoiseColumns"/> of one kind.</summary>
internal sealed record ColumnTotals(
    double[] Sums, Rechecks?[] Rechecks, (int First, int Second, JointReadings.PairSums Sums)[] Pairs, int[] Repeated);
