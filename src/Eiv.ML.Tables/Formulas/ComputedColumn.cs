using System.Globalization;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Formulas;

/// <summary>A computed column as a saved model holds it.</summary>
/// <param name="Name">The name in the results.</param>
/// <param name="Expression">In R's notation, with the constants that the training rows gave.</param>
internal sealed record Definition(string Name, string Expression);

/// <summary>A term such as log(dose), as one more column of a file. The rules for columns then hold for it too.</summary>
internal sealed class ComputedColumn : IComputedColumn
{
    private readonly TableFile _file;
    private readonly bool _hasLevels;
    private readonly char[] _cell = new char[32];

    /// <param name="definition">What to compute.</param>
    /// <param name="file">The file.</param>
    /// <param name="binderOf">Gives the binder for the file's rows.</param>
    public ComputedColumn(Definition definition, TableFile file, Func<Source, Binder> binderOf)
    {
        (Definition, _file) = (definition, file);
        var source = new Source(Formula.Option, definition.Expression) { IsSaved = true };
        var syntax = Parser.Expression(source);
        Uses = [.. syntax.Names.Select(name => Binder.ColumnOf(source, file, name)).Distinct()];
        _hasLevels = syntax.Pieces.Any(piece => piece is Call { Function: "level" });
        IsCategory = syntax is Call { Function: "factor" or "text" };
        Value = syntax switch
        {
            Call { Function: "text", Operands: [Formulas.Name] } => null,
            Call { Function: "factor", Operands: [var inner] } => binderOf(source).Bind(inner),
            _ => binderOf(source).Bind(syntax),
        };
    }

    public Definition Definition { get; }

    public string Name => Definition.Name;

    /// <summary>The columns that it is computed from, which may be computed too.</summary>
    public int[] Uses { get; }

    /// <summary>Whether its numbers are categories.</summary>
    public bool IsCategory { get; }

    /// <summary>Null if it is the text of the column that it uses.</summary>
    public Expression? Value { get; }

    /// <summary>A column and all that it is computed from, those first.</summary>
    public static IEnumerable<int> Ancestry(TableFile file, int column) =>
        (At(file, column)?.Uses ?? []).SelectMany(used => Ancestry(file, used)).Append(column).Distinct();

    /// <summary>The file's own columns behind a column.</summary>
    public static IEnumerable<int> Inputs(TableFile file, int column) =>
        Ancestry(file, column).Where(used => !file.IsComputed(used));

    /// <returns>Null for one of the file's own.</returns>
    public static ComputedColumn? At(TableFile file, int column) =>
        file.IsComputed(column) ? (ComputedColumn)file.Computed(column) : null;

    /// <summary>A value, which only a gap in the columns that it uses may leave undefined.</summary>
    public static double Checked(double value, string name, TableFile file, int[] uses, RecordReader row)
    {
        if (double.IsFinite(value) || (double.IsNaN(value) && uses.Any(column => file.Gaps(column).IsGap(row[column]))))
        {
            return value;
        }

        var cells =
            uses.Select(column => $"{Wording.Quote(file.Names[column])} is {Wording.Quote(row[column].ToString())}");
        throw TableException.BadData(
            $"Row {row.Row}: {Wording.Quote(name)} is {(double.IsNaN(value) ? "no number" : "infinite")} where "
            + $"{Wording.And(cells)}. Change the term, or leave such rows out with --where.");
    }

    public ReadOnlySpan<char> Cell(RecordReader row)
    {
        if (Value is null)
        {
            return _file.Gaps(Uses[0]).IsGap(row[Uses[0]]) ? [] : row[Uses[0]];
        }

        // In a product, a level that no fitted row has is a gap too.
        var value = Value.Of(row);
        if (double.IsNaN(value) && _hasLevels)
        {
            return [];
        }

        // Adding 0 turns -0 into 0, which is the same category.
        value = Checked(value, Name, _file, Uses, row) + 0.0;
        return double.IsNaN(value) ? []
            : Value.IsLogical ? (value == 0 ? "FALSE" : "TRUE")
            : _cell.AsSpan(0, value.TryFormat(_cell, out var length, default, CultureInfo.InvariantCulture) ? length : 0);
    }
}
