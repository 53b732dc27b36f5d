namespace Microsoft.ML.ErrorsInVariables;

internal static class PartTrainers
{
    /// <summary>Null for an estimator that is not one of this library's trainers.</summary>
    public static IPartTrainer<TModel>? Of<TModel>(IEstimator<TModel> trainer)
        where TModel : ITransformer => trainer as IPartTrainer<TModel>;
}
