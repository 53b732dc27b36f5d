namespace Eiv.ML.Testing;

internal enum GapMechanism
{
    AtRandom,
    ByFeature,
    BySize,
    ByLabel,
}

internal static class GapMechanisms
{
    /// <summary>
    /// Removes about a third of the cells of some slots, by chance or by what each row shows in another column.
    /// </summary>
    public static Dataset WithGaps(this Dataset data, GapMechanism mechanism, int[] slots, int cause, int seed)
    {
        double[] values =
            [.. data.Y.Select((label, i) => (double)(mechanism == GapMechanism.ByLabel ? label : data.Z[i][cause]))];
        double mean = values.Average(), spread = Math.Sqrt(values.Average(value => (value - mean) * (value - mean)));
        double[] chances =
        [
            .. values
                .Select(value => (value - mean) / spread)
                .Select(value =>
                    1
                    / (
                        1
                        + Math.Exp(
                            mechanism switch
                            {
                                GapMechanism.AtRandom => 0.7,
                                GapMechanism.BySize => 2.4 - (2 * Math.Abs(value)),
                                _ => 1 - (1.5 * value),
                            }))),
        ];
        var random = new Random(seed ^ 0x5bd1e995);
        return data.Map((i, j, value) => slots.Contains(j) && random.NextDouble() < chances[i] ? float.NaN : value);
    }
}
