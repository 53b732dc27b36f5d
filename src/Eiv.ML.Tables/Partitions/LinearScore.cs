using Eiv.ML.Tables.Columns;
using Microsoft.ML;
using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace Eiv.ML.Tables.Partitions;

/// <summary>A cluster's model as plain numbers. A silo loads no ML.NET model from a client, as one can hold code.</summary>
/// <param name="Fill">What stands in each slot's gaps.</param>
/// <param name="Weights">Each slot's weight.</param>
/// <param name="Bias">The intercept.</param>
/// <param name="IsRate">Whether the score is the exponential of the linear predictor.</param>
internal sealed record LinearScore(float[] Fill, float[] Weights, float Bias, bool IsRate)
{
    public static LinearScore Of(ITransformer model)
    {
        var last = ((IPredictionTransformer<object>)((IEnumerable<ITransformer>)model).Last()).Model;
        var linear = (LinearModelParameters)((last as CalibratedModelParametersBase)?.SubModel ?? last);
        var schema = SchemaDefinition.Create(typeof(Gaps));
        schema[0].ColumnType = new VectorDataViewType(NumberDataViewType.Single, linear.Weights.Count);
        var gaps = new MLContext(0).Data.LoadFromEnumerable([new Gaps([.. linear.Weights.Select(_ => float.NaN)])], schema);
        var fill = model.Transform(gaps).GetColumn<float[]>(ViewColumns.Features).Single();
        return new(fill, [.. linear.Weights], linear.Bias, linear is PoissonRegressionModelParameters);
    }

    public IEnumerable<float> Scores(IDataView rows) => rows.GetColumn<float[]>(ViewColumns.Features).Select(row =>
    {
        double sum = Bias;
        for (var slot = 0; slot < row.Length; slot++)
        {
            sum += (double)Weights[slot] * (float.IsNaN(row[slot]) ? Fill[slot] : row[slot]);
        }

        return (float)(IsRate ? Math.Exp(sum) : sum);
    });

    private sealed record Gaps(float[] Features);
}
