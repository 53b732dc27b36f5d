using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Formulas;

/// <summary>Turns a formula's terms into features, coded as R's model.matrix codes them.</summary>
internal sealed class FormulaPlan
{
    private readonly TableFile _file;
    private readonly Formula _formula;
    private readonly ColumnChoice _choice;
    private readonly List<Variable> _variables = [];
    private readonly List<int[]> _terms;
    private readonly List<BoundFeature> _features = [];

    /// <summary>Each slot so far, by its factors' names in order.</summary>
    private readonly Dictionary<string, string> _slots = [];
    private int _products;

    /// <summary>Multiplies the formula out, and narrows the choice to the columns that it uses.</summary>
    public FormulaPlan(TableFile file, FormulaColumns columns, ColumnChoice choice)
    {
        (_file, _formula, _choice) = (file, columns.Formula, choice);
        var numbers = new Dictionary<int, int>();
        int NumberOf(Variable variable)
        {
            _variables.AddRange(numbers.TryAdd(variable.Columns[0], _variables.Count) ? [variable] : []);
            return numbers[variable.Columns[0]];
        }

        _terms = new TermList(_formula, syntax => columns.Of(syntax, choice).Select(NumberOf)).Expand();
        if (_terms.Count == 0)
        {
            throw _formula.Source.Fault(_formula.Source.Text.Length, "no term is left. Add one, or write y ~ . for all.");
        }

        int[] Columns(IEnumerable<int[]> terms, bool isNamed = false) =>
        [
            .. terms.SelectMany(term => term).Distinct().Order().Select(number => _variables[number])
                .Where(variable => !isNamed || variable.Syntax is not null).SelectMany(variable => variable.Columns),
        ];

        // An origin would change what the other coefficients mean.
        var fromZero =
            _formula.HasIntercept ? Columns(_terms.Where(term => term.Length > 1)) : [.. Columns(_terms), choice.Label];
        choice.Narrow(Columns(_terms), Columns(_terms, isNamed: true), fromZero);
    }

    /// <inheritdoc cref="TermNoise.Tied"/>
    public Dictionary<string, string> Tied { get; private set; } = [];

    /// <param name="planned">The features of the variables, apart from those that were left out.</param>
    /// <param name="label">The label, as if it were a feature.</param>
    /// <param name="profile">The file.</param>
    /// <param name="arguments">The noise that is stated in numbers.</param>
    /// <param name="binderOf">Gives the binder for the file's rows.</param>
    /// <returns>The features of the terms, and their noise, each by name.</returns>
    public (List<BoundFeature> Features, NoiseArguments Noise) Features(
        List<BoundFeature> planned,
        BoundFeature label,
        FileProfile profile,
        NoiseArguments arguments,
        Func<Source, Binder> binderOf)
    {
        var byColumn = planned.ToDictionary(bound => bound.Columns[0]);
        var parts = _variables.ConvertAll(variable => variable.Columns.Where(byColumn.ContainsKey)
            .Select(column => variable.Columns.Length == 1 && variable.Syntax is not Call { Function: "ns" }
                ? byColumn[column]
                : byColumn[column] with { Feature = byColumn[column].Feature with { Term = variable.Name } })
            .ToArray());
        var derivations = new Derivations(_file, _terms.Where(term => term.Length == 1).SelectMany(term => parts[term[0]]));
        parts = parts.ConvertAll(own => Array.ConvertAll(own, derivations.Mark));
        var noise = new TermNoise(profile, _choice, [.. parts.SelectMany(own => own), label], arguments);
        Tied = noise.Tied;

        // A power of readings is a product of slots, and so must follow its factors.
        int Degree(int[] term) => term is [var only] && parts[only][0].Feature.Factors is [var first, var second]
            ? (first == second ? 2 : 3)
            : term.Length;
        var terms = _terms.Where(term => term.All(variable => parts[variable].Length > 0)).OrderBy(Degree).ToList();
        var lacksIntercept = !_formula.HasIntercept;
        foreach (var (index, term) in terms.Index())
        {
            // A category loses its base level only where the rest of the term is in the model to stand in for it.
            var factors = new List<Factor[]>();
            foreach (var variable in term)
            {
                var isCategory = parts[variable][0].Feature.Categories is not null;
                var hasMargin = term.Length == 1 || !isCategory
                    || terms.Take(index).Any(earlier => term.All(other => other == variable || earlier.Contains(other)));
                var withBase = isCategory && (lacksIntercept || !hasMargin);
                factors.Add([.. parts[variable].SelectMany(bound => Factor.Of(bound, withBase))]);
                lacksIntercept &= !isCategory;
            }

            if (term is [var only])
            {
                AddMainEffect(parts[only], factors[0]);
            }
            else
            {
                AddProducts(string.Join(':', term.Select(variable => _variables[variable].Name)), factors, noise, binderOf);
            }
        }

        var names = _features.Select(bound => bound.Feature.Name).ToHashSet();
        var inProducts = planned.Select(bound => bound.Feature.Name).Except(names).ToHashSet();
        var stated = noise.Sources.Where(own => own.Value.IsStated && !inProducts.Contains(own.Key));
        return _features.Count > 0
            ? (_features, arguments with { Stated = [.. stated.Select(own => (own.Key, own.Value))], Shared = null })
            : throw TableException.BadData("No term of the formula is left to fit.");
    }

    private static string Key(IEnumerable<Factor> factors) => string.Join('\n', factors.Select(factor => factor.Slot));

    private void AddMainEffect(BoundFeature[] parts, Factor[] slots)
    {
        var (own, levels) = (parts[0].Feature, parts[0].Feature.Categories);
        if (own.Factors?.FirstOrDefault(factor => !_slots.ContainsKey(factor)) is { } lacking)
        {
            throw TermNoise.Refusal(own.Name, $"the model lacks {Wording.Quote(lacking)}", "Add that term.");
        }

        parts = own.Factors is null ? parts : [parts[0] with { Columns = [] }];
        _features.AddRange(
            levels?.Count == slots.Length
                ? [parts[0] with { Feature = own with { Categories = [Categories.NoLevel, .. levels] } }]
                : parts);
        Array.ForEach(slots, slot => _slots[slot.Slot] = slot.Slot);
    }

    private void AddProducts(string term, List<Factor[]> factors, TermNoise noise, Func<Source, Binder> binderOf)
    {
        _products += (int)Math.Min(factors.Aggregate(1.0, (count, own) => count * own.Length), 1e9);
        if (_products > TermList.MostProducts)
        {
            throw TableException.BadUsage(
                $"With the term {Wording.Quote(term)}, the formula has "
                + $"more than the limit of {TermList.MostProducts:N0} products.");
        }

        // The first factor's levels run fastest.
        var products = factors.Aggregate<Factor[], List<Factor[]>>(
            [[]], (earlier, own) => [.. own.SelectMany(_ => earlier, (factor, others) => (Factor[])[.. others, factor])]);

        // All cells of a table add up to the intercept, and R then drops the last.
        var fillsTable =
            _formula.HasIntercept && factors.TrueForAll(own => own.Length == own[0].Bound.Feature.Categories?.Count);
        foreach (var product in products.SkipLast(fillsTable ? 1 : 0))
        {
            var name = string.Join(':', product.Select(factor => factor.Slot));
            var feature = new Feature(name, []) { Term = term };
            _features.Add(Split(term, product, noise) is { } pair
                ? new(feature with { Factors = pair }, [])
                : new(feature with { Columns = [name] }, [Compute(name, product, binderOf)]));
            _slots[Key(product)] = name;
        }
    }

    /// <summary>Two slots of the model whose product it is, a noisy one alone. Null if there are none.</summary>
    private string[]? Split(string term, Factor[] product, TermNoise noise)
    {
        var noisy = Array.FindAll(product, factor => noise.Sources.ContainsKey(factor.Bound.Feature.Name));
        string[]? Around(Factor one) =>
            _slots.ContainsKey(one.Slot) && _slots.TryGetValue(Key(product.Where(other => other != one)), out var rest)
                ? [one.Slot, rest]
                : null;

        // Taken alone, a factor with gaps leaves an exact rest.
        var alone = noisy.Length > 0 ? noisy : [.. product.OrderByDescending(factor => noise.HasGaps(factor.Bound))];
        var found = alone.Select(Around).FirstOrDefault(pair => pair is not null);
        return found is not null || noisy.Length == 0 ? found : throw TermNoise.Refusal(
            term,
            $"it has the noisy {Wording.Quote(noisy[0].Slot)}, and the model lacks that or the rest of the product",
            "Write * in place of :, which adds both.");
    }

    private int Compute(string name, Factor[] product, Func<Source, Binder> binderOf)
    {
        Array.ForEach(product, factor => Tied[factor.Bound.Feature.Name] = name);
        var expression = string.Join(" * ", product.Select(factor => factor.Expression(_file)));
        return _file.Add(new ComputedColumn(new(name, expression), _file, binderOf));
    }

    /// <summary>A number, or one level of a category.</summary>
    private sealed record Factor(BoundFeature Bound, int? Level)
    {
        public string Slot =>
            Level is { } level ? $"{Bound.Feature.Name}={Bound.Feature.Categories![level]}" : Bound.Feature.Name;

        public static IEnumerable<Factor> Of(BoundFeature bound, bool withBase) => bound.Feature.Categories is { } levels
            ? Enumerable.Range(0, levels.Count).Skip(withBase ? 0 : 1).Select(level => new Factor(bound, level))
            : [new(bound, null)];

        public string Expression(TableFile file)
        {
            var column = new Name(0, file.Names[Bound.Columns[0]]);
            var levels = (Bound.Feature.Categories ?? []).Select(level => new Text(0, level));
            return Level is null ? $"{column}" : $"(level({column}, c({string.Join(", ", levels)})) == {Level})";
        }
    }
}
