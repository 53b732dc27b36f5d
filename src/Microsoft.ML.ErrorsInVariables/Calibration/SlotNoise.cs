namespace Microsoft.ML.ErrorsInVariables.Calibration;

/// <summary>Each slot's measurement noise, in the units of the values that were read.</summary>
/// <param name="Variances">The mean error variance of the cells that are fitted.</param>
/// <param name="ScoringVariances">That of one reading; larger where training averages replicates.</param>
/// <param name="RelativeErrors">The relative standard error of each variance, where it was estimated from replicates.</param>
/// <param name="IsShareOfVariance">Whether the variances are fixed shares of the sample variances, and so move with the sample.</param>
internal sealed record SlotNoise(double[] Variances, double[] ScoringVariances, double[] RelativeErrors, bool IsShareOfVariance = false)
{
    public static SlotNoise None(int width) => new(new double[width], new double[width], new double[width]);
}
