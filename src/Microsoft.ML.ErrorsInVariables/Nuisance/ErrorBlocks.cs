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
            Limits = Array.FindAll(moments.Limits, slot => slot.Position == moments.Label || positions.Contains(slot.Position)),
            ErrorScales = Array.ConvertAll(positions, j => stated.Scales?[moments.Slots[j]] ?? ErrorScale.Constant),
        };

    private static int PositionOf(JointMoments moments, int slot) =>
        slot == NoiseLink.Label ? moments.Label : moments.PositionOf(slot);

    private (double Centre, double Factor) Unit(int slot) =>
        slot == NoiseLink.Label ? (scaling.LabelCentre, scaling.LabelFactor) : (scaling.Centres[slot], scaling.Factors[slot]);

    private int[] Instruments(JointMoments moments, Sample sample)
    {
        int first = scaling.Factors.Length - errors.Appended.Length;
        var excluded = sample.Auxiliaries.Where(slot => slot >= first && slot < first + errors.Instruments);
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
        NoiseEntry[] entries = Array.FindAll(stated.ByRow(moments).Entries, entry => IsOwn(entry.Row) && IsOwn(entry.Column));
        double RelativeError(int j) => j == moments.Label ? 0 : stated.RelativeErrors[moments.Slots[j]];
        return entries.Length == 0 ? [] : [Deconvolution.Of(new(entries), RelativeError, derived, isLinear)];
    }

    /// <summary>The terms whose factors these slots all give; null if there are none.</summary>
    private DerivedCells? Derived(JointMoments moments)
    {
        // A slot that is left out of every fit is a constant, or a base level, which the other levels give.
        SparseVector? Value(int slot)
        {
            if (scaling.Factors[slot] != 0)
            {
                int j = moments.PositionOf(slot);
                return j < 0 ? null : SparseVector.From([j, moments.One], [1 / scaling.Factors[slot], scaling.Centres[slot]]);
            }

            return otherLevels(slot)?.Select(Value).Aggregate(
                (SparseVector?)new([moments.One], [1]), (rest, level) => level is null ? null : rest?.Plus(level, -1))
                ?? (otherLevels(slot) is null ? SparseVector.From([moments.One], [scaling.Centres[slot]]) : null);
        }

        DerivedCell[] cells =
        [
            .. from term in errors.Terms
               where moments.PositionOf(term.Slot) >= 0
               let roots = errors.Expand(term.Slot).Select(Value).ToArray()
               let factors = Array.ConvertAll(term.Factors, Value)
               where !roots.Contains(null) && !factors.Contains(null)
               let positions = roots.SelectMany(root => root!.Indices).Where(j => j != moments.One).ToArray()
               select new DerivedCell(
                   term,
                   moments.PositionOf(term.Slot),
                   factors!,
                   scaling.Centres[term.Slot],
                   scaling.Factors[term.Slot],
                   SparseVector.From(positions, Array.ConvertAll(positions, _ => 1.0)))
               {
                   ErrorScales = stated.Factors.TryGetValue(term.Slot, out int noisy) && stated.Scales is { } scales
                       ? (scales[term.Slot].Index, scales[noisy].Index)
                       : null,
               },
        ];
        return cells.Length == 0 ? null : new(cells);
    }
}
