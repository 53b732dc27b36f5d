namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>A logistic model of the odds that a row lacks some slots, given a few of its other cells.</summary>
/// <param name="Lost">The positions of the slots, which always go missing together.</param>
/// <param name="Causes">The positions of the cells. Each enters by a line that bends at −1, 0 and 1.</param>
/// <param name="Coefficients">Of those lines' terms, and then of a constant.</param>
/// <param name="Most">Higher odds are cut to this, so that no few rows settle a fit.</param>
internal sealed record GapOdds(int[] Lost, int[] Causes, double[] Coefficients, double Most)
{
    public const int TermsPerCause = 3;

    public bool IsGap(ReadOnlySpan<double> row) => double.IsNaN(row[Lost[0]]);

    /// <summary>How many rows with the gap this row stands for.</summary>
    public double StandsFor(ReadOnlySpan<double> row) => IsGap(row) ? 0 : Math.Min(Most, Math.Exp(LogOdds(row)));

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
