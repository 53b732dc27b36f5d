using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.ErrorsInVariables;

using LinearModel = RegressionPredictionTransformer<LinearRegressionModelParameters>;

public sealed partial class EivTrainer : IPartTrainer<LinearModel>
{
    CatalogHost IPartTrainer<LinearModel>.Host => _host;

    Options IPartTrainer<LinearModel>.Settings => _options;

    PartColumns IPartTrainer<LinearModel>.Columns(MeasurementNoise? noise) => PartColumns.Of(_options, noise);

    LinearModel IPartTrainer<LinearModel>.Fit(TrainingInput input, Workers workers, IChannel log) =>
        Fit(input, workers, log);
}
