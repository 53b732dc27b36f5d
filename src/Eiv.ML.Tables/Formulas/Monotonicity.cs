using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Formulas;

/// <summary>Carries censoring through a term: a rising function keeps the side, and a falling one flips it.</summary>
/// <param name="row">The current row.</param>
/// <param name="sideOf">On which side of a column's cell its true value lies.</param>
/// <param name="isNeverNegative">Whether a column has no number below 0, so that its censored values have none.</param>
internal sealed class Monotonicity(
    RecordReader row, Func<RecordReader, int, double> sideOf, Func<int, bool> isNeverNegative)
{
    private static readonly string[] Rising = ["+", "log", "log2", "log10", "log1p", "exp", "sqrt"];

    /// <returns>−1 if the true value lies below the computed one, 1 if above, 0 if at it, and NaN if unknown.</returns>
    public double Side(Expression value) => value switch
    {
        ColumnValue own => sideOf(row, own.Column),
        Applied { Second: null } own => OfUnary(own.Operation, Side(own.First)),
        Applied own => OfBinary(own, Side(own.First), Side(own.Second)),
        AmongNumbers own => OfOther(Side(own.Value)),
        Piecewise own => OfOther(Side(own.Value)),
        _ => 0,
    };

    private static double OfOther(double side) => side == 0 ? 0 : double.NaN;

    private static double Sum(double one, double other) => one == 0 || one == other ? other : other == 0 ? one : double.NaN;

    private static double Sign(double value) => double.IsNaN(value) ? value : Math.Sign(value);

    private static double OfUnary(Operation operation, double side) =>
        operation == Operation.Unary["-"] ? -side
        : Rising.Any(name => operation == Operation.Unary[name]) ? side
        : OfOther(side);

    private double OfBinary(Applied call, double first, double second)
    {
        double Left() => call.First.Of(row);
        double Right() => call.Second!.Of(row);
        return (first, second) switch
        {
            (0, 0) => 0,
            _ when call.Is("+") => Sum(first, second),
            _ when call.Is("-") => Sum(first, -second),
            (_, 0) when call.Is("*") || call.Is("/") => first * Sign(Right()),
            (0, _) when call.Is("*") => second * Sign(Left()),
            (0, _) when call.Is("/") && KeepsSign(call.Second!) => -second * Sign(Left()),
            (_, 0) when call.Is("^") && KeepsSign(call.First) => first * Sign(Right()),
            (0, _) when call.Is("^") => second * Sign(Math.Log(Left())),
            (_, 0) when call.Is("log") => first * Sign(Math.Log(Right())),
            _ => double.NaN,
        };
    }

    private bool KeepsSign(Expression value) => value is ColumnValue own && isNeverNegative(own.Column);
}
