namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>A Cox model's baseline hazard H, and the means z̄ of the risk sets. Each matrix has a row for each time.</summary>
/// <param name="Cumulative">∫z̄ dH up to that time. The last entry is H itself.</param>
/// <param name="ToEvent">The same for a row with an event then, which is only partly at risk among its ties.</param>
/// <param name="Means">z̄ at that time.</param>
internal sealed record Baseline(MatrixView Cumulative, MatrixView ToEvent, MatrixView Means)
{
    /// <summary>Stands for the hazard of a row that is never at risk.</summary>
    private const double Least = 1e-200;

    /// <summary>The same without the means.</summary>
    public Baseline Hazards()
    {
        static MatrixView Last(MatrixView matrix) => matrix.Part(0, matrix.Rows, matrix.Columns - 1, 1).Copy();
        return new(Last(Cumulative), Last(ToEvent), Last(Means));
    }

    public double Until(int time) => time < 0 ? 0 : Cumulative[time, Cumulative.Columns - 1];

    /// <summary>The hazard that a row accumulates.</summary>
    public double Of(RiskSpan span) =>
        Math.Max(Least, (span.IsEvent ? ToEvent[span.Last, ToEvent.Columns - 1] : Until(span.Last)) - Until(span.Before));

    /// <summary>Writes z̄ as it is on average while the row is at risk.</summary>
    public void WriteMean(RiskSpan span, Span<double> mean)
    {
        double hazard = Of(span);
        if (hazard == Least)
        {
            mean.Clear();
            return;
        }

        ShortVectors.Multiply(1 / hazard, (span.IsEvent ? ToEvent : Cumulative).Row(span.Last), mean);
        if (span.Before >= 0)
        {
            ShortVectors.AddMultiple(-1 / hazard, Cumulative.Row(span.Before), mean);
        }
    }
}
