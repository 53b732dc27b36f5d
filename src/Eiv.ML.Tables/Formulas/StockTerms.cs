using System.Globalization;
using System.Text.RegularExpressions;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;
using static Eiv.ML.Tables.Formulas.Operation;

namespace Eiv.ML.Tables.Formulas;

/// <summary>
/// ML.NET's own transforms, from a file's columns to the feature vector, so that a model needs nothing of ours to score.
/// They work in double precision. The user's text is only ever a key to look up, and no part of an expression.
/// </summary>
internal sealed partial class StockTerms
{
    /// <summary>
    /// A row goes through one call for each, so a much longer chain would be slow and could overflow a stack.
    /// </summary>
    public const int MostSteps = 400;

    // ML.NET's limit on the inputs of an expression.
    private const int MostReadings = 15;

    private readonly MLContext _ml = new(seed: 0);
    private readonly FileProfile _profile;
    private readonly OrderedDictionary<string, DataViewType> _inputs = [];
    private readonly OrderedDictionary<(string Column, DataKind Kind), string> _converted = [];
    private readonly List<IEstimator<ITransformer>> _steps = [];
    private readonly Dictionary<Expression, string> _values = new(ReferenceEqualityComparer.Instance);
    private readonly List<string> _temporary = [];

    private StockTerms(FileProfile profile) => _profile = profile;

    private TableFile File => _profile.File;

    /// <returns>The steps and their input; or neither, and what stock transforms cannot do.</returns>
    public static (ITransformer? Steps, DataViewSchema? Input, string? Obstacle) Of(RowEncoder rows)
    {
        try
        {
            var (steps, input) = new StockTerms(rows.Profile).Build(rows.Features);
            return (steps, input, null);
        }
        catch (NotSupportedException obstacle)
        {
            return (null, null, obstacle.Message);
        }
    }

    private static string Literal(double value) => $"({value.ToString("E16", CultureInfo.InvariantCulture)}d)";

    private static string Polynomial((double Start, double[] Coefficients) piece) => Enumerable.Reverse(piece.Coefficients)
        .Aggregate("0d", (higher, own) => $"({Literal(own)} + (a - {Literal(piece.Start)}) * {higher})");

    [GeneratedRegex(@"\b[ab]\b")]
    private static partial Regex Operand();

    private (ITransformer Steps, DataViewSchema Input) Build(IReadOnlyList<BoundFeature> features)
    {
        var slots = new OrderedDictionary<string, string>();
        foreach (var bound in features)
        {
            foreach (var (name, column) in bound.Feature.SlotNames.Zip([.. Slots(bound, slots)]))
            {
                slots[name] = column;
            }
        }

        var transforms = _ml.Transforms;
        var vector = Temporary();
        IEstimator<ITransformer>[] steps =
        [
            .. _converted.GroupBy(own => own.Key.Kind, own => new InputOutputColumnPair(own.Value, own.Key.Column))
                .Select(alike => transforms.Conversion.ConvertType([.. alike], alike.Key)),
            .. _steps,
            transforms.Concatenate(vector, [.. slots.Values]),
            transforms.Conversion.ConvertType(ViewColumns.Features, vector, DataKind.Single),
            transforms.DropColumns([.. _temporary]),
        ];
        var input = new DataViewSchema.Builder();
        _inputs.ToList().ForEach(column => input.AddColumn(column.Key, column.Value));
        var schema = input.ToSchema();
        var (fitted, current) = (new List<ITransformer>(), schema);
        foreach (var step in steps)
        {
            fitted.Add(step.Fit(new EmptyView(current)));
            current = fitted[^1].GetOutputSchema(current);
        }

        return (new TransformerChain<ITransformer>([.. fitted]), schema);
    }

    private IEnumerable<string> Slots(BoundFeature bound, OrderedDictionary<string, string> earlier)
    {
        if (bound.Feature.Factors is [var first, var second])
        {
            return [Compute("a * b", earlier[first], earlier[second])];
        }

        if (bound.Feature.Categories is { } levels)
        {
            var position = Position(bound.Columns[0], levels);
            return Enumerable.Range(1, levels.Count - 1)
                .Select(level => Compute($"isna(a) ? a : a == {level}d ? 1d : 0d", position));
        }

        var value = bound.Columns is [var only] ? Number(only) : Mean(bound.Columns);
        return [bound.Feature.Origin is { } origin ? Compute($"a - {Literal(origin)}", value) : value];
    }

    private string Mean(int[] readings)
    {
        var names = readings.Length <= MostReadings
            ? readings.Select((_, place) => (char)('a' + place)).ToList()
            : throw new NotSupportedException($"a feature has more than {MostReadings} readings");
        var sum = string.Join(" + ", names.Select(name => $"(isna({name}) ? 0d : {name})"));
        var count = string.Join(" + ", names.Select(name => $"(isna({name}) ? 0d : 1d)"));
        return Compute($"({sum}) / ({count})", Array.ConvertAll(readings, Number));
    }

    private string Number(int column)
    {
        if (ComputedColumn.At(File, column) is { Value: { } value })
        {
            return Value(value);
        }

        var type =
            _profile.Columns[column].HoldsTruths ? BooleanDataViewType.Instance : (DataViewType)NumberDataViewType.Single;
        var number = Input(column, type, DataKind.Double);
        var codes = File.Gaps(column).NumericCodes.Select(code => $"a == {Literal(code)}").ToList();
        return codes.Count == 0 ? number : Compute($"{string.Join(" || ", codes)} ? {StockGap} : a", number);
    }

    private string Value(Expression value) =>
        _values.TryGetValue(value, out var known) ? known : _values[value] = Steps(value);

    private string Steps(Expression value) => value switch
    {
        ColumnValue own => Number(own.Column),
        Applied own => Apply(own),
        AmongNumbers own => Among(own),
        AmongWords own => Among(own),
        Position own => Position(own.Column, own.Levels),
        Piecewise own => Compute(
            own.Pieces[1..].Aggregate(
                Polynomial(own.Pieces[0]),
                (lower, piece) => $"a >= {Literal(piece.Start)} ? {Polynomial(piece)} : {lower}"),
            Value(own.Value)),
        _ => throw new NotSupportedException("a term compares dates, or constants"),
    };

    /// <summary>An operand that uses no column is written into the expression.</summary>
    private string Apply(Applied call)
    {
        static bool IsFixed(Expression? value) =>
            value is null or Constant || (value is Applied own && IsFixed(own.First) && IsFixed(own.Second));
        static string Fixed(Expression? value) => Literal(value?.Of(null!) ?? 0);
        string With(string a, string b) => Operand().Replace(call.Operation.Stock, found => found.Value == "a" ? a : b);

        return IsFixed(call.Second) ? Compute(With("a", Fixed(call.Second)), Value(call.First))
            : IsFixed(call.First) ? Compute(With(Fixed(call.First), "a"), Value(call.Second!))
            : Compute(call.Operation.Stock, Value(call.First), Value(call.Second!));
    }

    private string Among(AmongNumbers test)
    {
        var matches = test.Members.Select(member => $"single(a) == single({Literal(member)})").Append("false");
        return Compute($"{string.Join(" || ", matches)} ? 1d : 0d", Value(test.Value));
    }

    private string Among(AmongWords test)
    {
        string[] gaps = [.. ((string[])["", "NA"]).Where(word => test.Gaps.IsGap(word))];
        var words = test.Words.Select(word => (word, 1.0)).Concat(gaps.Select(gap => (gap, 2.0)));
        return Compute($"a == 2d ? {StockGap} : a == 1d ? 1d : 0d", LookUp(test.Column, [.. words]));
    }

    /// <summary>
    /// A category's position among its levels. Any other value is a gap, as a stock step cannot refuse it.
    /// </summary>
    private string Position(int column, IReadOnlyList<string> levels)
    {
        var known = levels.Select((level, place) => (Level: level, Place: place + 1.0))
            .Where(own => own.Level != Categories.NoLevel);
        var computed = ComputedColumn.At(File, column);
        string found;
        if (computed?.Value is { } value)
        {
            // An app may pass 0.1 in single precision, which is another double.
            float Key(string level) => Cells.Truth(level) ?? float.Parse(level, CultureInfo.InvariantCulture);
            var keys = known.DistinctBy(own => Key(own.Level)).ToDictionary(own => Key(own.Level), own => own.Place);
            found = Temporary();
            Add(_ml.Transforms.Conversion.MapValue(found, keys, Compute("single(a + 0d)", Value(value))));
        }
        else
        {
            found = LookUp(computed?.Uses[0] ?? column, [.. known]);
        }

        return Compute($"a > 0d ? a - 1d : {StockGap}", found);
    }

    /// <summary>Letter case counts only where two words differ in nothing else.</summary>
    private string LookUp(int column, (string Word, double Value)[] words)
    {
        var profile = _profile.Columns[column];
        var isBoolean = profile.HoldsTruths && profile.Spellings.Keys.All(word => bool.TryParse(word, out _));
        var type = isBoolean ? BooleanDataViewType.Instance : (DataViewType)TextDataViewType.Instance;
        var text = Input(column, type, DataKind.String);
        var anyCase =
            words.DistinctBy(own => own.Word.ToUpperInvariant()).Count() == words.DistinctBy(own => own.Word).Count();
        var keys = words.DistinctBy(own => own.Word)
            .ToDictionary(own => anyCase ? own.Word.ToUpperInvariant() : own.Word, own => own.Value);
        var found = Temporary();
        Add(_ml.Transforms.Conversion.MapValue(found, keys, anyCase ? Compute("upper(a)", text) : text));
        return found;
    }

    /// <summary>Converts a column from whichever type an app gives it.</summary>
    private string Input(int column, DataViewType usual, DataKind kind)
    {
        var name = File.Names[column];
        _inputs.TryAdd(name, usual);
        return _converted.TryGetValue((name, kind), out var known) ? known : _converted[(name, kind)] = Temporary();
    }

    /// <summary>Adds an expression, whose operands are a, b, c and so on.</summary>
    private string Compute(string body, params string[] operands)
    {
        var output = Temporary();
        var parameters = string.Join(", ", operands.Select((_, place) => (char)('a' + place)));
        Add(_ml.Transforms.Expression(output, $"({parameters}) => {body}", operands));
        return output;
    }

    private void Add(IEstimator<ITransformer> step) => _steps.Add(
        _steps.Count < MostSteps ? step : throw new NotSupportedException($"the terms take more than {MostSteps} steps"));

    private string Temporary()
    {
        _temporary.Add($"EivTerm{_temporary.Count}");
        return _temporary[^1];
    }
}
