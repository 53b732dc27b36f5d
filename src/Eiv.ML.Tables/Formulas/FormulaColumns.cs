using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Formulas;

/// <summary>What a formula's terms are made of: a column, a group of readings, or a call such as log(dose).</summary>
/// <param name="Name">As the results write it.</param>
/// <param name="Columns">Its one column, the first of its readings, or each column of a spline.</param>
/// <param name="Syntax">Where the formula first has it; null if only the dot does.</param>
internal sealed record Variable(string Name, int[] Columns, Syntax? Syntax);

/// <summary>Finds a formula's variables in a file, and adds those that must be computed to its columns.</summary>
internal sealed class FormulaColumns
{
    private readonly TableFile _file;
    private readonly List<(string Name, int[] Columns)> _groups;
    private readonly NameIndex _groupNames;
    private readonly Dictionary<string, Variable> _variables = [];
    private readonly HashSet<int> _notInDot = [];
    private readonly Func<Source, Binder> _binderOf;

    /// <param name="file">The file.</param>
    /// <param name="formula">The formula.</param>
    /// <param name="replicates">The values of --replicates.</param>
    /// <param name="binderOf">Gives the binder for the file's rows.</param>
    public FormulaColumns(TableFile file, Formula formula, string[] replicates, Func<Source, Binder> binderOf)
    {
        (_file, Formula, _binderOf) = (file, formula, binderOf);
        _groups = [.. replicates.Select(argument => ColumnChoice.ParseGroup(file, argument))];
        _groupNames = new(_groups.ConvertAll(group => group.Name));
        Replicates = [.. _groups];

        // A name that is no column is refused before a long file is read.
        formula.Variables.Prepend(formula.Response).ToList().ForEach(variable => Respelled(variable));
    }

    public Formula Formula { get; }

    /// <summary>The groups of readings. Those of a term such as log(bp) are the readings' logarithms.</summary>
    public List<(string Name, int[] Columns)> Replicates { get; }

    public Variable Label { get; private set; } = new("", [], null);

    /// <summary>The column of the event in Surv(…).</summary>
    public int? Event { get; private set; }

    public int? Entry { get; private set; }

    /// <summary>Adds the columns. Constants such as a spline's knots come from the rows that are left by now.</summary>
    public void Compute()
    {
        Label = Find(Formula.Label);
        if (Label.Columns.Length > 1)
        {
            throw Formula.Source.Fault(Formula.Label.At, "the label must be one column, or computed from columns.");
        }

        Event = Formula.Event is { } happened ? Find(happened).Columns[0] : null;
        Entry = Formula.Entry is { } entry ? Find(entry).Columns[0] : null;
        var response = new[] { Label.Columns[0], Event, Entry }.OfType<int>();
        _notInDot.UnionWith(response.SelectMany(column => ComputedColumn.Inputs(_file, column)));
        foreach (var syntax in Formula.Variables)
        {
            _ = Find(syntax);
        }
    }

    /// <summary>The variables that a name, a call or the dot stands for.</summary>
    public IEnumerable<Variable> Of(Syntax syntax, ColumnChoice choice)
    {
        if (syntax is not Name { Value: "." })
        {
            return Find(syntax) is var own && own != Label
                ? [own]
                : throw Formula.Source.Fault(syntax.At, "this is the label. Take it out of the terms.");
        }

        var laterReadings = Replicates.SelectMany(group => group.Columns.Skip(1));
        var byColumn = _variables.Values.DistinctBy(known => known.Columns[0]).ToDictionary(known => known.Columns[0]);
        return [.. choice.Candidates.Except(_notInDot).Except(laterReadings)
            .Where(column => !_file.IsComputed(column))
            .Select(column => byColumn.GetValueOrDefault(column) ?? new(_file.Names[column], [column], null))];
    }

    private Variable Find(Syntax typed)
    {
        var syntax = Respelled(typed);
        var name = syntax is Name plain ? plain.Value : Cells.Tidy($"{syntax}");
        var key = $"{syntax}";
        return _variables.TryGetValue(key, out var known)
            ? known
            : _variables[key] = new(name, Columns(syntax, name), syntax);
    }

    private int[] Columns(Syntax syntax, string name)
    {
        if (syntax is Name plain)
        {
            return [GroupOf(plain) is { } own ? _groups[own].Columns[0] : Binder.ColumnOf(Formula.Source, _file, plain)];
        }

        if (syntax.Names.FirstOrDefault(used => GroupOf(used) is not null) is not { } readings)
        {
            return Add(syntax);
        }

        var group = GroupOf(readings)!.Value;
        Syntax OfReading(int column) =>
            syntax.Rewrite(piece => piece is Name used ? used with { Value = _file.Names[column] } : piece);

        // This column only stands for the power, which the plan then takes of the readings' mean.
        if (syntax is Call { Function: "I", Operands: [Call { Function: "^", Operands: [Name, Number { Value: 2 or 3 }] }] }
            && Formula.Variables.Any(other => other is Name own && GroupOf(own) == group))
        {
            return [_file.Add(new ComputedColumn(new(name, $"{OfReading(_groups[group].Columns[0])}"), _file, _binderOf))];
        }

        var isUsedElsewhere = Formula.Variables.Select(Respelled)
            .Any(other => $"{other}" != $"{syntax}" && other.Names.Any(used => GroupOf(used) == group));
        if (isUsedElsewhere || syntax.Names.Any(used => used.Value != readings.Value)
            || syntax.Pieces.Any(piece => piece is Call { Function: "scale" or "ns" or "factor" }))
        {
            throw Formula.Source.Fault(
                syntax.At,
                $"{Wording.Quote(name)} would need a correction that is not supported. "
                + $"The readings of {Wording.Quote(readings.Value)} "
                + "may enter as they are, with their square and cube, or through one function of each, such as log.");
        }

        _notInDot.UnionWith(_groups[group].Columns);
        Replicates[group] = (name, [.. _groups[group].Columns.Select(OfReading).SelectMany(Add)]);
        return Replicates[group].Columns[..1];
    }

    private int[] Add(Syntax syntax) => Array.ConvertAll(
        new LearnedConstants(Formula.Source, _binderOf(Formula.Source), _file).Define(syntax),
        definition =>
            _file.Add(new ComputedColumn(definition with { Name = Cells.Tidy(definition.Name) }, _file, _binderOf)));

    private int? GroupOf(Name name) => _groupNames.Find(name.Value) is [var group] ? group : null;

    /// <summary>With each name as the file or --replicates spells it.</summary>
    private Syntax Respelled(Syntax syntax) => syntax.Rewrite(piece => piece is not Name name ? piece : name with
    {
        Value =
            GroupOf(name) is { } group ? _groups[group].Name : _file.Names[Binder.ColumnOf(Formula.Source, _file, name)],
    });
}
