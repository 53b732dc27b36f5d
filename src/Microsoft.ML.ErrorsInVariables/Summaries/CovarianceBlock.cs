using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>A covariance matrix in the user's units. Summaries save it under these names.</summary>
/// <param name="Slots">The slots' positions in the column. A further row is the intercept's.</param>
/// <param name="Freedoms">The degrees of freedom of each row's variance.</param>
/// <param name="LowerTriangle">The rows, up to the diagonal.</param>
internal sealed record CovarianceBlock(int[] Slots, double[] Freedoms, double[][] LowerTriangle)
{
    /// <summary>The covariances of 500 slots and an intercept, which take under 3 MB of JSON.</summary>
    private const int MostCovariances = 501 * 500 / 2;

    /// <summary>A block for each group. One that finds no room keeps only its variances, as blocks of one.</summary>
    public static IEnumerable<CovarianceBlock> Of(Debiased[] groups, Units units, Func<int, int> positionOf)
    {
        long room = MostCovariances;
        foreach (Debiased group in groups)
        {
            int count = group.Slots.Length;
            double Unit(int i) => i < count ? units.Coefficients[group.Slots[i]] : 1 / units.Scaling.LabelFactor;
            double[] Row(int i, int[] columns) =>
                Array.ConvertAll(columns, j => group.Covariance[i, j] * Unit(i) * Unit(j));

            int[] all = [.. Enumerable.Range(0, groups.Length == 1 ? group.Covariance.RowCount : count)];
            long needed = (long)all.Length * (all.Length - 1) / 2;
            bool isWhole = needed <= room;
            room -= isWhole ? needed : 0;
            foreach (int[] rows in isWhole ? [all] : all.Chunk(1))
            {
                yield return new(
                    [.. rows.Where(i => i < count).Select(i => positionOf(group.Slots[i]))],
                    Array.ConvertAll(rows, i => i < count ? group.FreedomOf(i) : group.Freedom),
                    [.. rows.Select((i, place) => Row(i, rows[..(place + 1)]))]);
            }
        }
    }

    public bool FitsIn(int width) => Slots.All(slot => (uint)slot < width)
        && Freedoms.Length - Slots.Length is 0 or 1
        && Freedoms.All(freedom => freedom > 0)
        && LowerTriangle.Select(row => row?.Length ?? 0).SequenceEqual(Enumerable.Range(1, Freedoms.Length));
}
