using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing;

internal static class AnyFamily
{
    /// <summary>The default fit of the rows' family, the linear one included, on one thread.</summary>
    public static EivSummary DefaultFit(this FamilyData data, MeasurementNoise? noise = null)
    {
        if (data.Family != EivFamily.Linear)
        {
            return data.Fit(noise, options => options.NumberOfThreads = 1);
        }

        if (data.Clusters is null)
        {
            return data.Rows.Fit(noise, new() { NumberOfThreads = 1 });
        }

        Dataset rows = data.Rows with { ScalarColumns = new(data.Rows.ScalarColumns) { ["Cluster"] = data.Clusters } };
        return rows.Fit(noise, new() { NumberOfThreads = 1, ClusterColumnName = "Cluster" });
    }
}
