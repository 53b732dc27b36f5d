namespace Eiv.ML.Tables.Columns;

/// <summary>Finds the columns that tell about a value's noise: its standard error, or its true value.</summary>
/// <param name="profile">The file.</param>
/// <param name="choice">The columns that the options name.</param>
/// <param name="sized">The names that an option gives a size of noise, which then replaces any ± in their cells.</param>
/// <param name="notes">Told whether a ± is used.</param>
internal sealed class NoiseColumns(FileProfile profile, ColumnChoice choice, IEnumerable<string> sized, Notes notes)
{
    private readonly HashSet<int> _sized = [.. sized.SelectMany(profile.File.FindAll)];

    public Targets Bind(Targets targets) =>
        targets with { LabelErrors = Errors(profile.File.Names[targets.Label], [targets.Label]) };

    public List<BoundFeature> Bind(List<BoundFeature> features)
    {
        var numeric = features.Where(bound => bound.Feature.IsMeasured).Select(bound => bound.Columns[0]).ToList();
        RequireAmong(numeric.Append(choice.Label), "--standard-error", choice.StandardErrors.Keys);
        RequireAmong(numeric, "--reference", choice.References.Keys);
        return features.ConvertAll(bound => !bound.Feature.IsMeasured ? bound : bound with
        {
            Errors = Errors(bound.Feature.Name, bound.Columns),
            Reference = Reference(bound.Columns[0]),
        });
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

    private int? Errors(string name, int[] columns)
    {
        int? given = choice.StandardErrors.TryGetValue(columns[0], out var errors) ? errors : null;
        if (columns.All(column => profile.Columns[column].FirstWithError is null))
        {
            return given;
        }

        var used = given is null && columns is [var only] && !_sized.Contains(only) && !choice.References.ContainsKey(only);
        notes.Add(
            used
                ? "The number after ± is taken as the cell's standard error"
                : "The options give the noise, so ± is not used",
            name);
        return used ? columns[0] : given;
    }

    private void RequireAmong(IEnumerable<int> allowed, string option, IEnumerable<int> columns)
    {
        if (columns.Except(allowed).ToList() is [var stray, ..])
        {
            throw TableException.BadUsage(
                $"{option} names {Wording.Quote(profile.File.Names[stray])}, which is not a numeric feature of this fit.");
        }
    }
}
