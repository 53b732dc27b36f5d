using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>The columns that go with the time to an event.</summary>
/// <param name="Event">Says whether the time ended in the event.</param>
/// <param name="Entry">The time from which a row is at risk.</param>
/// <param name="Strata">Rows that agree in these share a baseline hazard.</param>
internal sealed record SurvivalColumns(int Event, int? Entry, int[] Strata)
{
    /// <summary>The code of a censored time: 0, or 1 where an event is 2.</summary>
    public int CensoredCode { get; private init; }

    /// <summary>Settles the event's codes, as R's Surv does.</summary>
    public SurvivalColumns Checked(NumberRules rules, Notes notes)
    {
        var (column, name) = (rules.Profile.Columns[Event], rules.Profile.File.Names[Event]);
        if (column.HoldsTruths)
        {
            return this;
        }

        bool IsCoded(int censored) =>
            column.Words == 0 && column.Levels?.All(code => code == censored || code == censored + 1) == true;
        if (!IsCoded(0) && !IsCoded(1))
        {
            var codes = column.Levels?.Order().Select(code => $"{code}").Concat(column.Spellings.Keys);
            throw TableException.BadData(
                $"The event {Wording.Quote(name)} has {(codes is null ? "many values" : Wording.List(codes))}. "
                + "It needs 0 and 1, false and true, or 1 and 2, where the second is the event. Recode it, or say "
                + "which value is the event in a formula, as in Surv(time, status == 2).");
        }

        var code = IsCoded(0) ? 0 : 1;
        notes.Add($"In {Wording.Quote(name)}, {code + 1} is the event and {code} a censored time.");
        return this with { CensoredCode = code };
    }
}

/// <summary>Reads a time, which no row may lack.</summary>
/// <param name="file">The file.</param>
/// <param name="column">The column.</param>
/// <param name="numbers">Reads its numbers.</param>
/// <param name="exit">For an entry, the encoder of the time that it must precede.</param>
internal sealed class TimeEncoder(TableFile file, int column, NumberEncoder numbers, TimeEncoder? exit = null)
    : CellEncoder(file, column)
{
    private float _last;

    protected override float Encode(in Cell cell, long row, bool used)
    {
        _last = (float)numbers.Read(cell, row);
        var problem =
            !used ? null
            : float.IsNaN(_last) ? "is no time. Give one, or leave such rows out with --where."
            : _last < 0 ? "is below 0, which no time can be. Correct it."
            : _last >= exit?._last
                ? $"is an entry that is not before the exit, as {Wording.Quote(exit.Name)} is {exit._last}. Correct one."
            : null;
        return problem is null ? _last : throw Fault(cell, row, problem);
    }
}

/// <summary>Reads 1 for an event and 0 for a censored time.</summary>
internal sealed class EventEncoder(TableFile file, int column, NumberEncoder numbers, int censoredCode)
    : CellEncoder(file, column)
{
    protected override float Encode(in Cell cell, long row, bool used) =>
        numbers.Read(cell, row) is var code && !double.IsNaN(code) ? (float)(code - censoredCode)
        : used ? throw Fault(
            cell, row, "does not say whether the event happened. Give that, or leave such rows out with --where.")
        : 0;
}

/// <summary>Numbers the strata from 0, in the order in which they appear.</summary>
internal sealed class StrataEncoder(TableFile file, int[] columns) : CellEncoder(file, columns[0])
{
    private readonly Dictionary<string, int> _numbers = [];
    private readonly List<string> _names = [];

    /// <summary>Each stratum's values, with commas between them.</summary>
    public IReadOnlyList<string> Names => _names;

    public override float Encode(RecordReader row, bool used)
    {
        string Value(int column) => !used || !File.Gaps(column).IsGap(row[column])
            ? Cells.Category(row[column].ToString())
            : throw File.Fault(row.Row, column, "the stratum is missing. Give one, or leave such rows out with --where.");

        var name = string.Join(", ", columns.Select(Value));
        if (_numbers.TryAdd(name, _names.Count))
        {
            _names.Add(name);
        }

        return _numbers[name];
    }
}
