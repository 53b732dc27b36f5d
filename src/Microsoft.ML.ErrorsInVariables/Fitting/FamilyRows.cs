using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>The rows of a logistic or Poisson fit, and the sums that have been taken of them.</summary>
internal sealed record FamilyRows(
    Family Family, LabelTotals Labels, Sample Sample, JointMomentSource Source, IPassRunner Rows, Workers Workers)
{
    /// <summary>The rows that count toward the number of coefficients that can be told apart.</summary>
    public double TellingRows => Sample.Rows * Labels.TellingShare(Family);

    /// <summary>Whether counts whose score has this much excess variance scatter half as much again.</summary>
    public bool IsOverdispersed(double excess) => !Family.IsLogistic && excess > 0.05 && excess * Labels.Mean > 0.5;

    public FamilyRows Reweighed(GapOdds[] odds) =>
        odds.Length == 0 ? this : this with { Rows = new ReweighedRows(Rows, odds) };

    /// <summary>
    /// The positions of the coefficients among some moments. A reading that stands in for a true value has none.
    /// </summary>
    public int[] Free(JointMoments moments) =>
        moments.Regressors(moments.Slots.Except(Sample.Auxiliaries), Sample.HasIntercept);
}
