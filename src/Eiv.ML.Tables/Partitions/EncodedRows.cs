using System.IO.Hashing;
using System.Text;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;

namespace Eiv.ML.Tables.Partitions;

/// <summary>What the results tell of the rows that are fitted.</summary>
/// <param name="Gaps">How often a feature has no value.</param>
/// <param name="CompleteRows">The rows without a gap.</param>
/// <param name="Spreads">Each slot's.</param>
/// <param name="Clusters">A hash of each cluster's name.</param>
internal sealed record EncodedRows(long Gaps, long CompleteRows, Spread[] Spreads, ulong[] Clusters)
{
    public static EncodedRows Of(TrainingData data) => new(
        data.Gaps,
        data.CompleteRows(),
        data.SlotSpreads(),
        [.. data.Rows.Encoder.FittedClusters.Select(name => XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(name)))]);

    public static EncodedRows Merge(EncodedRows[] parts) => new(
        parts.Sum(part => part.Gaps),
        parts.Sum(part => part.CompleteRows),
        parts.Select(part => part.Spreads).Aggregate((all, next) => [.. all.Zip(next, (one, other) => one.With(other))]),
        [.. parts.SelectMany(part => part.Clusters).Distinct()]);
}
