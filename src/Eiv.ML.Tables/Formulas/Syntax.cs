using System.Globalization;

namespace Eiv.ML.Tables.Formulas;

/// <summary>A piece of R's notation. Its text is as R would write it, and parses to the same piece.</summary>
/// <param name="At">Where it starts in its source or, for an operator, where that stands.</param>
internal abstract record Syntax(int At)
{
    public virtual int Depth => 1;

    /// <summary>It and all pieces inside it, from left to right.</summary>
    public virtual IEnumerable<Syntax> Pieces => [this];

    public IEnumerable<Name> Names => Pieces.OfType<Name>();

    /// <summary>Replaces each piece, the innermost first.</summary>
    public virtual Syntax Rewrite(Func<Syntax, Syntax> replace) => replace(this);

    protected static string Enclosed(string text, char quote) =>
        $"{quote}{string.Concat(text.Select(c => c == quote || c == '\\' ? $@"\{c}" : $"{c}"))}{quote}";
}

internal sealed record Number(int At, double Value) : Syntax(At)
{
    public override string ToString() => Value.ToString(CultureInfo.InvariantCulture);
}

internal sealed record Truth(int At, bool Value) : Syntax(At)
{
    public override string ToString() => Value ? "TRUE" : "FALSE";
}

internal sealed record Text(int At, string Value) : Syntax(At)
{
    public override string ToString() => Enclosed(Value, '"');
}

internal sealed record Name(int At, string Value) : Syntax(At)
{
    public override string ToString() => Lexer.IsPlainName(Value) ? Value : Enclosed(Value, '`');
}

internal sealed record Argument(Syntax Value, string? Key = null)
{
    public override string ToString() => Key is null ? $"{Value}" : $"{new Name(0, Key)} = {Value}";
}

/// <summary>A function's call. As in R, operators and brackets are calls too.</summary>
internal sealed record Call(int At, string Function, IReadOnlyList<Argument> Arguments) : Syntax(At)
{
    public Call(int at, string function, params Syntax[] operands)
        : this(at, function, Array.ConvertAll(operands, operand => new Argument(operand)))
    {
    }

    public override int Depth { get; } = 1 + Arguments.Select(argument => argument.Value.Depth).DefaultIfEmpty().Max();

    public Syntax[] Operands => [.. Arguments.Select(argument => argument.Value)];

    public override IEnumerable<Syntax> Pieces => Operands.SelectMany(operand => operand.Pieces).Prepend(this);

    public override Syntax Rewrite(Func<Syntax, Syntax> replace) => replace(
        new Call(
            At, Function, [.. Arguments.Select(argument => argument with { Value = argument.Value.Rewrite(replace) })]));

    public override string ToString() => (Function, Operands) switch
    {
        ("(", [var inner]) => $"({inner})",
        _ when Lexer.IsPlainName(Function) => $"{Function}({string.Join(", ", Arguments)})",
        (_, [var operand]) => $"{Function}{operand}",
        ("^" or "/" or ":", [var left, var right]) => $"{left}{Function}{right}",
        (_, var operands) => string.Join<Syntax>($" {Function} ", operands),
    };
}
