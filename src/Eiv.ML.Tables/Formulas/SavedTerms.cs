using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Formulas;

/// <summary>A column of the file that a term is computed from.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Symbol">The currency or percent sign that its numbers had.</param>
/// <param name="IsVerbatim">True if its words are compared exactly as written.</param>
internal sealed record TermInput(string Name, string? Symbol = null, bool? IsVerbatim = null);

/// <summary>How a formula's terms are computed from a file. Saved models hold this.</summary>
/// <param name="Inputs">The file's columns that they need.</param>
/// <param name="Definitions">The computed columns, each after those that it uses.</param>
internal sealed record SavedTerms(IReadOnlyList<TermInput> Inputs, IReadOnlyList<Definition> Definitions)
{
    public static SavedTerms Of(FileProfile profile, IEnumerable<BoundFeature> features, IReadOnlySet<int> verbatim)
    {
        var file = profile.File;
        var columns = features.SelectMany(bound => bound.Columns).Where(file.IsComputed)
            .SelectMany(column => ComputedColumn.Ancestry(file, column)).Distinct().ToLookup(file.IsComputed);
        TermInput Input(int column) => new(
            file.Names[column],
            profile.Columns[column].Symbol is not '\0' and var symbol ? $"{symbol}" : null,
            verbatim.Contains(column) ? true : null);

        return new(
            [.. columns[false].Select(Input)], [.. columns[true].Select(own => ComputedColumn.At(file, own)!.Definition)]);
    }

    /// <summary>Finds the inputs in a new file, by the rules for features.</summary>
    public List<BoundFeature> Match(TableFile file, Notes notes) =>
        FeatureMatcher.Match(
            file, [.. Inputs.Select(input => new Feature(input.Name, [input.Name], null, input.Symbol))], notes);

    public void AddTo(TableFile file, Func<Source, Binder> binderOf)
    {
        foreach (var definition in Definitions)
        {
            file.Add(new ComputedColumn(definition, file, binderOf));
        }
    }
}
