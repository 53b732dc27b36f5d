using MathNet.Numerics.Statistics;

namespace Eiv.ML.Testing.Combinations;

internal static class CellGaps
{
    /// <summary>
    /// Removes about a quarter of the noisy x0 and of x2. The chances depend only on what every row shows, and stay
    /// between 6% and 58%, so that each kind of row is often complete.
    /// </summary>
    public static Dataset WithGaps(this Dataset rows, GapLevel gaps, Random random)
    {
        if (gaps == GapLevel.NoGaps)
        {
            return rows;
        }

        float[] causes = gaps == GapLevel.GapsByLabel ? rows.Y : [.. rows.Z.Select(row => row[Population.Cause])];
        causes = rows.ScalarColumns.GetValueOrDefault("Auxiliary", causes);
        var (mean, sd) = causes.MeanStandardDeviation();
        double slope = gaps == GapLevel.GapsAtRandom ? 0 : 1;
        double Chance(int i) => 1 / (1 + Math.Exp(1.2 - (slope * Math.Clamp((causes[i] - mean) / sd, -1.5, 1.5))));
        Dataset gapped = rows.Map((i, j, value) => j is 0 or 2 && random.NextDouble() < Chance(i) ? float.NaN : value);

        // A cell that is missing has no replicate and no standard error either.
        float[][] Masked(float[][] column) =>
            gapped.Map((i, j, value) => float.IsNaN(value) ? value : column[i][j]).Z;
        return gapped with { Extra = rows.Extra.ToDictionary(column => column.Key, column => column.Key == "TrueSite" ? column.Value : Masked(column.Value)) };
    }
}
