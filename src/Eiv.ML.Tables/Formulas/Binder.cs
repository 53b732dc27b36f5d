using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Formulas;

/// <summary>Turns syntax into an expression on one file's rows, and refuses what has no meaning there.</summary>
/// <param name="source">Where the syntax comes from.</param>
/// <param name="rules">How the file's numbers are read.</param>
/// <param name="verbatim">The columns whose words are taken exactly as written.</param>
internal sealed class Binder(Source source, NumberRules rules, IReadOnlySet<int> verbatim)
{
    private static readonly string[] Whole = ["I", "scale", "factor", "ns"];

    /// <summary>Whether the rows are to be scored, so that a level which the model lacks is an error.</summary>
    public bool IsScoring { get; init; }

    /// <summary>Whether a cell such as &lt;0.5 is read as its limit. A condition cannot be decided by that.</summary>
    public bool ReadsLimits { get; init; }

    /// <summary>Told of a word that no cell has; null if that is to be expected.</summary>
    public Notes? Notes { get; init; }

    private TableFile File => rules.Profile.File;

    public static int ColumnOf(Source source, TableFile file, Name name) => file.Find(name.Value) ?? throw source.Fault(
        name.At,
        name.Value == "NA"
            ? "to test for a gap, write is.na(NAME)."
            : file.Lacks(name.Value));

    /// <summary>A call's arguments in the order of some keys. As in R, those without a key fill the free places.</summary>
    public static Syntax?[] Match(Source source, Call call, params string[] keys)
    {
        var values = new Syntax?[keys.Length];
        foreach (var (value, key) in call.Arguments.OrderBy(argument => argument.Key is null))
        {
            var place = key is null ? Array.IndexOf(values, null) : Array.IndexOf(keys, key);
            values[place >= 0 && values[place] is null ? place : throw source.Fault(
                value.At, $"{call.Function} takes {Wording.And(keys)}, once each.")] = value;
        }

        return values[0] is null ? throw source.Fault(call.At, $"{call.Function} needs a value.") : values;
    }

    public bool IsText(Syntax syntax) => syntax is Name name
        && ColumnOf(name) is var column && !File.IsComputed(column)
        && rules.Profile.Columns[column] is { HoldsTruths: false } profile && profile.Words > profile.Numbers;

    public bool HasLimits(Syntax syntax) => syntax is Name name
        && ColumnOf(name) is var column && !File.IsComputed(column) && rules.Profile.Columns[column].HasLimits;

    public Expression Bind(Syntax syntax) => syntax switch
    {
        Number number => new Constant(number.Value),
        Truth truth => new Constant(truth.Value ? 1 : 0, IsTruth: true),
        Name name => Column(name),
        Call { Function: "(" or "I" } call => Bind(Match(source, call, "x")[0]!),
        Call { Function: "is.na", Operands: [Name name] } when IsText(name) || HasLimits(name) =>
            new Applied(Operation.Unary["is.na"], Words(name, [])),
        Call { Function: "%in%", Operands: [var value, var set] } => Among(value, Members(set)),
        Call { Function: "==" or "!=" or "<" or "<=" or ">" or ">=", Operands: [var left, var right] } call
            when left is Text || right is Text => WithText(call, left, right),
        Call { Function: "scale" } call => Scale(call),
        Call { Function: "ns" } call when source.IsSaved => Spline(call),
        Call { Function: "level", Operands: [Name name, var levels] } when source.IsSaved => Level(name, Members(levels)),
        Call call => Apply(call),
        _ => throw source.Fault(syntax.At, "text can only be compared with a column. A name takes `backticks`."),
    };

    /// <summary>The values of c(…), or one value.</summary>
    public double[] Numbers(Syntax syntax) => Array.ConvertAll(Members(syntax), member =>
        !member.Names.Any() && Bind(member).Of(null!) is var value && double.IsFinite(value)
            ? value
            : throw source.Fault(member.At, "a number is needed here."));

    public double Number(Syntax syntax) =>
        Numbers(syntax) is [var only] ? only : throw source.Fault(syntax.At, "one number is needed here.");

    private static Syntax[] Members(Syntax set) => set is Call { Function: "c" } list ? list.Operands : [set];

    private int ColumnOf(Name name) => ColumnOf(source, File, name);

    private Expression Column(Name name)
    {
        var column = ColumnOf(name);
        if (File.IsComputed(column))
        {
            return (File.Computed(column) as ComputedColumn)?.Value ?? throw source.Fault(name.At, "this is a category.");
        }

        var profile = rules.Profile.Columns[column];
        if (!ReadsLimits && profile is { HasLimits: true, Numbers: > 0, FirstLimit: { } limit })
        {
            throw source.Fault(
                name.At,
                $"column {Wording.Quote(name.Value)} has limits, such as {limit.Quoted} in row {limit.Row}, "
                + "so not all its values are known. Use another column.");
        }

        return IsText(name) && profile is { Numbers: 0, HasLimits: false }
            ? throw source.Fault(
                name.At,
                $"column {Wording.Quote(name.Value)} holds text, such as {profile.FirstWord!.Quoted} in row "
                + $"{profile.FirstWord.Row}. Compare it with text, as in {name} == {new Text(0, profile.FirstWord.Text)}.")
            : new ColumnValue(
                column, new(File, column, rules.Settle(column), 0, profile.HoldsTruths) { ReadsLimits = ReadsLimits });
    }

    private Applied Apply(Call call)
    {
        var operands = call.Function == "log" ? Match(source, call, "x", "base").OfType<Syntax>().ToArray() : call.Operands;
        var known = Operation.Unary.Keys.Where(Lexer.IsPlainName).Concat(Whole).ToList();
        return operands switch
        {
            [var only] when Operation.Unary.TryGetValue(call.Function, out var unary) => new(unary, Bind(only)),
            [var left, var right] when Operation.Binary.TryGetValue(call.Function, out var binary) =>
                new(binary, Bind(left), Bind(right)),
            _ => throw source.Fault(call.At, call.Function switch
            {
                "factor" or "ns" => $"{call.Function}(…) must be a term of a formula, or a factor of a product.",
                "poly" => "for powers write x + I(x^2), or ns(x, 3) for a curve.",
                "cbind" => "for successes among trials, make the successes the label, and give --trials.",
                "Surv" => "Surv(…) must be all that stands before the ~.",
                "strata" => "strata(…) must be a term of its own.",
                "relevel" => "to set the base level, give --base.",
                ":" => "a range is written x >= 1 & x <= 5, and a product a * b.",
                var name when known.Contains(name) => $"{name} takes one value.",
                var name => $"there is no function {Wording.Quote(name)}.{Spelling.Suggest(name, known)} "
                    + $"There are {Wording.And(known)}.",
            }),
        };
    }

    private AmongNumbers Among(Syntax value, Syntax[] members) =>
        members.All(member => member is Text) && value is Name name
            ? new(Words(name, [.. members.Cast<Text>()]), [1])
            : new(Bind(value), [.. members.Select(Number)]);

    private Expression WithText(Call call, Syntax left, Syntax right)
    {
        if ((left is Text ? (right, left) : (left, right)) is not (Name name, Text text))
        {
            throw source.Fault(call.At, "text can only be compared with a column. A name takes `backticks`.");
        }

        if (call.Function is "==" or "!=")
        {
            return call.Function == "==" ? Words(name, [text]) : new Applied(Operation.Unary["!"], Words(name, [text]));
        }

        Expression cell = new DateValue(File, ColumnOf(name));
        Expression date = new Constant(DateValue.Parse(text.Value) ?? throw source.Fault(
            text.At, "only numbers, without quotes, and dates such as \"2024-01-31\" have an order."));
        return new Applied(Operation.Binary[call.Function], left is Text ? date : cell, left is Text ? cell : date);
    }

    private AmongWords Words(Name name, Text[] words)
    {
        var column = ColumnOf(name);
        Func<string, string> spelling =
            verbatim.Contains(column) ? Cells.Category : word => Cells.Key(Cells.Category(word));
        if (Array.Find(words, word => File.Gaps(column).IsGap(word.Value)) is { } gap && !IsScoring)
        {
            throw source.Fault(gap.At, $"{gap} is read as a gap. Write is.na({name}), or give it to --not-missing.");
        }

        if (Notes is not null && rules.Profile.Columns[column] is { Numbers: 0, Spellings: var seen }
            && seen.Count <= ColumnProfile.MostCategories)
        {
            foreach (var word in words.ExceptBy(seen.Keys.Select(spelling), word => spelling(word.Value)))
            {
                Notes.Warn($"{source.Option}: no row has {word} in {name}.{Spelling.Suggest(word.Value, seen.Keys)}");
            }
        }

        return new(column, File.Gaps(column), Array.ConvertAll(words, word => word.Value), spelling);
    }

    private Position Level(Name name, Syntax[] members)
    {
        string[] levels = [.. members.OfType<Text>().Select(level => level.Value).DefaultIfEmpty("")];
        return new(ColumnOf(name), levels, new(File, ColumnOf(name), levels), IsScoring);
    }

    private Applied Scale(Call call) =>
        Match(source, call, "x", "center", "scale") is [{ } value, { } centre, { } spread] && centre is not Truth
            ? new(
                Operation.Binary["/"],
                new Applied(Operation.Binary["-"], Bind(value), new Constant(Number(centre))),
                new Constant(Number(spread)))
            : throw source.Fault(call.At, "scale(…) belongs in a formula.");

    private Piecewise Spline(Call call)
    {
        if (Match(source, call, "x", "knots", "Boundary.knots", "column") is [{ } value, { } inner, { } ends, { } column]
            && Numbers(ends) is [var low, var high]
            && (double[])[low, .. Numbers(inner), high] is { Length: <= NaturalSpline.MostColumns + 1 } knots
            && Number(column) is >= 1 and var place && place < knots.Length)
        {
            return new(Bind(value), NaturalSpline.Pieces(knots, (int)place - 1));
        }

        throw source.Fault(call.At, "this spline is damaged.");
    }
}
