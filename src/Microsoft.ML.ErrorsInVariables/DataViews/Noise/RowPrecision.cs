using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>How much a row's standard errors scatter its label, under some slopes.</summary>
/// <param name="Column">The column of the features' standard errors, if there is one.</param>
/// <param name="LabelColumn">That of the label's, if there is one.</param>
/// <param name="Slopes">The label's slopes on the transform's slots, in the units that were read.</param>
/// <param name="Usual">Each slot's mean error variance and then the label's, which stand in at a gap or a blank.</param>
/// <param name="Shared">The variance that all rows have in common.</param>
internal sealed record RowPrecision(string? Column, string? LabelColumn, SparseVector Slopes, double[] Usual, double Shared)
{
    /// <summary>Makes a function that gives the variance of the residual of the cursor's row.</summary>
    public Func<double> Open(DataViewRow cursor)
    {
        var getErrors = Column is null ? null : cursor.GetGetter<VBuffer<float>>(cursor.Schema[Column]);
        var getLabelError = LabelColumn is null ? null : cursor.GetGetter<float>(cursor.Schema[LabelColumn]);
        VBuffer<float> errors = default;
        return () =>
        {
            float labelError = 0;
            getLabelError?.Invoke(ref labelError);
            getErrors?.Invoke(ref errors);
            double variance = Shared + (float.IsNaN(labelError) ? Usual[^1] : (double)labelError * labelError);
            for (int i = 0; i < Slopes.Count && getErrors is not null; i++)
            {
                int slot = Slopes.Indices[i];
                double error = slot < errors.Length ? errors.GetItemOrDefault(slot) : double.NaN;
                variance += Slopes.Values[i] * Slopes.Values[i] * (double.IsFinite(error) ? error * error : Usual[slot]);
            }

            return variance;
        };
    }
}
