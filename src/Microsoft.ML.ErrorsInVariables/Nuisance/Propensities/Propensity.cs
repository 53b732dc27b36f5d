namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>A logistic model of the chance that a row lacks some slots, given a few of its other cells.</summary>
/// <param name="Lost">The positions of the slots, which always go missing together. None stand for the true label.</param>
/// <param name="Causes">The positions of the cells. Each enters by a linear spline with knots at −1, 0 and 1.</param>
/// <param name="Coefficients">Of those splines' terms, and then of a constant.</param>
/// <param name="MostOdds">Higher odds are truncated to this, so that no few rows settle a fit.</param>
internal sealed record Propensity(int[] Lost, int[] Causes, double[] Coefficients, double MostOdds)
{
    public const int TermsPerCause = 3;

    /// <summary>The share of the rows with the gap that rows without it stand for.</summary>
    public double Overlap { get; init; }

    /// <summary>Whether the label is a time, so that the event and the hazard until then are among the causes.</summary>
    public bool IsOfSurvival { get; init; }

    public static int Terms(int causes, bool isOfSurvival) => (TermsPerCause * (causes + (isOfSurvival ? 2 : 0))) + 1;

    public bool IsGap(ReadOnlySpan<double> row, in RowExtras extras) =>
        double.IsNaN(Lost is [var first, ..] ? row[first] : extras.TrueLabel);

    /// <summary>How many rows with the gap this row stands for. One without a label stands for none.</summary>
    public double StandsFor(ReadOnlySpan<double> row, in RowExtras extras)
    {
        if (IsGap(row, extras) || double.IsNaN(row[^2]))
        {
            return 0;
        }

        Span<double> terms = stackalloc double[Coefficients.Length];
        WriteTerms(row, extras, terms);
        return Math.Min(MostOdds, Math.Exp(ShortVectors.Dot(Coefficients, terms)));
    }

    /// <summary>Writes the derivatives of the log odds in the coefficients.</summary>
    public void WriteTerms(ReadOnlySpan<double> row, in RowExtras extras, Span<double> terms)
    {
        terms[^1] = 1;
        for (int c = 0; c < Causes.Length; c++)
        {
            WriteSpline(Centred.Of(row[Causes[c]]), terms[(TermsPerCause * c)..]);
        }

        if (IsOfSurvival)
        {
            // The share of the rows that has had the event by then, stretched over the spline's knots.
            double share = 1 - Math.Exp(-Math.Exp(extras.Offset)), flag = extras.Marks!.Risk.IsEvent ? 1 : 0;
            WriteSpline((4 * share) - 2, terms[(TermsPerCause * Causes.Length)..]);
            (terms[^4], terms[^3], terms[^2]) = (flag, flag * share, flag * share * share);
        }
    }

    private static void WriteSpline(double value, Span<double> terms) =>
        (terms[0], terms[1], terms[2]) = (value, Math.Abs(value), Math.Clamp(value, -1, 1));
}
