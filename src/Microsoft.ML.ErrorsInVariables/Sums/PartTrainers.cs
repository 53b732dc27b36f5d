using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Presents each family's trainer to a fit of rows that were read elsewhere.</summary>
internal static class PartTrainers
{
    /// <summary>Null for an estimator that is not one of this library's trainers.</summary>
    public static IPartTrainer<TModel>? Of<TModel>(IEstimator<TModel> trainer)
        where TModel : ITransformer
    {
        object adapted = trainer switch
        {
            EivLogisticTrainer logistic => Adapt(logistic.Training, EivLogisticTrainer.Hold, takesBoolean: true),
            EivPoissonTrainer poisson => Adapt(poisson.Training, EivPoissonTrainer.Hold, takesBoolean: false),
            _ => trainer,
        };
        return adapted as IPartTrainer<TModel>;
    }

    private static OfFamily<TModel> Adapt<TModel>(
        FamilyTraining training, Func<FamilyModel, TModel> hold, bool takesBoolean) => new(training, hold, takesBoolean);

    private sealed class OfFamily<TModel>(FamilyTraining training, Func<FamilyModel, TModel> hold, bool takesBoolean)
        : IPartTrainer<TModel>
    {
        public CatalogHost Host => training.Host;

        public EivTrainer.Options Settings => training.Options;

        public PartColumns Columns(MeasurementNoise? noise) =>
            PartColumns.Of(Settings, noise) with { Exposure = training.Exposure, TakesBoolean = takesBoolean };

        public TModel Fit(TrainingInput input, Workers workers, IChannel log) => hold(training.Fit(input, workers, log));
    }
}
