using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Formulas;

/// <summary>
/// Settles the noise of a formula's variables. The fit corrects for errors that add to a term. So a term may have noise
/// of its own, or be a polynomial or a product of others that have. No other may be a curve of a noisy column, or share
/// a column with a noisy term.
/// </summary>
internal sealed class TermNoise
{
    private readonly FileProfile _profile;
    private readonly ColumnChoice _choice;
    private readonly ILookup<int, BoundFeature> _users;

    /// <param name="profile">The file.</param>
    /// <param name="choice">The columns that the options name.</param>
    /// <param name="variables">The variables' features, and last the label as if it were one.</param>
    /// <param name="arguments">The noise that is stated in numbers.</param>
    public TermNoise(FileProfile profile, ColumnChoice choice, List<BoundFeature> variables, NoiseArguments arguments)
    {
        (_profile, _choice) = (profile, choice);
        _users = variables.SelectMany(InputsOf, (variable, input) => (variable, input))
            .ToLookup(pair => pair.input, pair => pair.variable);

        var features = variables[..^1].ConvertAll(variable => variable.Feature);
        var names = new FeatureNames(features, variables[^1].Feature.Name);
        var stated =
            arguments.Stated.ToLookup(own => names.Find(own.Name) is null && File.FindAll(own.Name).Any(_users.Contains));
        var onColumns = stated[true].ToLookup(own => File.FindAll(own.Name)[0], own => own.Source);
        var carried = variables.Select(own => NoiseSource.Carried(File, own)).ToArray();
        var named = stated[false].Select(own => names.Find(own.Name)).ToHashSet();

        // A value for all columns reaches a term through its columns.
        List<(string, NoiseSource)> all = [.. stated[false]];
        var computed =
            variables.Index().Where(own => File.IsComputed(own.Item.Columns[0]) && own.Item.Feature.Parts is null);
        foreach (var (position, variable) in computed)
        {
            var hasOwn = named.Contains(position) || carried[position] is not null;
            var shared = hasOwn || position == names.Label || IsFactor(variable) ? null : arguments.Shared;
            var inherited =
                Inherited(variable, input => onColumns[input].FirstOrDefault() ?? Unnamed(input, shared, hasOwn));
            if (inherited is not null || (!hasOwn && variable.Feature.IsMeasured))
            {
                all.Add((variable.Feature.Name, inherited ?? NoiseSource.Stated(NoiseKind.Deviation, 0)));
            }
        }

        var sources = NoiseSources.Settle(features, names, carried, arguments with { Stated = all });
        Sources = variables.Zip(sources).Where(pair => pair.Second is not null)
            .ToDictionary(pair => pair.First.Feature.Name, pair => pair.Second!);
        foreach (var variable in variables)
        {
            var users = InputsOf(variable).SelectMany(input => _users[input]);
            if (users.FirstOrDefault(other => other != variable) is { } twin)
            {
                Tied[variable.Feature.Name] = twin.Feature.Name;
            }
        }

        if (Sources.Keys.FirstOrDefault(Tied.ContainsKey) is { } noisy)
        {
            throw Refusal(Tied[noisy], $"it shares a column with the noisy {Wording.Quote(noisy)}", "Keep one of the two.");
        }
    }

    /// <summary>The noise of each variable that has any.</summary>
    public IReadOnlyDictionary<string, NoiseSource> Sources { get; }

    /// <summary>For each variable that can take no noise, the term that forbids it.</summary>
    public Dictionary<string, string> Tied { get; } = [];

    private TableFile File => _profile.File;

    public static TableException Refusal(string term, string reason, string mend) => TableException.BadUsage(
        $"The term {Wording.Quote(term)} would need a correction that is not supported: {reason}. {mend}");

    public bool HasGaps(BoundFeature variable) => _profile.HasGaps(variable);

    /// <summary>The slope of a straight line in one column: 0 for a constant, and null for any other function.</summary>
    private static double? Slope(Expression? value) => value switch
    {
        Constant => 0,
        ColumnValue => 1,
        Applied { Second: null } own when own.Operation == Operation.Unary["-"] => -Slope(own.First),
        Applied own => (Slope(own.First), Slope(own.Second)) switch
        {
            ({ } a, { } b) when own.Is("+") || own.Is("-") => own.Operation.Apply(a, b),
            ({ } a, _) when own.Second is Constant { Value: var factor } && (own.Is("*") || own.Is("/")) =>
                own.Operation.Apply(a, factor),
            (_, { } b) when own.First is Constant { Value: var factor } && own.Is("*") => factor * b,
            _ => null,
        },
        _ => null,
    };

    private bool IsFactor(BoundFeature variable) => ComputedColumn.At(File, variable.Columns[0])!.IsCategory;

    /// <summary>A polynomial or a product of other terms has no column of its own.</summary>
    private IEnumerable<int> InputsOf(BoundFeature variable) => variable.Feature.Parts is null
        ? variable.Columns.SelectMany(column => ComputedColumn.Inputs(File, column)).Distinct()
        : [];

    /// <summary>
    /// The noise of a column that no option gives a size. One that is a variable itself has it settled there.
    /// </summary>
    private NoiseSource? Unnamed(int input, NoiseSource? shared, bool isOverruled) =>
        _users[input].Any(user => user.Columns.Contains(input)) ? null
        : (_choice.Described.Contains(input) && !_choice.CensorFlags.ContainsKey(input))
            || (!isOverruled && _profile.Columns[input].FirstWithError is not null)
            ? new(NoiseKind.StandardErrors, "")
        : _profile.Columns[input].Words == 0 ? shared
        : null;

    /// <summary>A straight line of one noisy column has that column's noise, scaled.</summary>
    private NoiseSource? Inherited(BoundFeature variable, Func<int, NoiseSource?> noiseOf)
    {
        var inputs = InputsOf(variable).ToList();
        if (inputs.FindIndex(input => noiseOf(input) is { IsExact: false }) is not (>= 0 and var place))
        {
            return null;
        }

        var (noise, name, column) = (noiseOf(inputs[place])!, variable.Feature.Name, File.Names[inputs[place]]);
        var slope = inputs.Count == 1 && variable.Feature.IsMeasured
            ? Slope(ComputedColumn.At(File, variable.Columns[0])!.Value)
            : null;
        return (noise.Kind, slope) switch
        {
            (NoiseKind.Deviation, { } factor) => NoiseSource.Stated(noise.Kind, Math.Abs(factor) * noise.Value),
            (NoiseKind.Reliability, not null) => noise,
            _ => throw Refusal(
                name,
                $"it is computed from the noisy {Wording.Quote(column)}",
                (variable.Feature is { IsMeasured: true, Term: null }
                    ? $"For a power of it, add {Wording.Quote(column)} itself as a term. "
                        + $"If the error adds to the term itself, declare it there, "
                        + $"as in --noise-sd {Wording.Typed($"{name}=VALUE")}. "
                    : IsFactor(variable) ? $"Name {Wording.Quote(name)} itself in the option. "
                    : "")
                + $"If the column is exact, give --noise-sd {Wording.Typed($"{column}=0")}."),
        };
    }
}
