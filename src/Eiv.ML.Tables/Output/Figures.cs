namespace Eiv.ML.Tables.Output;

/// <summary>Numbers as a table shows them.</summary>
internal static class Figures
{
    // The data is held in single precision.
    private const int MostDigits = 7;
    private const int ErrorDigits = 3;
    private const int UsualDigits = 4;

    /// <summary>Significant digits, without an exponent for sizes that people write out.</summary>
    public static string Significant(double? value, int digits = UsualDigits) => value switch
    {
        null => "",
        0 => "0",
        { } number when !double.IsFinite(number) => $"{number}",
        { } number when Math.Abs(number) is >= 1e-4 and < 1e9 =>
            number.ToString($"F{Math.Max(0, digits - 1 - Power(number))}", null),
        { } number => number.ToString($"0.{new string('0', digits - 1)}e+0", null),
    };

    public static string Error(double? error) => Significant(error, ErrorDigits);

    /// <summary>A value that ends at the place where its standard error ends.</summary>
    public static string Beside(double? value, double? error)
    {
        if (value is not { } number || number == 0 || !double.IsFinite(number)
            || error is not (>= 0 and < double.PositiveInfinity))
        {
            return Significant(value);
        }

        var digits = error == 0 ? MostDigits : Power(number) - Power(error.Value) + ErrorDigits;
        if (digits > MostDigits || error is < 1e-4 or >= 1e9)
        {
            return Significant(number, Math.Clamp(digits, 2, MostDigits));
        }

        var text = number.ToString($"F{Math.Max(0, ErrorDigits - 1 - Power(error.Value))}", null);
        return text.AsSpan().ContainsAnyInRange('1', '9') ? text : text.TrimStart('-');
    }

    /// <summary>A power of ten.</summary>
    public static string Round(double power) => power is >= 1e-6 and <= 1e9 ? $"{power:#,0.######}" : $"{power:0e+0}";

    public static string PValue(double? p) => p switch { null => "", < 0.001 => "<0.001", _ => $"{p:0.000}" };

    /// <summary>A p-value as a sentence has it.</summary>
    public static string PClause(double p) => p < 0.001 ? "p < 0.001" : $"p = {PValue(p)}";

    /// <summary>An estimated probability, which is never shown as a certainty.</summary>
    public static string Probability(double? p) =>
        p switch { null => "", > 0.99 => ">0.99", > 0 and < 0.01 => "<0.01", _ => $"{p:0.00}" };

    public static string Percent(double share) => share is > 0 and < 0.001 ? "<0.1%" : $"{100 * share:0.#}%";

    private static int Power(double number) => (int)Math.Floor(Math.Log10(Math.Abs(number)) + 1e-8);
}
