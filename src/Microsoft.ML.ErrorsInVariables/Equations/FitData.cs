using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The rows of a fit, and the blocks of equations that come before the model's own.</summary>
/// <remarks>
/// All the equations are stacked (Stefanski and Boos 2002): the propensities', the other expansions', the imputation
/// model's, the noise's and the corrected score.
/// None depends on a later one, so the Jacobian is block triangular, and they are solved in turn.
/// </remarks>
/// <param name="Family">The family.</param>
/// <param name="Labels">The labels' totals, for a family that is not linear.</param>
/// <param name="Sample">The rows' sums.</param>
/// <param name="Source">Their joint moments.</param>
/// <param name="Errors">The errors that are not additive noise.</param>
internal sealed record FitData(
    Family Family, LabelTotals? Labels, Sample Sample, JointMomentSource Source, ErrorBlocks Errors)
{
    /// <summary>The precision of a standardised slope of the imputation model, where the labels are separated.</summary>
    private const double SlopePrecision = 0.25;

    public IPassRunner Rows => Source.Rows;

    /// <summary>The same fit with its passes over a subsample; null if there is none.</summary>
    public FitData? OnPilot => Rows.Pilot is { } pilot ? this with { Source = Source with { Rows = pilot } } : null;

    public Workers Workers => Source.Workers;

    /// <summary>False where only the rows' sums are at hand.</summary>
    public bool HasRows => Rows is not SumsPasses;

    public bool FitsIntercept => Sample.HasIntercept && Family.HasIntercept;

    /// <summary>The effective sample size: where events are rare, two rows for each event.</summary>
    public double EffectiveRows =>
        Sample.Rows * (Family is NonlinearFamily family ? Math.Min(1, 2 * family.Events(Labels!.Mean)) : 1);

    /// <summary>A row's information on its predictor, near θ = 0.</summary>
    public double WorkingWeight => Family is NonlinearFamily family ? family.Variance(Labels!.Mean) : 1;

    /// <summary>The coefficient that a slope of 1 for the standardised label amounts to, near θ = 0.</summary>
    public double LinearUnit => Family is NonlinearFamily family ? family.LabelUnit / WorkingWeight : 1;

    /// <summary>The positions of the coefficients. A reading that stands in for a true value has none.</summary>
    public int[] Free(JointMoments moments) =>
        moments.Regressors(moments.Slots.Except(Sample.Auxiliaries), FitsIntercept);

    /// <summary>The slots' moments, or else what stands in their way. Both, if they are only second best.</summary>
    /// <param name="slots">The slots.</param>
    /// <param name="penalises">Whether separation is met with Firth's penalty.</param>
    public (JointMoments? Moments, Finding? Obstacle) Moments(int[] slots, bool penalises = false)
    {
        JointMoments pairwise = Source.Pairwise(slots);
        Finding? obstacle = null;
        if (!Family.IsLinear)
        {
            // The imputation model has slopes of its own, which must stay finite too.
            Root? settled = SettledOnPilot(slots);
            (Root? naive, obstacle) = settled is null ? Uncorrected(slots) : (settled, null);
            double penalty = !penalises || settled is not null || obstacle?.Concern == Concern.Collinear ? 0
                : naive is null ? 1
                : Source.NeedsLikelihood(slots) ? Firth.Needed(new(this, naive.Moments, RowNoise.None), naive).Weight
                : 0;
            naive = penalty > 0 ? Uncorrected(slots, penalty).Root : naive;
            if (naive is null)
            {
                return (null, obstacle ?? new(Concern.NotConverged, slots));
            }

            double prior = (Source.Ridge * WorkingWeight) + (penalty * SlopePrecision / Sample.Rows);
            pairwise = pairwise with { Slopes = naive.Point.Theta, Penalty = penalty, SlopePrior = prior };
        }

        pairwise = Errors.Attach(pairwise, Source);
        if (!Source.NeedsLikelihood(slots) && pairwise.Limits is [])
        {
            return (pairwise.Corrections is [] ? pairwise : Source.OfCopies(pairwise), obstacle);
        }

        if (new GapLikelihood(this).Of(pairwise) is not { } best)
        {
            bool isSecondBest = Family.IsLinear && pairwise is { Corrections: [], Limits: [] };
            int[] latent = [.. slots.Where(slot => Sample.HasGaps(slot) || Errors.Errors.Censored.Contains(slot))];
            return (isSecondBest ? pairwise : null, new(Concern.NoLikelihood, latent));
        }

        // The outcome model always has an intercept, so its slopes are no start for a fit without one.
        return (FitsIntercept ? best : best with { Slopes = pairwise.Slopes }, obstacle);
    }

    /// <summary>The ordinary fit to rows whose gaps are filled as in scoring, or else why there is none.</summary>
    /// <param name="slots">The slots.</param>
    /// <param name="penalty">The weight of Firth's penalty.</param>
    public (Root? Root, Finding? Obstacle) Uncorrected(int[] slots, double penalty = 0)
    {
        JointMoments filled = Source.Filled(slots) with { Penalty = penalty };
        var score = new CorrectedScore(this, filled, RowNoise.None) { Imputation = Source.MeanFill(slots) };
        int[] free = Free(score.Moments);
        double level = FitsIntercept && Family is NonlinearFamily family ? family.Link(Labels!.Rate) : 0;
        double[] start = OnPilot?.Uncorrected(slots, penalty).Root?.Point.Theta ?? score.Position(SparseVector.Zero, level);
        var (root, (status, _, step)) = score.Solve(start, free);
        double[] moved = new double[score.Moments.Size].With(free, step);
        Concern concern = status switch
        {
            NewtonStatus.Singular => Concern.Collinear,
            NewtonStatus.Unbounded => Concern.Separated,
            _ => Concern.NotConverged,
        };
        return (root, root is null ? new(concern, score.Leading(j => Math.Abs(moved[j]))) : null);
    }

    /// <summary>The uncorrected fit to the subsample, if even that is far from separated. All rows then are too.</summary>
    private Root? SettledOnPilot(int[] slots) =>
        OnPilot is { } pilot && pilot.Uncorrected(slots).Root is { } root
            && Firth.Needed(new(pilot, root.Moments, RowNoise.None), root).Weight == 0
            ? root
            : null;

    /// <summary>Whether counts whose predictor has this much excess variance scatter half as much again.</summary>
    public bool IsOverdispersed(double excess) =>
        Family is NonlinearFamily { CanOverdisperse: true } && excess > 0.05 && excess * Labels!.Mean > 0.5;

    /// <summary>The same for an outcome model, whose scatter also holds what noise hides of the predictor.</summary>
    public bool IsOverdispersed(JointMoments moments)
    {
        double Hidden(int slot, double slope) =>
            slope * slope * Sample.Corrected.Noise[slot] * Sample.MeanSquare(slot) / Sample.Corrected.Diagonal[slot];
        return moments.Imputation?.Outcome is var (_, slopes, scatter)
            && IsOverdispersed(scatter - moments.Slots.Zip(slopes, Hidden).Sum());
    }
}
