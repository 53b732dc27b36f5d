using Eiv.ML.Tables.Columns;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Tables.Fitting;

internal static class Predictions
{
    /// <summary>Each row's expected label, less any origin: a number, a probability or a count.</summary>
    public static IEnumerable<float> Of(ITransformer model, FamilyWords family, RowStore rows) => model
        .Transform(new FeatureView(rows, averaged: true))
        .GetColumn<float>(family.ScoreColumn)
        .Zip(rows.ScalarsOrOnes(ViewColumns.Exposure), (score, exposure) => score * exposure);
}
