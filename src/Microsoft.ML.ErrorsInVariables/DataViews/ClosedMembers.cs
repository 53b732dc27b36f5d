using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Every member of ML.NET that this library needs and that is not public.</summary>
/// <remarks>.NET 8's accessors reach neither closed types nor generic ones, so those go through reflection.</remarks>
internal static class ClosedMembers
{
    private const BindingFlags Any =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    private static readonly PropertyInfo CatalogEnvironment =
        typeof(MLContext).Assembly.GetType("Microsoft.ML.Data.IInternalCatalog", throwOnError: true)!
            .GetProperty("Environment", Any)!;

    /// <summary>Throws if the context was cancelled.</summary>
    public static Action<IHostEnvironment> CheckAlive { get; } =
        typeof(IHostEnvironment).Assembly.GetType("Microsoft.ML.Runtime.Contracts", throwOnError: true)!
            .GetMethod("CheckAlive", Any, [typeof(IHostEnvironment)])!
            .CreateDelegate<Action<IHostEnvironment>>();

    public static IHostEnvironment EnvironmentOf(object catalog) => (IHostEnvironment)CatalogEnvironment.GetValue(catalog)!;

    /// <summary>Each class's model, in the order of the label's keys.</summary>
    public static IEnumerable<object> SubModels(OneVersusAllModelParameters model) =>
        (IEnumerable<object>)typeof(OneVersusAllModelParameters).GetProperty("SubModelParameters", Any)!.GetValue(model)!;

    /// <summary>The data catalog of the context behind another catalog, whose seed sets the folds.</summary>
    public static DataOperationsCatalog DataCatalog(object catalog) => NewDataCatalog(EnvironmentOf(catalog));

    public static TrainCatalogBase.CrossValidationResult<T> FoldResult<T>(
        ITransformer model, T metrics, IDataView scores, int fold)
        where T : class
    {
        Type type = typeof(TrainCatalogBase.CrossValidationResult<T>);
        ConstructorInfo create =
            type.GetConstructor(Any, [typeof(ITransformer), typeof(T), typeof(IDataView), typeof(int)])!;
        return (TrainCatalogBase.CrossValidationResult<T>)create.Invoke([model, metrics, scores, fold]);
    }

    /// <summary>ML.NET's own evaluation takes no weights.</summary>
    public static RegressionMetrics Metrics(double absolute, double squared, double rSquared) =>
        NewMetrics(absolute, squared, Math.Sqrt(squared), squared, rSquared);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    private static extern RegressionMetrics NewMetrics(
        double l1, double l2, double rms, double lossFunction, double rSquared);

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    private static extern DataOperationsCatalog NewDataCatalog(IHostEnvironment environment);
}
