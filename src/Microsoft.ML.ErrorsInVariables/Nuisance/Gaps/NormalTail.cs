using MathNet.Numerics.Distributions;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>A standard normal variable that is known to lie beyond a limit: its chance, and its cumulants there.</summary>
internal readonly record struct NormalTail(double LogMass, double Mean, double Variance, double Third, double Fourth)
{
    /// <summary>Further out, the chance is too small for a double.</summary>
    private const double FarthestLimit = 30;

    /// <summary>Its entropy less that of a normal variable of the same variance.</summary>
    public double Entropy => LogMass + ((Variance + (Mean * Mean) - 1 - Math.Log(Variance)) / 2);

    /// <param name="limit">The limit.</param>
    /// <param name="side">1 if the variable lies above it, and −1 if below.</param>
    public static NormalTail Of(double limit, int side)
    {
        double z = Math.Min(side * limit, FarthestLimit), mass = Normal.CDF(0, 1, -z);

        // The cumulants are the derivatives of the inverse Mills ratio.
        double mills = Normal.PDF(0, 1, z) / mass, excess = mills - z, slope = mills * excess;
        double third = (slope * excess) + (mills * (slope - 1));
        double fourth = -((third * (excess + mills)) + (2 * slope * (slope - 1)));
        return new(Math.Log(mass), side * mills, 1 - slope, side * third, fourth);
    }
}
