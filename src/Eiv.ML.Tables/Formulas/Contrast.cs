using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Output;
using Eiv.ML.Tables.Reading;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Formulas;

/// <summary>A weighted sum of coefficients, such as a - b or (a + b) / 2, which is tested against 0.</summary>
internal sealed class Contrast
{
    public const string Option = "--contrast";

    private readonly Source _source;
    private readonly Design _data;
    private readonly string[] _names;
    private readonly Dictionary<string, double> _weights = [];

    public Contrast(string text, Design data)
    {
        (_source, _data) = (new(Option, text), data);
        _names =
            [.. data.SlotNames, .. data.Features.Select(feature => feature.BaseName).OfType<string>(), Term.InterceptName];
        Add(Parser.Expression(_source, _names), 1);
        if (!_weights.Values.All(double.IsFinite) || _weights.Values.All(weight => weight == 0))
        {
            throw _source.Fault(0, "its weights must be finite, and not all 0.");
        }
    }

    public string Text => _source.Text.Trim();

    /// <summary>The slots that it names. A base level has none, as its coefficient is 0.</summary>
    public string[] Slots => [.. _weights.Keys.Intersect(_data.SlotNames)];

    public EivCoefficient Test(EivSummary summary)
    {
        var slots = Slots.ToDictionary(slot => slot, slot => _weights[slot]);
        try
        {
            return summary.Combine(slots, _weights.GetValueOrDefault(Term.InterceptName));
        }
        catch (InvalidOperationException)
        {
            throw TableException.BadUsage(
                $"{Option} {Wording.Quote(Text)}: this fit does not give the covariance of those estimates. "
                + "Name the features in --keep-in, or give --no-select.");
        }
    }

    private static double? Constant(Syntax syntax) => syntax switch
    {
        Number number => number.Value,
        Call { Function: "(", Operands: [var inner] } => Constant(inner),
        Call { Function: "+" or "-", Operands: [var only] } call when Constant(only) is { } value =>
            Operation.Unary[call.Function].Apply(value, 0),
        Call { Function: "+" or "-" or "*" or "/", Operands: [var left, var right] } call
            when (Constant(left), Constant(right)) is ({ } a, { } b) => Operation.Binary[call.Function].Apply(a, b),
        _ => null,
    };

    private void Add(Syntax syntax, double weight)
    {
        if (syntax is Name name)
        {
            var found = Find(name);
            _weights[found] = _weights.GetValueOrDefault(found) + weight;
            return;
        }

        (Syntax Part, double Factor)[] parts = syntax switch
        {
            Call { Function: "(" or "+" } call => [.. call.Operands.Select(part => (part, 1.0))],
            Call { Function: "-", Operands: [var only] } => [(only, -1)],
            Call { Function: "-", Operands: [var left, var right] } => [(left, 1), (right, -1)],
            Call { Function: "*", Operands: [var left, var right] } when Constant(left) is { } by => [(right, by)],
            Call { Function: "*", Operands: [var left, var right] } when Constant(right) is { } by => [(left, by)],
            Call { Function: "/", Operands: [var left, var right] } when Constant(right) is { } by => [(left, 1 / by)],
            Number => throw _source.Fault(
                syntax.At, "a contrast is tested against 0. For another value, see whether the interval holds it."),
            _ => throw _source.Fault(
                syntax.At, "a contrast adds multiples of the table's rows, spelled as there, as in a - b or (a + b) / 2."),
        };
        foreach (var (part, factor) in parts)
        {
            Add(part, weight * factor);
        }
    }

    private string Find(Name name) => new NameIndex(_names).Find(name.Value) switch
    {
        [var place] when _names[place] == Term.InterceptName && _data.Origins.Any =>
            throw _source.Fault(name.At, "some values are measured from an origin, so the intercept cannot enter."),
        [var place] => _names[place],
        _ => throw _source.Fault(
            name.At,
            $"{Wording.Quote(name.Value)} is no row of the table.{Spelling.Suggest(name.Value, _names)} "
            + $"There are {Wording.List(_names)}."),
    };
}
