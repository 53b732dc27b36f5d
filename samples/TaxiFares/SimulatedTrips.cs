using MathNet.Numerics.Distributions;

namespace TaxiFares;

/// <summary>A made-up file of taxi trips whose tariff is known.</summary>
internal static class SimulatedTrips
{
    public const double PerMile = 2, GpsError = 0.6;

    public const string Tariff = "2.50, plus 2.00 a mile and 0.40 a minute; 1.00 more with Metro, and 0.50 less with Star.";

    public static IEnumerable<string> Lines(int count)
    {
        var random = new Random(1);
        yield return "vendor,payment,passengers,miles,minutes,fare";
        for (int trip = 0; trip < count; trip++)
        {
            var (vendor, surcharge) =
                random.NextDouble() switch { < 0.5 => ("City", 0), < 0.8 => ("Metro", 1), _ => ("Star", -0.5) };
            string payment = random.NextDouble() switch { < 0.6 => "card", < 0.9 => "cash", _ => "voucher" };
            double miles = 2 + Gamma.Sample(random, 4, 1.2);
            double minutes = 4 + (2.5 * miles) + Gamma.Sample(random, 3, 0.6);
            double fare = Normal.Sample(random, 2.5 + surcharge + (PerMile * miles) + (0.4 * minutes), 0.5);

            double measuredMiles = Normal.Sample(random, miles, GpsError);
            double? loggedMinutes = random.NextDouble() < 0.15 ? null : minutes;
            yield return FormattableString.Invariant(
                $"{vendor},{payment},{random.Next(1, 5)},{measuredMiles:F2},{loggedMinutes:F1},{fare:F2}");
        }
    }
}
