using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Evaluation;

/// <summary>The loss by which models of a yes-or-no label or of a count are compared.</summary>
/// <param name="family">The family, whose loss it is.</param>
/// <param name="label">The label column, as the user named it.</param>
/// <param name="exposure">The column that a predicted rate is multiplied by, or null.</param>
internal sealed class FamilyLoss(NonlinearFamily family, string label, string? exposure)
{
    public NonlinearFamily Family => family;

    public FamilyWords Words { get; } = FamilyWords.Of(family.Kind);

    /// <summary>The data and its label as a number. A Boolean label stays too, since stock trainers need it.</summary>
    public (IDataView Data, string Label) WithNumericLabel(IDataView data)
    {
        ArgumentNullException.ThrowIfNull(data);
        ArgumentException.ThrowIfNullOrWhiteSpace(label);
        if (!Words.HasClasses || data.Schema.GetColumnOrNull(label)?.Type is not BooleanDataViewType)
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
            if (!family.Allows(value))
            {
                throw new EivDataException(
                    $"The label {label:column} is {value} in [row] {row} (counted from 0). "
                    + $"{Words.Recode}, or set it to NaN to skip the row.");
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

    /// <summary>Why no model's loss on clean features can be estimated from such rows; null if it can.</summary>
    public string? Obstacle(bool hasGaps, SlotNoise noise) =>
        !family.HasCorrectedLoss ? $"No correction of the {Words.Loss} for noise or gaps is sound."
        : hasGaps ? $"No correction of the {Words.Loss} for gaps is sound."
        : noise.Ratios is not null || noise.Factors.Count > 0 || noise.Links.Any(link => link.Second == NoiseLink.Label)
            ? $"The {Words.Loss} is not corrected for a variance ratio, an interaction, "
                + $"or a correlation with the label's error."
        : null;
}
