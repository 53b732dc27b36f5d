namespace Eiv.ML.Tables.Formulas;

/// <summary>Multiplies a formula out. A term is the rising numbers of its variables.</summary>
/// <param name="formula">The formula.</param>
/// <param name="variables">The numbers of the variables that a name, a call or the dot stands for.</param>
internal sealed class TermList(Formula formula, Func<Syntax, IEnumerable<int>> variables)
{
    public const int MostProducts = 10_000;

    private static readonly EqualityComparer<int[]> Alike = EqualityComparer<int[]>.Create(
        (one, other) => one.AsSpan().SequenceEqual(other), term => term.Aggregate(0, HashCode.Combine));

    private long _products;

    /// <summary>The main effects first, then the products of two, and so on.</summary>
    public List<int[]> Expand()
    {
        var (terms, present) = (new List<int[]>(), new HashSet<int[]>(Alike));
        foreach (var (part, isRemoved) in formula.Terms)
        {
            if (isRemoved)
            {
                present.ExceptWith(Of(part));
                terms.RemoveAll(term => !present.Contains(term));
            }
            else
            {
                terms.AddRange(Of(part).Where(present.Add));
            }
        }

        return [.. terms.OrderBy(term => term.Length)];
    }

    private static List<int[]> Union(params List<int[]>[] lists) => [.. lists.SelectMany(terms => terms).Distinct(Alike)];

    private List<int[]> Of(Syntax part) => part switch
    {
        Call { Function: "(" or "+", Operands: [var inner] } => Of(inner),
        Call { Function: "^", Operands: [var terms, var power] } => Power(part, Of(terms), power),
        Call { Function: "+" or "-" or ":" or "*" or "/", Operands: [var left, var right] } call =>
            Join(call, Of(left), Of(right)),
        Number or Call { Function: "-" } =>
            throw formula.Source.Fault(part.At, "for arithmetic write I(…), as in I(2 * x). Only 0 and 1 stand alone."),
        _ => [.. variables(part).Select(variable => new[] { variable })],
    };

    private List<int[]> Join(Call call, List<int[]> left, List<int[]> right) => call.Function switch
    {
        "+" => Union(left, right),
        "-" => [.. left.Except(right, Alike)],
        ":" => Cross(call, left, right),
        "*" => Union(left, right, Cross(call, left, right)),
        _ => Union(left, Cross(call, [[.. left.SelectMany(term => term)]], right)),
    };

    private List<int[]> Power(Syntax place, List<int[]> terms, Syntax power)
    {
        // R reads x^2 as x, in silence.
        if (terms.Count < 2 || power is not Number { Value: >= 1 and var order } || !double.IsInteger(order))
        {
            throw formula.Source.Fault(place.At, "for a power write I(x^2). Here ^ crosses terms, as in (a + b + c)^2.");
        }

        var all = terms;
        for (var (degree, before) = (1, 0); degree < order && all.Count > before; degree++)
        {
            (before, all) = (all.Count, Cross(place, terms, all));
        }

        return all;
    }

    private List<int[]> Cross(Syntax place, List<int[]> left, List<int[]> right) =>
        (_products += (long)left.Count * right.Count) > MostProducts
            ? throw formula.Source.Fault(
                place.At, $"it multiplies out to more than the limit of {MostProducts:N0} products.")
            : Union([.. left.SelectMany(_ => right, (one, other) => one.Union(other).Order().ToArray())]);
}
