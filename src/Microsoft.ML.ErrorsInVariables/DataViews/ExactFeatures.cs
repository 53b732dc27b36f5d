using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Stands in for the transform where a pipeline has none, which is sound only for complete rows.</summary>
internal static class ExactFeatures
{
    /// <summary>The data as a transform that declares no noise would leave it.</summary>
    /// <exception cref="EivDataException">A slot has a gap, which the model alone could not score.</exception>
    public static IDataView Declare(IDataView data, string features, CatalogHost host, CancellationToken token)
    {
        IDataView declared = new NoiseVarianceEstimator(host, features, features, null, token).Fit(data).Transform(data);
        DataViewSchema.Column column = declared.Schema[new CompanionNames(features).MissingRate];
        using DataViewRowCursor cursor = declared.OpenCursor(column);
        ValueGetter<VBuffer<float>> getRates = cursor.GetGetter<VBuffer<float>>(column);
        VBuffer<float> rates = default;
        if (cursor.MoveNext())
        {
            getRates(ref rates);
        }

        return rates.Items().Where(rate => rate.Value > 0).Select(rate => (int?)rate.Key).FirstOrDefault() is not int slot
            ? declared
            : throw new EivDataException(
                $"Column '{features}' has gaps, first in [slot] {new SlotNames(data.Schema[features])[slot]:slot}, "
                + $"and no step fills them. Add this line before the trainer:{Environment.NewLine}    "
                + $".Append(ml.Transforms.EstimateNoiseVariance(\"{features}\"))");
    }
}
