using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>A generalised linear model with a canonical link other than the identity.</summary>
internal abstract record NonlinearFamily : Family
{
    /// <summary>What was taken off the labels that a pass is handed.</summary>
    public double LabelCentre { get; init; }

    /// <summary>What they were then divided by.</summary>
    public double LabelUnit { get; init; } = 1;

    /// <summary>HC3, the one-step jackknife.</summary>
    public override double LeveragePower => 1;

    /// <summary>Whether a random term in the predictor shows as overdispersion. If not, it flattens the mean.</summary>
    public abstract bool CanOverdisperse { get; }

    /// <summary>The range of the predictor's unit in an averaged fit, and the most that its start may spread.</summary>
    public abstract (double Least, double Most, double Spread) PredictorScale { get; }

    /// <summary>Whether the loss on noisy rows can be corrected to that on clean ones.</summary>
    public abstract bool HasCorrectedLoss { get; }

    /// <summary>The column in which a stock model gives the label's mean.</summary>
    public abstract string MeanColumn { get; }

    /// <summary>Reads the label back in its own units, and clears its cell.</summary>
    public override double TakeLabel(Span<double> row, in RowExtras extras)
    {
        double label = Label(row[^2], extras);
        row[^2] = 0;
        return label;
    }

    /// <summary>The allowed label that a standardised cell stands for.</summary>
    public abstract double Label(double cell, in RowExtras extras);

    /// <summary>The logarithm of a row's exposure.</summary>
    public virtual double Offset(in RowExtras extras) => extras.Offset;

    public abstract bool Allows(double label);

    public abstract bool AllowsMean(double mean);

    public abstract double Link(double mean);

    /// <summary>The inverse of <see cref="Link"/>.</summary>
    public abstract double Mean(double predictor);

    /// <summary>The variance function.</summary>
    public abstract double Variance(double mean);

    /// <summary>The events in a row, given the mean label. Of two classes, the rarer is the event.</summary>
    public abstract double Events(double mean);

    /// <summary>The q and N with which the likelihood is exp(yt)/(1 + q·eᵗ)^(N/q), under this overdispersion.</summary>
    public abstract (double Q, double N) Likelihood(double label, double overdispersion);

    /// <summary>The factor by which a normal term of this variance in the predictor attenuates the slopes.</summary>
    public abstract double Attenuation(double variance);

    /// <summary>One held-out row's loss, at its predicted mean.</summary>
    public abstract double Loss(double label, double mean);
}
