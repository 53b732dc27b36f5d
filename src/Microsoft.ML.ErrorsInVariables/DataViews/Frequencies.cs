using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The columns that make one row of a table stand for many.</summary>
/// <param name="Frequency">The number of the row's copies, or null.</param>
/// <param name="Trials">The number of trials whose successes the label gives, or null.</param>
internal sealed record GroupColumns(string? Frequency = null, string? Trials = null)
{
    public string[] Names => [.. new[] { Frequency, Trials }.OfType<string>()];

    public void Check(ColumnChecks checks)
    {
        foreach (string name in Names)
        {
            checks.RequireScalar(name == Frequency ? "frequency" : "trials", name);
        }
    }
}

/// <summary>
/// One pass that tells which rows each row of a table stands for. Trials become a row of successes and one of failures.
/// </summary>
internal sealed class Frequencies
{
    /// <summary>Single precision holds every whole number up to this.</summary>
    private const float Most = 1 << 24;

    private readonly GroupColumns _columns;
    private readonly string? _label;
    private readonly ValueGetter<float>? _getFrequency;
    private readonly ValueGetter<float>? _getTrials;
    private readonly (float Label, long Frequency)[] _rows = new (float, long)[2];
    private readonly Lazy<(long Position, float Label)?> _decisive;

    public Frequencies(GroupColumns columns, IDataView view, DataViewRow cursor, string? label, string? weight)
    {
        ValueGetter<float>? Getter(string? name) => name is null ? null : cursor.GetGetter<float>(view.Schema[name]);
        (_columns, _label) = (columns, label);
        (_getFrequency, _getTrials) = (Getter(columns.Frequency), Getter(columns.Trials));
        _decisive = new(() => FirstDecisive(view, [.. new[] { label, weight, columns.Frequency }.OfType<string>()]));
    }

    /// <summary>The labels of the rows that the cursor's row stands for, and the number of each, which may be 0.</summary>
    /// <param name="label">Its label.</param>
    /// <param name="weight">Its weight, which becomes 0 if the row is not fitted and its numbers are no counts.</param>
    /// <param name="position">Its position.</param>
    public ReadOnlySpan<(float Label, long Frequency)> Read(float label, ref float weight, long position)
    {
        float frequency = 1, trials = 1;
        _getFrequency?.Invoke(ref frequency);
        _getTrials?.Invoke(ref trials);
        bool isFitted = _label is not null && !float.IsNaN(label) && weight != 0 && frequency != 0;
        if (!IsCount(frequency) || !IsCount(trials))
        {
            var (name, value) = IsCount(frequency) ? (_columns.Trials, trials) : (_columns.Frequency, frequency);
            (weight, frequency, trials) = !isFitted ? (0, frequency == 0 ? 0 : 1, 1) : throw new EivDataException(
                $"Column {name:column} is {value} in [row] {position} (counted from 0). It counts rows or trials: "
                + $"give a whole number from 0 to {Most:N0}. Split a larger group, and give any other number as a weight.");
        }

        if (_getTrials is null || !isFitted)
        {
            _rows[0] = (label, (long)frequency * (long)trials);
            return _rows.AsSpan(0, 1);
        }

        long successes = Successes(label, (long)trials, position);
        _rows[0] = (1, (long)frequency * successes);
        _rows[1] = (0, (long)frequency * ((long)trials - successes));
        return _rows;
    }

    private static bool IsCount(float value) => value is >= 0 and <= Most && float.IsInteger(value);

    /// <summary>The first fitted label that is neither 0 nor 1, and so can only be a share or only a count.</summary>
    /// <param name="view">The data.</param>
    /// <param name="names">The label, and the columns in which a 0 skips the row.</param>
    private static (long, float)? FirstDecisive(IDataView view, string[] names)
    {
        using DataViewRowCursor cursor = view.OpenCursor(Array.ConvertAll(names, name => view.Schema[name]));
        var getters = Array.ConvertAll(names, name => cursor.GetGetter<float>(view.Schema[name]));
        var cells = new float[names.Length];
        for (long position = 0; cursor.MoveNext(); position++)
        {
            for (int i = 0; i < cells.Length; i++)
            {
                getters[i](ref cells[i]);
            }

            if (cells[0] != 1 && Array.TrueForAll(cells, cell => cell > 0))
            {
                return (position, cells[0]);
            }
        }

        return null;
    }

    /// <summary>Half a unit of the last decimal that a share was written with. It is taken to have at least two.</summary>
    private static double Rounding(float share)
    {
        int decimals = 2;
        while (decimals < 7 && (float)Math.Round(share, decimals) != share)
        {
            decimals++;
        }

        return (0.5 * Math.Pow(10, -decimals)) + 1e-7;
    }

    private long Successes(float label, long trials, long position)
    {
        if (label == 0 || (label == 1 && trials == 1))
        {
            return (long)label;
        }

        if (!(label > 0 && label <= trials) || (label > 1 && !float.IsInteger(label)))
        {
            throw Fault($"which is neither a whole number of its successes nor a share of them. Correct it");
        }

        var (row, decisive) = _decisive.Value ?? throw Fault(
            $"which may mean one success or all, since every label is 0 or 1. If it is one, give the successes' shares; "
            + $"if it is all, give their numbers");
        if (label != 1 && (label < 1) != (decisive < 1))
        {
            throw Fault($"but {decisive} in [row] {row}. Give the number of successes in every row, or their share");
        }

        long successes = (long)(decisive < 1 ? Math.Round((double)label * trials) : label);
        return decisive > 1 || Math.Abs(((double)successes / trials) - label) <= Rounding(label)
            ? successes
            : throw Fault($"and no whole number of successes has that share. Give their number, or more digits");

        EivDataException Fault(Phrase problem) => new(
            $"The label {_label:column} is {label} for {trials} trials in [row] {position} (counted from 0), {problem}.");
    }
}
