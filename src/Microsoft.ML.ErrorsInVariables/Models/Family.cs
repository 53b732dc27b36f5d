using System.Runtime.Intrinsics;

namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>How the label depends on a row's linear predictor θ'x. The fitting code knows no more of a model.</summary>
/// <remarks>
/// With z the row as it was read, d = Dθ, and the residual r taken at θ'(z + Lift × d), a family's corrected score
/// r(z + Shift × d) + Extra × d has mean 0 at the true θ, whatever the true features are.
/// </remarks>
internal abstract record Family
{
    public abstract EivFamily Kind { get; }

    /// <summary>Whether the score is linear in the rows' second moments, which then give the fit in closed form.</summary>
    public bool IsLinear => this is not NonlinearFamily;

    /// <summary>False where a baseline takes its place.</summary>
    public virtual bool HasIntercept => true;

    /// <summary>The sandwich divides a row's residual by this power of 1 − its leverage.</summary>
    public abstract double LeveragePower { get; }

    public static Family Of(EivFamily kind, TimeGrid? times = null) => kind switch
    {
        EivFamily.Logistic => new Logistic(),
        EivFamily.Poisson => new Poisson(),
        EivFamily.Cox => new Cox(times ?? new([0], [])),
        _ => new Linear(),
    };

    /// <summary>The label that <see cref="Residuals"/> is to be given for a row of a block.</summary>
    public abstract double TakeLabel(Span<double> row, in RowExtras extras);

    public abstract (double Lift, double Shift, double Extra) Correction(double label);

    /// <summary>The means of the residual and of its derivatives, over normal predictors of one variance.</summary>
    public abstract Residuals Residuals(double label, Vector256<double> predictors, double variance);

    /// <summary>The dispersion of a model-based variance, given Pearson's estimate of it.</summary>
    public abstract double Dispersion(double pearson);
}
