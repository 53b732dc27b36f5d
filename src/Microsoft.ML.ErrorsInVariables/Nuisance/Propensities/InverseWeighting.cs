namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>
/// Augmented inverse-probability weighting (Robins, Rotnitzky and Zhao 1994): copies whose sums are right if either the
/// imputation model or the propensities are.
/// </summary>
/// <remarks>
/// A row that shows a slot tells what the imputation gets wrong there: its own term, less its term with that slot
/// hidden. That error is added once for each row with the gap that it stands for. Slots are taken one by one, so the
/// error of a row that lacks two is removed only to first order. The propensities count as known, since estimating
/// them can only lower the variance.
/// </remarks>
internal sealed record InverseWeighting(Propensity[] Propensities) : Expansion
{
    public override double Copies => Propensities.Length + 1;

    public override Action<RowCopies> Start(int size) => copies =>
    {
        double seen = 1;
        foreach (Propensity model in Propensities)
        {
            double others = model.StandsFor(copies.Row, copies.Extras);
            Span<double> hidden = copies.Copy();
            foreach (int j in model.Lost)
            {
                hidden[j] = double.NaN;
            }

            copies.Emit(-others);
            seen += others;
        }

        copies.Keep(seen);
    };
}
