using System.Globalization;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>One pass over the times, the events and the strata, which places each row among the times of events.</summary>
internal sealed class SurvivalReader(SurvivalColumns columns, string? weight, GroupColumns grouping, Workers workers)
{
    private readonly Dictionary<string, int> _strata = [];

    /// <exception cref="EivDataException">A time or an event is out of range, or there is no event.</exception>
    public RiskSets Read(IDataView data)
    {
        columns.Check(new(data.Schema));
        string[] names = [.. columns.Names, .. new[] { weight }.OfType<string>(), .. grouping.Names];
        using DataViewRowCursor cursor = data.OpenCursor([.. names.Distinct().Select(name => data.Schema[name])]);
        Func<float> getTime = Getter(cursor, columns.Time, 0), getCode = Getter(cursor, columns.Event, 0);
        Func<float> getEntry = Getter(cursor, columns.Entry, float.NegativeInfinity), getWeight = Getter(cursor, weight, 1);
        Func<object?>? getStratum =
            columns.Strata is null ? null : ExtraColumns.NameGetter(cursor, data.Schema[columns.Strata], "strata");
        string[]? keys = columns.Strata is null ? null : KeyNames(data.Schema[columns.Strata]);
        var frequencies = new Frequencies(grouping, data, cursor, columns.Time, weight);
        List<Subject> subjects = [];
        long[] firsts = [-1, -1, -1];
        for (long row = 0; cursor.MoveNext(); row++)
        {
            workers.ThrowIfCancelled();
            float time = getTime(), own = getWeight();
            long count = 0;
            foreach (var (_, frequency) in frequencies.Read(0, ref own, row))
            {
                count += frequency;
            }

            if (count == 0 || !(own > 0))
            {
                subjects.Add(default);
                continue;
            }

            int code = Code(getCode(), row), stratum = getStratum is null ? 0 : Stratum(getStratum(), keys, row);
            firsts[code] = firsts[code] < 0 ? row : firsts[code];
            subjects.Add(new(Entry(getEntry(), Time(time, row), row), time, code, stratum, count, own));
        }

        return new(subjects, EventCode(firsts), columns.Strata is null ? [null] : [.. _strata.Keys]);
    }

    private static Func<float> Getter(DataViewRow cursor, string? name, float absent)
    {
        if (name is null)
        {
            return () => absent;
        }

        DataViewSchema.Column column = cursor.Schema[name];
        var getFlag = column.Type is BooleanDataViewType ? cursor.GetGetter<bool>(column) : null;
        var getNumber = getFlag is null ? cursor.GetGetter<float>(column) : null;
        return () =>
        {
            var (flag, number) = (false, 0f);
            getFlag?.Invoke(ref flag);
            getNumber?.Invoke(ref number);
            return flag ? 1 : number;
        };
    }

    /// <summary>The text that each key stands for, if the column says.</summary>
    private static string[]? KeyNames(DataViewSchema.Column column)
    {
        DataViewType? values = column.Annotations.Schema.GetColumnOrNull("KeyValues")?.Type;
        if (values is not VectorDataViewType { ItemType: TextDataViewType })
        {
            return null;
        }

        VBuffer<ReadOnlyMemory<char>> names = default;
        column.GetKeyValues(ref names);
        return [.. names.DenseValues().Select(name => name.ToString())];
    }

    private static Phrase Shown(float value) => float.IsNaN(value) ? (Phrase)$"missing" : $"{value}";

    private float Time(float time, long row) =>
        time is >= 0 and < float.PositiveInfinity ? time : throw new EivDataException(
            $"The time {columns.Time:column} is {Shown(time)} in [row] {row} (counted from 0). "
            + $"Give a finite number, 0 or more, or leave the row out.");

    private float Entry(float entry, float time, long row) =>
        columns.Entry is null || (entry >= 0 && entry < time) ? entry : throw new EivDataException(
            $"The entry {columns.Entry:column} is {Shown(entry)} in [row] {row} "
            + $"(counted from 0), where the time is {time}. Give a number that is 0 or more, and below the time.");

    private int Code(float code, long row) => code is 0 or 1 or 2 ? (int)code : throw new EivDataException(
        $"The event {columns.Event:column} is {Shown(code)} in [row] {row} "
        + $"(counted from 0). Give 0 for censored and 1 for an event, or 1 and 2.");

    private int Stratum(object? value, string[]? keys, long row)
    {
        string name = value is null
            ? throw new EivDataException(
                $"The stratum {columns.Strata:column} is missing in [row] {row} (counted from 0). "
                + $"Give every row a stratum.")
            : keys?[Convert.ToInt32(value, CultureInfo.InvariantCulture) - 1]
                ?? Convert.ToString(value, CultureInfo.InvariantCulture)!;
        return _strata.TryGetValue(name, out int number) ? number : _strata[name] = _strata.Count;
    }

    /// <param name="firsts">The first row with each code; −1 if there is none.</param>
    private int EventCode(long[] firsts) => firsts switch
    {
        [>= 0, _, >= 0] => throw new EivDataException(
            $"The event {columns.Event:column} is 2 in [row] {firsts[2]} (counted from 0), and 0 in others. "
            + $"Give 0 for censored and 1 for an event, or 1 and 2. Count a competing event as censored."),
        [_, _, >= 0] => 2,
        [_, >= 0, _] => 1,
        _ => throw new EivDataException(
            $"Column {columns.Event:column} has no event in any row that counts. "
            + $"A Cox fit needs some: add rows, or check the event and weight columns."),
    };
}
