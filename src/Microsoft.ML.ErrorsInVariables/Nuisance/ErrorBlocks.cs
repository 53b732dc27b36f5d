namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Sets up the blocks of equations for the errors that are not additive noise, on any few slots.</summary>
/// <param name="errors">Those errors.</param>
/// <param name="stated">The additive noise.</param>
/// <param name="polynomial">The slots whose noise enters powers or products, and so is taken out here.</param>
/// <param name="scaling">The solver's units.</param>
/// <param name="otherLevels">For the base level of a category, its other levels; otherwise null.</param>
internal sealed class ErrorBlocks(
    SlotErrors errors, NoiseModel stated, int[] polynomial, Scaling scaling, Func<int, int[]?> otherLevels)
{
    public SlotErrors Errors => errors;

    public Scaling Scaling => scaling;

    /// <summary>The slot at which the instruments and the auxiliary columns start.</summary>
    public int FirstAppended => scaling.Factors.Length - errors.Appended.Length;

    /// <summary>The noise that is left for the corrected score.</summary>
    public NoiseModel Additive
    {
        get
        {
            int[] products = [.. stated.Factors.Where(pair => polynomial.Contains(pair.Value)).Select(pair => pair.Key)];
            NoiseModel rest = stated.Scaled([.. polynomial.Where(slot => slot != NoiseLink.Label).Union(products)], 0);
            return polynomial.Contains(NoiseLink.Label) ? rest with { LabelVariance = 0 } : rest;
        }
    }

    /// <summary>The slots whose cells are changed in a row's copies.</summary>
    public int[] Changed => [.. errors.Rates.SelectMany(rates => rates.Slots), .. polynomial];

    /// <summary>The moments with their blocks. Their values are still those of the rows as they were read.</summary>
    public JointMoments Attach(JointMoments moments, JointMomentSource source)
    {
        DerivedCells? derived = Derived(moments);
        return moments with
        {
            Derived = derived,
            Corrections =
            [
                .. OfLabel(moments, source),
                .. OfClasses(moments, errors.Rates.Where(rates => rates.Slots is not [NoiseLink.Label])),
                .. derived is null ? [] : OfPolynomials(moments, derived, source.Family is null),
            ],
            Limits =
            [
                .. errors.Censored.Where(slot => PositionOf(moments, slot) >= 0)
                    .Select(slot => new CensoredSlot(slot, PositionOf(moments, slot), Unit(slot).Factor < 0)),
            ],
            Instruments = errors.Instrumented.Length == 0 ? null : Instruments(moments, source.Sample),
        };
    }

    /// <summary>The expansions that put the label right.</summary>
    public Expansion[] OfLabel(JointMoments moments, JointMomentSource source) => errors.LabelReference is null
        ? [.. OfClasses(moments, errors.Rates.Where(rates => rates.Slots is [NoiseLink.Label]))]
        : [CheckedLabels.Of(source.Sample, source.Rows, moments.Slots, scaling, source.Workers)];

    /// <summary>An imputation of some factors, which has no model yet.</summary>
    public FactorImputation OfFactors(JointMoments moments, int[] positions) =>
        new(moments.Derived!, positions, [], [], 0, null)
        {
            Limits = Array.FindAll(moments.Limits, slot => positions.Append(moments.Label).Contains(slot.Position)),
            ErrorScales = Array.ConvertAll(positions, j => stated.Scales?[moments.Slots[j]] ?? ErrorScale.Constant),
        };

    private static int PositionOf(JointMoments moments, int slot) =>
        slot == NoiseLink.Label ? moments.Label : moments.PositionOf(slot);

    private (double Centre, double Factor) Unit(int slot) => slot == NoiseLink.Label
        ? (scaling.LabelCentre, scaling.LabelFactor)
        : (scaling.Centres[slot], scaling.Factors[slot]);

    private int[] Instruments(JointMoments moments, Sample sample)
    {
        var excluded = sample.Auxiliaries.Intersect(Enumerable.Range(FirstAppended, errors.Instruments));
        return moments.Regressors(sample.ActiveSlots.Except(errors.Instrumented).Concat(excluded), sample.HasIntercept);
    }

    private IEnumerable<Expansion> OfClasses(JointMoments moments, IEnumerable<ClassRates> all) =>
        from rates in all
        let present = rates.Slots.Index().Where(slot => PositionOf(moments, slot.Item) >= 0).ToArray()
        where present.Length > 0
        select Reclassification.Of(
            rates,
            Array.ConvertAll(present, slot => PositionOf(moments, slot.Item)),
            Array.ConvertAll(rates.Classes, values =>
                Array.ConvertAll(present, slot => (values[slot.Index] - Unit(slot.Item).Centre) * Unit(slot.Item).Factor)));

    private Expansion[] OfPolynomials(JointMoments moments, DerivedCells derived, bool isLinear)
    {
        int[] positions = Array.ConvertAll(polynomial, slot => PositionOf(moments, slot));
        bool IsOwn(int j) => positions.Contains(j) && !derived.Positions.Contains(j);
        NoiseEntry[] entries =
            Array.FindAll(stated.ByRow(moments).Entries, entry => IsOwn(entry.Row) && IsOwn(entry.Column));
        double RelativeError(int j) => j == moments.Label ? 0 : stated.RelativeErrors[moments.Slots[j]];
        return entries.Length == 0 ? [] : [Deconvolution.Of(new(entries), RelativeError, derived, isLinear)];
    }

    /// <summary>The terms whose factors these slots all give; null if there are none.</summary>
    private DerivedCells? Derived(JointMoments moments) =>
        errors.Terms.Select(term => Cell(moments, term)).OfType<DerivedCell>().ToArray() is [_, ..] cells
            ? new(cells)
            : null;

    private DerivedCell? Cell(JointMoments moments, DerivedSlot term)
    {
        SparseVector?[] roots = [.. errors.Expand(term.Slot).Select(slot => Value(moments, slot))];
        SparseVector?[] factors = Array.ConvertAll(term.Factors, slot => Value(moments, slot));
        int position = moments.PositionOf(term.Slot);
        if (position < 0 || roots.Contains(null) || factors.Contains(null))
        {
            return null;
        }

        int[] powers = [.. roots.SelectMany(root => root!.Indices).Where(j => j != moments.One)];
        var degrees = SparseVector.From(powers, Array.ConvertAll(powers, _ => 1.0));
        return new(term, position, factors!, scaling.Centres[term.Slot], scaling.Factors[term.Slot], degrees)
        {
            ErrorScales = stated.Factors.TryGetValue(term.Slot, out int noisy) && stated.Scales is { } scales
                ? (scales[term.Slot].Index, scales[noisy].Index)
                : null,
        };
    }

    /// <summary>A slot's value in its own units, as a combination of the cells; null if they do not give it.</summary>
    private SparseVector? Value(JointMoments moments, int slot)
    {
        var (centre, factor) = Unit(slot);
        if (factor != 0)
        {
            return moments.PositionOf(slot) is >= 0 and int j
                ? SparseVector.From([j, moments.One], [1 / factor, centre])
                : null;
        }

        // A slot that is left out of every fit is a constant, or a base level, which is 1 less the other levels.
        int[]? levels = otherLevels(slot);
        SparseVector? value = SparseVector.From([moments.One], [levels is null ? centre : 1]);
        foreach (int level in levels ?? [])
        {
            value = Value(moments, level) is { } own ? value?.Plus(own, -1) : null;
        }

        return value;
    }
}
