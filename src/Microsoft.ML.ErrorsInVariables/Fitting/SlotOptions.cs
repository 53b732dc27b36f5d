using System.Numerics.Tensors;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>
/// The options that name slots. The names are resolved at once, so that a wrong one fails before the data is read.
/// </summary>
internal sealed class SlotOptions(EivTrainer.Options options, SlotFinder finder)
{
    private static readonly (double, double) Open = (double.NegativeInfinity, double.PositiveInfinity);

    private readonly SlotNames _slots = finder.Slots;
    private readonly Dictionary<int, double> _penalties =
        finder.Resolve(options.PenaltyFactors, nameof(options.PenaltyFactors));
    private readonly Dictionary<int, (double Lower, double Upper)> _bounds =
        finder.Resolve(options.Bounds, nameof(options.Bounds));
    private readonly Dictionary<int, double>?[] _terms =
        [.. options.Constraints.Select(row => row.Terms is null ? null : finder.Resolve(row.Terms, "A constraint"))];

    public int[] IntervalSlots { get; } =
        [.. options.IntervalSlots.SelectMany(name => finder.Find(name, nameof(options.IntervalSlots))).Distinct()
            .Order()];

    /// <summary>The slots that an option names one by one, and not through their column.</summary>
    public HashSet<int> NamedAlone => [.. Names.Select(name => finder.Find(name.Name, name.User))
        .Where(found => found.Length == 1).Select(found => found[0])];

    /// <summary>The slots that matter to the options even if they are 0 in every row.</summary>
    public IEnumerable<int> Pinned => options.LowerBound > 0 || options.UpperBound < 0
        ? Enumerable.Range(0, _slots.Count)
        : Names.SelectMany(name => finder.Find(name.Name, name.User));

    private IEnumerable<(string Name, string User)> Names =>
    [
        .. options.PenaltyFactors.Keys.Select(name => (name, nameof(options.PenaltyFactors))),
        .. options.Bounds.Keys.Select(name => (name, nameof(options.Bounds))),
        .. options.IntervalSlots.Select(name => (name, nameof(options.IntervalSlots))),
        .. options.Constraints.SelectMany(row => row.Terms?.Keys ?? []).Select(name => (name, "A constraint")),
    ];

    /// <summary>The penalty factors and the set Θ, in the solver's units.</summary>
    public Prior Prior(Units units, CategoryCoding categories)
    {
        Prior prior = Solvers.Prior.None(_slots.Count);
        foreach (var (slot, factor) in _penalties.Where(pair => units.IsActive(pair.Key)))
        {
            prior.Penalties[slot] = factor;
        }

        if (options.LowerBound is not null || options.UpperBound is not null || _bounds.Count > 0)
        {
            prior = prior with { Lower = new double[_slots.Count], Upper = new double[_slots.Count] };
            for (int slot = 0; slot < _slots.Count; slot++)
            {
                (prior.Lower[slot], prior.Upper[slot]) = categories.Unfitted.Contains(slot) ? Open : Bounds(slot, units);
            }
        }

        var sides = options.Constraints.SelectMany((constraint, i) => Sides(constraint, _terms[i], units));
        return prior with { Constraints = [.. sides] };
    }

    private (double Lower, double Upper) Bounds(int slot, Units units)
    {
        var (lower, upper) = _bounds.GetValueOrDefault(
            slot, (options.LowerBound ?? double.NegativeInfinity, options.UpperBound ?? double.PositiveInfinity));
        if (units.IsActive(slot))
        {
            return (lower / units.Coefficients[slot], upper / units.Coefficients[slot]);
        }

        return lower <= 0 && upper >= 0
            ? Open
            : throw new EivDataException(
                $"[slot|Slot] {_slots[slot]:slot} does not vary, so its coefficient is 0, which its bounds exclude. "
                + $"Remove the [slot], or let its bounds include 0.");
    }

    private IEnumerable<SideConstraint> Sides(LinearConstraint constraint, Dictionary<int, double>? terms, Units units)
    {
        double[] multipliers = [.. Enumerable.Range(0, _slots.Count)
            .Select(slot => (terms?.GetValueOrDefault(slot) ?? 1) * units.Coefficients[slot])];
        double largest = Math.Abs(TensorPrimitives.MaxMagnitude<double>(multipliers));
        double scale = largest > 0 ? 1 / largest : 1;
        (int Sign, double Limit)[] sides = [(1, constraint.Upper), (-1, constraint.Lower)];
        foreach (var (sign, limit) in sides.Where(side => double.IsFinite(side.Limit)))
        {
            yield return new(Array.ConvertAll(multipliers, value => sign * scale * value), sign * scale * limit);
        }
    }
}
