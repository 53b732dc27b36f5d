using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Partitions;

/// <summary>The way to the partitions. Each is handed the request, and all that it gives is merged.</summary>
internal interface ISilos
{
    /// <summary>All the files, in words.</summary>
    string Description { get; }

    /// <returns>Each partition's <see cref="Partition.Answer"/>.</returns>
    string[] Ask(string request);

    /// <summary>Fits their <see cref="Partition.Rows"/>.</summary>
    ITransformer Fit(IEstimator<ITransformer> trainer, MeasurementNoise? noise, string request);

    EivSensitivity Sensitivity(IEstimator<ITransformer> trainer, MeasurementNoise? noise, string request, string[] slots);
}
