namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>
/// The map from a source's units to the solver's: z = (x − centre) × factor. A factor of 0 leaves the slot out.
/// </summary>
internal sealed record Scaling(double[] Centres, double[] Factors, double LabelCentre, double LabelFactor)
{
    public double Feature(int slot, float value) => (value - Centres[slot]) * Factors[slot];

    public double Label(float value) => (value - LabelCentre) * LabelFactor;
}
