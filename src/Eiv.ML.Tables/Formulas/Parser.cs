namespace Eiv.ML.Tables.Formulas;

/// <summary>Parses R's notation by precedence climbing. It builds a tree, and nothing in the text can run.</summary>
internal sealed class Parser
{
    public const int MostCharacters = 100_000;
    public const int MostDepth = 100;

    // R's own order, from the loosest.
    private const int Or = 1, And = 2, Not = 3, Comparison = 4;
    private const int Sum = 5, Product = 6, In = 7, Cross = 8, Sign = 9, Power = 10;

    private readonly Source _source;
    private readonly Lexer _lexer;
    private Token _token;
    private int _open;

    private Parser(Source source, IReadOnlyCollection<string> known)
    {
        if (source is { Text.Length: > MostCharacters, IsSaved: false })
        {
            throw source.Fault(MostCharacters, $"it is longer than the limit of {MostCharacters:N0} characters.");
        }

        (_source, _lexer) = (source, new(source, known));
        _token = _lexer.Next();
    }

    /// <param name="source">The text.</param>
    /// <param name="known">Names that need no backticks, whatever they hold.</param>
    public static Syntax Expression(Source source, IReadOnlyCollection<string>? known = null)
    {
        var parser = new Parser(source, known ?? []);
        return parser.Ended(parser.Parse(Or));
    }

    public static Formula Formula(Source source)
    {
        var parser = new Parser(source, []);
        const string Shape = "a formula is the label, ~ and the terms, as in y ~ a + b, or y ~ . for all columns.";
        var label = parser._token.Sign == "~" ? throw source.Fault(0, Shape) : parser.Parse(Or);
        if (!parser.Skip("~"))
        {
            throw parser._token.Value is null ? source.Fault(parser._token.At, Shape) : parser.Unexpected();
        }

        // The terms are a list and no tree, so that their number is no nesting.
        List<(Syntax, bool)> parts = [];
        do
        {
            var isRemoved = parser.Skip("-") || (parser.Skip("+") && parser.Skip("-"));
            parts.Add((parser.Parse(Product), isRemoved));
        }
        while (parser._token.Sign is "+" or "-");

        return parser.Ended(new Formula(source, label, parts));
    }

    private static int Precedence(string? sign) => sign switch
    {
        "|" => Or,
        "&" => And,
        "==" or "!=" or "<" or "<=" or ">" or ">=" => Comparison,
        "+" or "-" => Sum,
        "*" or "/" => Product,
        "%in%" => In,
        ":" => Cross,
        "^" => Power,
        _ => 0,
    };

    private Syntax Parse(int loosest)
    {
        RequireShallow(++_open);
        var left = Operand();
        while (Precedence(_token.Sign) is var level && level >= loosest)
        {
            var sign = Advance();
            left = new Call(sign.At, sign.Sign!, left, Parse(level == Power ? Power : level + 1));
            RequireShallow(left.Depth);
            if (level == Comparison && Precedence(_token.Sign) == Comparison)
            {
                throw _source.Fault(_token.At, "comparisons do not chain. Write a < x & x < b.");
            }
        }

        _open--;
        return left;
    }

    private Syntax Operand()
    {
        var token = Advance();
        return token switch
        {
            { Value: Name name } when Skip("(") => Lexer.IsPlainName(name.Value)
                ? new Call(name.At, name.Value, Arguments(name.At))
                : throw _source.Fault(name.At, "this is no function."),
            { Value: { } value } => value,
            { Sign: "(" } => Closed(token.At, new Call(token.At, "(", Parse(Or))),
            { Sign: "-" or "+" or "!" } => new Call(token.At, token.Sign, Parse(token.Sign == "!" ? Not : Sign)),
            _ => throw _source.Fault(token.At, "a name or a number is missing here."),
        };
    }

    private List<Argument> Arguments(int opened)
    {
        var arguments = new List<Argument>();
        while (_token.Sign != ")" && (arguments.Count == 0 || Skip(",")))
        {
            var value = Parse(Or);
            arguments.Add(value is Name key && Skip("=") ? new(Parse(Or), key.Value) : new(value));
        }

        return Closed(opened, arguments);
    }

    private T Closed<T>(int opened, T inside) =>
        Skip(")") ? inside
        : _token is { Sign: null, Value: null } ? throw _source.Fault(opened, "this bracket is never closed.")
        : throw Unexpected();

    private T Ended<T>(T whole) => _token is { Sign: null, Value: null } ? whole : throw Unexpected();

    private TableException Unexpected() => _source.Fault(_token.At, _token switch
    {
        { Sign: "=" } => "to compare, write ==.",
        { Sign: ")" } => "this bracket closes nothing.",
        { Sign: { } sign } => $"{sign} cannot stand here.",
        { Value: Name { Value: "and" or "or" or "AND" or "OR" } } => "write & for and, and | for or.",
        _ => "an operator is missing here. A name with spaces, or that starts with a digit, needs `backticks`.",
    });

    // A saved term has gained constants, and may be a product of several.
    private void RequireShallow(int depth)
    {
        if (depth > (_source.IsSaved ? 2 * MostDepth : MostDepth))
        {
            throw _source.Fault(_token.At, $"it is nested deeper than the limit of {MostDepth} brackets and operators.");
        }
    }

    private Token Advance()
    {
        var token = _token;
        _token = _lexer.Next();
        return token;
    }

    private bool Skip(string sign) => _token.Sign == sign && Advance().Sign == sign;
}
