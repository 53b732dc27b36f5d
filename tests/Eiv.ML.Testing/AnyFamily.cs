using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing;

internal static class AnyFamily
{
    /// <summary>The default fit of the rows' family, the linear one included, on one thread.</summary>
    public static EivSummary DefaultFit(this FamilyData data, MeasurementNoise? noise = null, string[]? averaged = null)
    {
        bool? select = averaged is null ? null : true;
        if (data.Family != EivFamily.Linear)
        {
            return data.Fit(
                noise, options => (options.NumberOfThreads, options.Select, options.IntervalSlots) =
                    (1, select, averaged ?? []));
        }

        var own = new EivTrainer.Options { NumberOfThreads = 1, Select = select, IntervalSlots = averaged ?? [] };
        own.ClusterColumnName = data.Clusters is null ? null : "Cluster";
        return (data.Clusters is null ? data.Rows : data.Rows.With("Cluster", data.Clusters)).Fit(noise, own);
    }
}
