using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>The loss by which models of a yes-or-no label or of a count are compared.</summary>
/// <param name="family">Logistic, for the log loss in bits as ML.NET gives it, or Poisson, for the deviance.</param>
/// <param name="label">The label column, as the user named it.</param>
/// <param name="exposure">The column that a count's score is multiplied by, or null.</param>
internal sealed class FamilyLoss(EivFamily family, string label, string? exposure)
{
    private const double LeastChance = 1e-15;

    public EivFamily Family => family;

    /// <summary>The column that a model predicts in.</summary>
    public string Prediction => family == EivFamily.Logistic ? "Probability" : "Score";

    /// <summary>The data and its label as a number. A Boolean label stays too, since stock trainers need it.</summary>
    public (IDataView Data, string Label) WithNumericLabel(IDataView data)
    {
        ArgumentNullException.ThrowIfNull(data);
        ArgumentException.ThrowIfNullOrWhiteSpace(label);
        if (family != EivFamily.Logistic || data.Schema.GetColumnOrNull(label)?.Type is not BooleanDataViewType)
        {
            return (data, label);
        }

        string numeric = label + " as a number";
        var conversion = new MLContext(0).Transforms.Conversion.ConvertType(numeric, label, DataKind.Single);
        return (conversion.Fit(data).Transform(data), numeric);
    }

    /// <summary>Each row's exposure.</summary>
    /// <exception cref="EivDataException">A row has a label or an exposure that is out of range.</exception>
    public float[] Check(IDataView data, float[] labels, int[] rows, Workers workers)
    {
        ExtraColumns.Check(new(data.Schema), null, exposure);
        float[] exposures = exposure is null ? Array.ConvertAll(labels, _ => 1f) : ModelProbe.Read(data, exposure, workers);
        foreach (int row in rows)
        {
            float value = labels[row];
            if (family == EivFamily.Logistic ? value is not (0 or 1) : value < 0)
            {
                string need = family == EivFamily.Logistic ? "true or false, or 1 or 0" : "a count, 0 or more";
                throw new EivDataException(
                    $"The label {label:column} is {value} in [row] {row} (counted from 0). "
                    + $"Give {need}, or NaN to skip the row.");
            }

            if (exposures[row] is not (> 0 and < float.PositiveInfinity))
            {
                throw new EivDataException(
                    $"The exposure {exposure:column} is {exposures[row]} in [row] {row} (counted from 0). "
                    + $"Give a finite number above 0.");
            }
        }

        return exposures;
    }

    public bool Allows(float prediction) =>
        family == EivFamily.Logistic ? prediction is >= 0 and <= 1 : prediction is > 0 and < float.PositiveInfinity;

    /// <summary>One row's loss, at its probability or its expected count.</summary>
    public double Of(double value, double mean) => family == EivFamily.Logistic
        ? -Math.Log2(Math.Max(LeastChance, value > 0 ? mean : 1 - mean))
        : 2 * (mean - value + (value > 0 ? value * Math.Log(value / mean) : 0));

    /// <summary>Why no model's loss on clean features can be estimated from such rows; null if it can.</summary>
    public string? Obstacle(bool hasGaps, SlotNoise noise) =>
        family == EivFamily.Logistic ? "No correction of the log loss for noise or gaps is sound."
        : hasGaps ? "No correction of the deviance for gaps is sound."
        : noise.Ratios is not null || noise.Factors.Count > 0 || noise.Links.Any(link => link.Second == NoiseLink.Label)
            ? "The deviance is not corrected for a variance ratio, an interaction, or a correlation with the label's error."
        : null;
}
