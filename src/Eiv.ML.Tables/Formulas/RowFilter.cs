using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Formulas;

/// <summary>The condition of --where.</summary>
internal sealed class RowFilter
{
    public const string Option = "--where";

    private readonly Source _source;
    private readonly Syntax _condition;

    public RowFilter(string text)
    {
        _source = new(Option, text);
        _condition = Parser.Expression(_source);
    }

    public string Text => _source.Text;

    public IEnumerable<string> Names => _condition.Names.Select(name => name.Value);

    /// <summary>Refuses a name that is no column, before a long file is read.</summary>
    public void CheckNames(TableFile file) =>
        _condition.Names.ToList().ForEach(name => Binder.ColumnOf(_source, file, name));

    /// <summary>Keeps the rows of which it is not true out of every later pass.</summary>
    public void Apply(NumberRules rules, IReadOnlySet<int> verbatim, Notes notes)
    {
        var file = rules.Profile.File;
        var condition = new Binder(_source, rules, verbatim) { Notes = notes }.Bind(_condition);
        if (!condition.IsLogical)
        {
            throw _source.Fault(_condition.At, "this is a number, and no condition. Compare it, as in age > 30.");
        }

        var (kept, unknown) = file.Total(
            () => Count(file.Rows().Select(condition.Of)),
            parts => (parts.Sum(part => part.Kept), parts.Sum(part => part.Unknown)));
        file.Filter = row => condition.Of(row) == 1;
        notes.Add(kept > 0
            ? $"{Option} kept {kept:N0} of {Wording.Count(rules.Profile.Rows, "row")}."
                + (unknown > 0 ? $" In {unknown:N0} of the others, a gap left it undecided." : "")
            : throw TableException.BadData(
                $"{Option} {Wording.Quote(Text)} is true of none of the {Wording.Count(rules.Profile.Rows, "row")}. "
                + string.Join(' ', notes.Warnings)));
    }

    private static (long Kept, long Unknown) Count(IEnumerable<double> truths) => truths.Aggregate(
        (Kept: 0L, Unknown: 0L),
        (sum, truth) => (sum.Kept + (truth == 1 ? 1 : 0), sum.Unknown + (double.IsNaN(truth) ? 1 : 0)));
}
