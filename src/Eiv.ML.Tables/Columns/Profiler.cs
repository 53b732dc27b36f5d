using Eiv.ML.Tables.Formulas;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>
/// Finds how a file's cells are read. That takes one pass, or two if a condition or a term must read cells first.
/// </summary>
/// <param name="file">The file.</param>
/// <param name="verbatim">The columns whose words are taken exactly as written.</param>
/// <param name="categories">A model's categories, if the rows are to be scored; otherwise null.</param>
/// <param name="notes">Told what was read.</param>
internal sealed class Profiler(TableFile file, IReadOnlySet<int> verbatim, IReadOnlySet<string>? categories, Notes notes)
{
    private NumberRules? _whole;

    /// <inheritdoc cref="Binder.ReadsLimits"/>
    public bool ReadsLimits { get; init; } = true;

    private NumberRules Whole => _whole ??= First(new HashSet<int>(), null, []);

    public Binder BinderOf(Source source) => new(source, Whole, verbatim)
    {
        IsScoring = categories is not null,
        ReadsLimits = ReadsLimits,
        Notes = categories is null ? notes : null,
    };

    /// <summary>Keeps the rows that fail the condition of --where out of every later pass.</summary>
    public void Filter()
    {
        if (file.Options.Where is { } where)
        {
            where.CheckNames(file);
            where.Apply(Whole, verbatim, notes);
        }
    }

    /// <summary>The rules for the rows that are left, with the columns that have been added.</summary>
    /// <param name="text">The columns whose numbers are categories.</param>
    /// <param name="label">The label, if the file is to be fitted.</param>
    /// <param name="sizes">The columns whose product is the number of rows that a row stands for.</param>
    public NumberRules Finish(IReadOnlySet<int> text, int? label, params int[] sizes)
    {
        if (_whole is null)
        {
            return _whole = First(text, label, sizes);
        }

        return new(FileProfile.Again(file, text, label, sizes), notes, _whole.Profile);
    }

    private NumberRules First(IReadOnlySet<int> text, int? label, int[] sizes)
    {
        var profile = FileProfile.Of(file, text, label, categories ?? new HashSet<string>(), notes, sizes);
        if (categories is null)
        {
            notes.Add(
                $"Read {Wording.Count(profile.Rows, "row")} and {Wording.Count(file.OwnCount, "column")}, "
                + $"{file.Description}.");
        }

        return new(profile, notes);
    }
}
