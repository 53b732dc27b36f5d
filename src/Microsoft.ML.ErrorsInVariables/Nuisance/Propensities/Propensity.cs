namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>A logistic model of the chance that a row lacks some slots, given a few of its other cells.</summary>
/// <param name="Lost">The positions of the slots, which always go missing together.</param>
/// <param name="Causes">The positions of the cells. Each enters by a linear spline with knots at −1, 0 and 1.</param>
/// <param name="Coefficients">Of those splines' terms, and then of a constant.</param>
/// <param name="MostOdds">Higher odds are truncated to this, so that no few rows settle a fit.</param>
internal sealed record Propensity(int[] Lost, int[] Causes, double[] Coefficients, double MostOdds)
{
    public const int TermsPerCause = 3;

    /// <summary>The share of the rows with the gap that rows without it stand for.</summary>
    public double Overlap { get; init; }

    public bool IsGap(ReadOnlySpan<double> row) => double.IsNaN(row[Lost[0]]);

    /// <summary>How many rows with the gap this row stands for. One without a label stands for none.</summary>
    public double StandsFor(ReadOnlySpan<double> row) =>
        IsGap(row) || double.IsNaN(row[^2]) ? 0 : Math.Min(MostOdds, Math.Exp(LogOdds(row)));

    public double LogOdds(ReadOnlySpan<double> row)
    {
        Span<double> terms = stackalloc double[Coefficients.Length];
        WriteTerms(row, terms);
        return ShortVectors.Dot(Coefficients, terms);
    }

    /// <summary>Writes the derivatives of <see cref="LogOdds"/> in the coefficients.</summary>
    public void WriteTerms(ReadOnlySpan<double> row, Span<double> terms)
    {
        terms[^1] = 1;
        for (int c = 0; c < Causes.Length; c++)
        {
            double value = Centred.Of(row[Causes[c]]);
            ReadOnlySpan<double> own = [value, Math.Abs(value), Math.Clamp(value, -1, 1)];
            own.CopyTo(terms[(TermsPerCause * c)..]);
        }
    }
}
