using System.Globalization;
using System.Text.RegularExpressions;

namespace Eiv.ML.Tables.Columns;

/// <summary>A value, and how often it occurs.</summary>
internal readonly record struct Tally(double Value, long Count);

/// <summary>
/// The few lowest and highest different values of a column, among which an undeclared code for gaps would be.
/// </summary>
internal sealed partial class Extremes
{
    private const int MostCodes = 4;
    private const int KeptAtEachEnd = MostCodes + 4;

    // From fewer different values than this, "far outside" means little: doses of 0, 1, 10 and 100 are no codes.
    private const int ManyValues = 8;

    // In ascending order. Once it is full, the values between its halves are forgotten.
    private readonly List<Tally> _kept = [];

    public Extent Extent => _kept.Count == 0 ? Extent.Empty : new(_kept[0].Value, _kept[^1].Value);

    public void Add(double value)
    {
        bool isFull = _kept.Count == 2 * KeptAtEachEnd;
        if (isFull && value > _kept[KeptAtEachEnd - 1].Value && value < _kept[KeptAtEachEnd].Value)
        {
            return;
        }

        var index = 0;
        while (index < _kept.Count && _kept[index].Value < value)
        {
            index++;
        }

        if (index < _kept.Count && _kept[index].Value == value)
        {
            _kept[index] = new(value, _kept[index].Count + 1);
            return;
        }

        _kept.Insert(index, new(value, 1));
        if (_kept.Count > 2 * KeptAtEachEnd)
        {
            _kept.RemoveAt(KeptAtEachEnd);
        }
    }

    /// <summary>How often a value occurs, if it is the column's least or greatest; otherwise 0.</summary>
    public long CountAtEnd(double value) =>
        _kept.Count < 3 ? 0 : _kept[0].Value == value ? _kept[0].Count : _kept[^1].Value == value ? _kept[^1].Count : 0;

    /// <summary>
    /// The values that look like codes: the largest group at the ends of which each stands apart from the rest.
    /// </summary>
    public IReadOnlyList<Tally> Codes()
    {
        List<Tally> best = [];
        for (var low = 0; low <= MostCodes; low++)
        {
            for (var high = 0; high <= MostCodes && low + high + 2 <= _kept.Count; high++)
            {
                if (low + high > best.Count && StandApart(low, high))
                {
                    best = [.. _kept[..low], .. _kept[^high..]];
                }
            }
        }

        return best;
    }

    private static bool IsCode(Tally tally, List<Tally> rest)
    {
        var (value, count) = tally;
        var below = value < rest[0].Value;
        var nearest = below ? rest[0] : rest[^1];
        var gap = Math.Abs(value - nearest.Value);
        var range = rest[^1].Value - rest[0].Value;
        var customary = Customary().IsMatch(((float)Math.Abs(value)).ToString(CultureInfo.InvariantCulture));

        // Below 90 the customary codes are ordinary numbers too, unless they follow a short scale such as 1 to 5.
        var afterScale = range == rest.Count - 1 && rest.TrueForAll(other => double.IsInteger(other.Value));
        customary &= Math.Abs(value) >= 90 || afterScale || (rest.Count >= 4 && gap > 2 * range);
        if (count == 1)
        {
            return customary && Math.Abs(value) >= 99 && gap > 3 * range && rest.Count >= ManyValues;
        }

        var piledUp = Math.Abs(value) >= 77 && count >= 3 * nearest.Count && gap > 0.15 * range;
        var onlyNegative = value < 0 && double.IsInteger(value) && rest[0].Value >= 0 && rest.Count >= 4
            && gap > (rest[0].Value > 0 ? 1.5 : 5) * (rest[3].Value - rest[0].Value) / 3;
        return onlyNegative || (customary && (gap > range / 2 || piledUp))
            || (rest.Count >= ManyValues && gap > 1.5 * range);
    }

    // 9, 99, 997, 99.9, 77, 8888, and the ends of the integer types.
    [GeneratedRegex(@"^(9+(\.9+)?|9+[5-8]|7{2,}|8{2,}|255|3276[78]|65535)$")]
    private static partial Regex Customary();

    private bool StandApart(int low, int high)
    {
        var rest = _kept[low..^high];
        return _kept[..low].Concat(_kept[^high..]).All(tally => IsCode(tally, rest));
    }
}
