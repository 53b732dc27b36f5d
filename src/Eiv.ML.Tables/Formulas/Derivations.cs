using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Reading;
using MathNet.Numerics;

namespace Eiv.ML.Tables.Formulas;

/// <summary>
/// Finds the terms that are a polynomial in another term, or a product of others, such as I(x^2) beside x. The fit can
/// follow their factors' noise, gaps and limits into them.
/// </summary>
internal sealed class Derivations
{
    private const int HighestPower = 6;

    private readonly TableFile _file;
    private readonly List<BoundFeature> _bases;

    /// <param name="file">The file.</param>
    /// <param name="slots">The model's main effects.</param>
    public Derivations(TableFile file, IEnumerable<BoundFeature> slots)
    {
        (_file, _bases) = (file, [.. slots.Where(IsNumber)]);

        // Beside x, a fourth power is one of x, and not the square of I(x^2).
        _bases = _bases.FindAll(own => Find(own) is null);
    }

    /// <summary>The term with its derivation, if it has one.</summary>
    public BoundFeature Mark(BoundFeature term)
    {
        if (Find(term) is not { } derivation)
        {
            return term;
        }

        var factor = _bases.Find(own => own.Feature.Name == derivation.Factors[0])!;
        return factor.Columns.Length > 1
            ? OfReadings(term, factor.Feature, derivation)
            : term with { Feature = term.Feature with { Derivation = derivation }, Censoring = null };
    }

    private static bool IsNumber(BoundFeature bound) => bound.Feature is { IsMeasured: true, Term: null };

    /// <summary>The power of a mean of readings is no column of the file, so it is saved as a product of slots.</summary>
    private static BoundFeature OfReadings(BoundFeature term, Feature mean, Derivation derivation)
    {
        var square = $"I({new Name(0, mean.Name)}^2)";
        string[]? factors = derivation.Coefficients switch
        {
            [0, 0, 1] => [mean.Name, mean.Name],
            [0, 0, 0, 1] => [square, mean.Name],
            _ => null,
        };
        return factors is not null
            ? term with { Feature = new(term.Feature.Name, [], Factors: factors) }
            : throw TermNoise.Refusal(
                term.Feature.Name,
                $"it is computed from one reading of {Wording.Quote(mean.Name)}, or from readings that lie far from 0",
                $"Write {square}, and subtract a constant from large readings.");
    }

    private static bool AreEqual(Expression? one, Expression? other) => (one, other) switch
    {
        (ColumnValue a, ColumnValue b) => a.Column == b.Column,
        (Applied a, Applied b) => a.Operation == b.Operation && AreEqual(a.First, b.First) && AreEqual(a.Second, b.Second),
        _ => one == other,
    };

    private static int? Exponent(Applied call) =>
        call.Is("^") && call.Second is Constant { Value: >= 1 and <= HighestPower and var power } && double.IsInteger(power)
            ? (int)power
            : null;

    /// <param name="value">The expression.</param>
    /// <param name="known">The polynomial of a piece that needs no taking apart; null for any other.</param>
    private static Polynomial? Expand(Expression value, Func<Expression, Polynomial?> known) => known(value) ?? value switch
    {
        Constant constant => new(constant.Value),
        Applied { Second: null } call when call.Operation == Operation.Unary["-"]
            && Expand(call.First, known) is { } a => -a,
        Applied { Second: { } second } call when Expand(call.First, known) is { Degree: <= HighestPower } a
            && Expand(second, known) is { Degree: <= HighestPower } b => Combine(call, a, b),
        _ => null,
    };

    private static Polynomial? Combine(Applied call, Polynomial a, Polynomial b) =>
        call.Is("+") ? a + b
        : call.Is("-") ? a - b
        : call.Is("*") ? a * b
        : call.Is("/") && b.Degree == 0 ? a / b.Coefficients[0]
        : Exponent(call) is { } power ? Enumerable.Repeat(a, power).Aggregate(Polynomial.Multiply)
        : null;

    private Derivation? Find(BoundFeature term)
    {
        if (!IsNumber(term) || term.Columns is not [var column] || ComputedColumn.At(_file, column)?.Value is not { } value)
        {
            return null;
        }

        var inputs = ComputedColumn.Inputs(_file, column).ToHashSet();
        var others =
            _bases.FindAll(own => own != term && ComputedColumn.Inputs(_file, own.Columns[0]).Any(inputs.Contains));
        foreach (var other in others)
        {
            if (InSlot(value, other) is { Degree: > 1 and <= HighestPower } polynomial)
            {
                var shifted = polynomial - (term.Feature.Origin ?? 0);
                return new([other.Feature.Name], shifted.Coefficients[..(polynomial.Degree + 1)]);
            }
        }

        return term.Feature.Origin is null && Factors(value, others) is [_, _, ..] factors ? new(factors) : null;
    }

    private bool IsSlot(Expression piece, BoundFeature slot) => ComputedColumn.At(_file, slot.Columns[0]) is { } computed
        ? AreEqual(piece, computed.Value)
        : piece is ColumnValue own && own.Column == slot.Columns[0];

    /// <summary>An expression as a polynomial in a slot, which may be a straight line of its column.</summary>
    private Polynomial? InSlot(Expression value, BoundFeature slot)
    {
        var variable = new Polynomial(slot.Feature.Origin ?? 0, 1);
        var computed = ComputedColumn.At(_file, slot.Columns[0]);
        var line = computed is { Uses: [_], Value: { } own }
            ? Expand(own, piece => piece is ColumnValue ? new(0, 1) : null)
            : null;
        return Expand(value, piece =>
            IsSlot(piece, slot) ? variable
            : line is { Degree: 1 } && piece is ColumnValue input && input.Column == computed!.Uses[0]
                ? (variable - line.Coefficients[0]) / line.Coefficients[1]
            : null);
    }

    private string[]? Factors(Expression value, List<BoundFeature> slots)
    {
        if (slots.Find(own => own is { Feature.Origin: null, Columns: [_] } && IsSlot(value, own)) is { } slot)
        {
            return [slot.Feature.Name];
        }

        return value is not Applied { Second: { } second } call || Factors(call.First, slots) is not { } left ? null
            : Exponent(call) is { } power ? [.. Enumerable.Repeat(left, power).SelectMany(own => own)]
            : call.Is("*") && Factors(second, slots) is { } right ? [.. left, .. right]
            : null;
    }
}
