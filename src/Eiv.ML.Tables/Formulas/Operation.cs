namespace Eiv.ML.Tables.Formulas;

/// <summary>All that a formula or a condition can compute. A gap is NaN, and a truth is 1 or 0.</summary>
/// <param name="Apply">The value. An operation of one operand ignores the second.</param>
/// <param name="Stock">The same in the language of ML.NET's expressions, on a and b.</param>
/// <param name="IsLogical">Whether the value is a truth.</param>
internal sealed record Operation(Func<double, double, double> Apply, string Stock, bool IsLogical = false)
{
    public const string StockGap = "(0d / 0d)";

    private const string EitherIsGap = $"isna(a) || isna(b) ? {StockGap}";

    public static IReadOnlyDictionary<string, Operation> Unary { get; } = new Dictionary<string, Operation>
    {
        ["+"] = new((a, _) => a, "a"),
        ["-"] = new((a, _) => -a, "-a"),
        ["!"] = new((a, _) => Compare(a, 0, a == 0), "isna(a) ? a : a == 0d ? 1d : 0d", IsLogical: true),
        ["is.na"] = new((a, _) => double.IsNaN(a) ? 1 : 0, "isna(a) ? 1d : 0d", IsLogical: true),
        ["log"] = new((a, _) => Math.Log(a), "log(a)"),
        ["log2"] = new((a, _) => Math.Log2(a), "log(a) / log(2d)"),
        ["log10"] = new((a, _) => Math.Log10(a), "log(a) / log(10d)"),
        ["log1p"] = new((a, _) => double.LogP1(a), "log(1d + a)"),
        ["exp"] = new((a, _) => Math.Exp(a), "exp(a)"),
        ["sqrt"] = new((a, _) => Math.Sqrt(a), "sqrt(a)"),
        ["abs"] = new((a, _) => Math.Abs(a), "abs(a)"),
    };

    public static IReadOnlyDictionary<string, Operation> Binary { get; } = new Dictionary<string, Operation>
    {
        ["+"] = new((a, b) => a + b, "a + b"),
        ["-"] = new((a, b) => a - b, "a - b"),
        ["*"] = new((a, b) => a * b, "a * b"),
        ["/"] = new((a, b) => a / b, "a / b"),
        ["^"] = new(Math.Pow, "a ^ b"),
        ["log"] = new((a, b) => Math.Log(a) / Math.Log(b), "log(a) / log(b)"),
        ["=="] = Comparison("==", (a, b) => a == b),
        ["!="] = Comparison("!=", (a, b) => a != b),
        ["<"] = Comparison("<", (a, b) => a < b),
        ["<="] = Comparison("<=", (a, b) => a <= b),
        [">"] = Comparison(">", (a, b) => a > b),
        [">="] = Comparison(">=", (a, b) => a >= b),

        // One operand can decide, whatever the other's gap hides.
        ["&"] = new(
            (a, b) => a == 0 || b == 0 ? 0 : Compare(a, b, true), $"a == 0d || b == 0d ? 0d : {EitherIsGap} : 1d", true),
        ["|"] = new(
            (a, b) => Math.Abs(a) > 0 || Math.Abs(b) > 0 ? 1 : Compare(a, b, false),
            $"abs(a) > 0d || abs(b) > 0d ? 1d : {EitherIsGap} : 0d",
            true),
    };

    private static Operation Comparison(string sign, Func<double, double, bool> holds) =>
        new((a, b) => Compare(a, b, holds(a, b)), $"{EitherIsGap} : a {sign} b ? 1d : 0d", IsLogical: true);

    private static double Compare(double a, double b, bool holds) =>
        double.IsNaN(a) || double.IsNaN(b) ? double.NaN : holds ? 1 : 0;
}
