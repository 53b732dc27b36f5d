using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>
/// Finds the rows that have the form of data but are not: totals, means and remarks. A caption alone proves little,
/// as "average" is also a grade, so a row's numbers are checked against the rows that it would sum up.
/// </summary>
/// <param name="columns">How many numeric columns each row is judged by.</param>
internal sealed class SummaryRows(int columns)
{
    // The most that agreement may be down to chance: with a plain caption, another caption, and none.
    private const double PlainChance = 0.5;
    private const double CaptionedChance = 0.01;
    private const double BareChance = 1e-3;
    private const int FewestSummedBare = 5;
    private const int MostWaiting = 50;
    private const int LongestFooter = 12;

    private static readonly Statistic[] Opening = [Statistic.Sum, Statistic.Mean];
    private static readonly Statistic[] Any = Enum.GetValues<Statistic>();

    private readonly ColumnSums _all = new(columns);
    private readonly ColumnSums _section = new(columns);
    private readonly List<Suspect> _found = [];

    // Suspects that the next rows will decide, and those above the first row of data.
    private readonly List<Suspect> _waiting = [];
    private readonly List<Suspect> _leading = [];
    private readonly Dictionary<string, long> _captionsInData = [];
    private bool _afterSummary;

    /// <param name="row">The row's number.</param>
    /// <param name="values">Its numbers, and NaN for other cells.</param>
    /// <param name="caption">A cell of it that could head a summary.</param>
    /// <param name="isRemark">Whether it reads as a line of text.</param>
    public void Add(long row, ReadOnlySpan<double> values, string? caption, bool isRemark)
    {
        if (caption is not null && _waiting.Concat(_leading).Any(other => other.Caption == caption))
        {
            Release();
            _captionsInData.TryAdd(caption, row);
        }

        if (_waiting.Count >= MostWaiting)
        {
            Release();
        }

        if (isRemark)
        {
            _waiting.Add(new(row, values.ToArray(), IsRemark: true));
        }
        else if (caption is not null && !_captionsInData.ContainsKey(caption))
        {
            AddCaptioned(new(row, values.ToArray(), caption));
        }
        else if (BareStatistic(values) is { } statistic)
        {
            _waiting.Add(new(row, values.ToArray(), Bare: statistic));
        }
        else
        {
            Release();
            AddData(values);
        }
    }

    /// <summary>
    /// The rows to leave out. One that looks like a summary, but whose numbers do not bear that out, is refused.
    /// </summary>
    public IReadOnlyList<long> Finish(Notes notes)
    {
        var captioned = _waiting.FindAll(suspect => suspect.Caption is { } text && Captions.StandsAlone(text));
        var bare = _waiting.Select(suspect => suspect.Bare).OfType<Statistic>().ToHashSet();
        if (_afterSummary || bare.Contains(Statistic.Sum) || bare.Count > 1)
        {
            _found.AddRange(_waiting);
        }
        else if (_all.Rows > 2 && (captioned.Count > 1 || captioned.Exists(suspect => suspect.IsPlain)))
        {
            throw Doubtful(captioned[0].Row, captioned[0].Caption!);
        }
        else
        {
            WarnOfLastRows(notes);
            _found.AddRange(_waiting.AsEnumerable().Reverse().TakeWhile(suspect => suspect.IsRemark));
        }

        _found.AddRange(_leading.Exists(suspect => Agrees(suspect, _all)) ? _leading : []);

        // A caption that also heads data agreed by chance, unless it did so again and again.
        var contested = _found.FindAll(suspect => _captionsInData.ContainsKey(suspect.Caption ?? ""));
        foreach (var same in contested.GroupBy(suspect => suspect.Caption!))
        {
            _found.Remove(same.Count() == 1 ? same.Single() : throw Doubtful(_captionsInData[same.Key], same.Key));
        }

        Report(notes);
        return [.. _found.Select(suspect => suspect.Row)];
    }

    private static TableException Doubtful(long row, string caption) => TableException.BadData(
        $"Row {row} has {Wording.Quote(caption)}, so it looks like a summary, but its numbers do not show that. "
        + "Delete it; if it is data, move it up.");

    private static bool Agrees(Suspect suspect, ColumnSums sums)
    {
        var chance = sums.Chance(suspect.Values, Captions.StatisticOf(suspect.Caption!));
        return sums.Rows > 1 && chance < (suspect.IsPlain ? PlainChance : CaptionedChance);
    }

    private void AddCaptioned(Suspect suspect)
    {
        if (Agrees(suspect, _all) || Agrees(suspect, _section) || (_afterSummary && suspect.IsPlain))
        {
            _found.AddRange([.. _waiting, suspect]);
            _waiting.Clear();
            _afterSummary = true;
        }
        else if (_waiting.Exists(other => !other.IsPlain && other.Caption is not null) && !_afterSummary && suspect.IsPlain)
        {
            // "Max" or "SD" was the last row of data, if the total needs it.
            Release();
            AddCaptioned(suspect);
        }
        else
        {
            (_all.Rows == 0 && (suspect.IsPlain || _leading.Count > 0) ? _leading : _waiting).Add(suspect);
        }
    }

    private Statistic? BareStatistic(ReadOnlySpan<double> values)
    {
        var continues = _afterSummary || (_waiting.Count > 0 && _waiting[^1].Bare is not null);
        foreach (var statistic in _all.Rows < FewestSummedBare ? [] : continues ? Any : Opening)
        {
            // Whole numbers agree with a total by chance less often than their coarseness suggests.
            var limit = statistic == Statistic.Sum ? 10 * BareChance : BareChance;
            if (_all.Chance(values, statistic, fewest: 2) < limit)
            {
                return statistic;
            }
        }

        return null;
    }

    /// <summary>Takes the waiting rows as data.</summary>
    private void Release()
    {
        foreach (var suspect in _waiting)
        {
            if (suspect.Caption is { } caption && _captionsInData.Count < ColumnProfile.MostCategories)
            {
                _captionsInData.TryAdd(caption, suspect.Row);
            }

            AddData(suspect.Values);
        }

        _waiting.Clear();
    }

    private void AddData(ReadOnlySpan<double> values)
    {
        if (_afterSummary)
        {
            _section.Clear();
            _afterSummary = false;
        }

        _all.Add(values);
        _section.Add(values);
    }

    private void WarnOfLastRows(Notes notes)
    {
        // It may be an experiment's centre point, and it moves no slope.
        if (_waiting.Find(suspect => suspect.Bare is not null) is { } central)
        {
            notes.Warn(
                $"Row {central.Row} is at the means of the rows above, and was read as data. If it is not, delete it.");
        }

        if (_found.Count > 0 && _section.Rows < Math.Min(LongestFooter, _all.Rows / 4))
        {
            notes.Warn(
                $"The few rows after the summary in row {_found[^1].Row} were read as data. If they are not, delete them.");
        }
    }

    private void Report(Notes notes)
    {
        foreach (var suspect in _found.OrderBy(suspect => suspect.Row))
        {
            if (suspect.Caption is not null)
            {
                notes.Add("Skipped, as summaries of other rows", $"{suspect.Caption} in row {suspect.Row}");
            }
            else if (suspect.IsRemark)
            {
                notes.Add("Skipped, as text below the data", $"row {suspect.Row}");
            }
            else
            {
                notes.Warn(
                    "Skipped, holding the totals, means or spreads of the rows above; move up any that is data",
                    $"row {suspect.Row}");
            }
        }
    }

    private sealed record Suspect(
        long Row, double[] Values, string? Caption = null, Statistic? Bare = null, bool IsRemark = false)
    {
        public bool IsPlain { get; } = Caption is not null && Captions.IsPlain(Caption);
    }
}
