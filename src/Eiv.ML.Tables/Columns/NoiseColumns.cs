using Eiv.ML.Tables.Formulas;

namespace Eiv.ML.Tables.Columns;

/// <summary>Finds what the columns tell of a value: its standard error, true value, limits or instruments.</summary>
/// <param name="profile">The file.</param>
/// <param name="choice">The columns that the options name.</param>
/// <param name="sized">The names that an option gives a size of noise, which then replaces any ± in their cells.</param>
/// <param name="notes">Told whether a ± is used.</param>
internal sealed class NoiseColumns(FileProfile profile, ColumnChoice choice, IEnumerable<string> sized, Notes notes)
{
    private readonly HashSet<int> _sized = [.. sized.SelectMany(profile.File.FindAll)];
    private readonly Censoring _censoring = new(profile, choice.CensorFlags);

    public Targets Bind(Targets targets) => targets with { Label = Bind(targets.Label) };

    /// <param name="features">The features.</param>
    /// <param name="planner">Plans their instruments.</param>
    public List<BoundFeature> Bind(List<BoundFeature> features, FeaturePlanner planner)
    {
        var all = features.Select(bound => bound.Columns[0]).ToList();
        var numeric = features.Where(bound => bound.Feature.IsMeasured).Select(bound => bound.Columns[0]).ToList();
        var inputs = numeric.Append(choice.Label).SelectMany(column => ComputedColumn.Ancestry(profile.File, column));
        RequireAmong(numeric.Append(choice.Label), "--standard-error", choice.StandardErrors.Keys, "numeric feature");
        var referenced = choice.References.Keys.Concat(choice.Validated.Keys);
        RequireAmong(all.Append(choice.Label), "--reference", referenced, "feature");
        RequireAmong(inputs, Censoring.Option, choice.CensorFlags.Keys, "numeric feature");
        RequireAmong(all, "--instrument", choice.Instruments.Keys, "feature");
        return features.ConvertAll(bound => Bind(bound) with
        {
            Instruments = planner.Extras("--instrument", choice.Instruments.GetValueOrDefault(bound.Columns[0], [])),
        });
    }

    private BoundFeature Bind(BoundFeature bound)
    {
        var (feature, column) = (bound.Feature, bound.Columns[0]);
        var isCensored = bound.Columns.Any(_censoring.Affects) && (feature.IsMeasured || profile.File.IsComputed(column));
        bound = bound with
        {
            Errors = feature.IsMeasured ? Errors(feature.Name, bound.Columns) : Given(column),
            Reference = Reference(column),
            Validation = choice.Validated.GetValueOrDefault(column),
            Censoring = isCensored ? _censoring : null,
        };
        return feature.Categories is ["", ..] && (bound.Reference is not null || bound.Validation is not null)
            ? throw TableException.BadData(
                $"--reference: an empty cell of {Wording.Quote(feature.Name)} is read as 0, so an empty true value "
                + "could be 0 or not checked. Write 0 and 1 in both columns.")
            : bound;
    }

    private int? Reference(int column)
    {
        if (!choice.References.TryGetValue(column, out var truth))
        {
            return null;
        }

        return profile.Columns[truth] is { Numbers: 0, Words: 0 }
            ? throw TableException.BadData(
                $"The reference {Wording.Quote(profile.File.Names[truth])} has no values. "
                + "It needs the true value in some rows.")
            : truth;
    }

    private int? Given(int column) => choice.StandardErrors.TryGetValue(column, out var errors) ? errors : null;

    private int? Errors(string name, int[] columns)
    {
        var given = Given(columns[0]);
        if (columns.All(column => profile.Columns[column].FirstWithError is null))
        {
            return given;
        }

        var used = given is null && columns is [var only] && !_sized.Contains(only) && !choice.Described.Contains(only);
        notes.Add(
            used
                ? "The number after ± is taken as the cell's standard error"
                : "The options give the noise, so ± is not used",
            name);
        return used ? columns[0] : given;
    }

    private void RequireAmong(IEnumerable<int> allowed, string option, IEnumerable<int> columns, string kind)
    {
        if (columns.Except(allowed).ToList() is [var stray, ..])
        {
            throw TableException.BadUsage(
                $"{option} names {Wording.Quote(profile.File.Names[stray])}, which is not a {kind} of this fit.");
        }
    }
}
