using System.Runtime.CompilerServices;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Every member of ML.NET that this library needs and that is not public.</summary>
internal static class ClosedMembers
{
    /// <summary>The data catalog of the context behind another catalog, whose seed sets the folds.</summary>
    public static DataOperationsCatalog DataCatalog(object catalog) => NewDataCatalog(EnvironmentOf(catalog));

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    private static extern DataOperationsCatalog NewDataCatalog(IHostEnvironment environment);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Environment")]
    public static extern IHostEnvironment EnvironmentOf([UnsafeAccessorType("Microsoft.ML.Data.IInternalCatalog, Microsoft.ML.Data")] object catalog);

    /// <summary>Throws if the context was cancelled.</summary>
    [UnsafeAccessor(UnsafeAccessorKind.StaticMethod)]
    public static extern void CheckAlive([UnsafeAccessorType("Microsoft.ML.Runtime.Contracts, Microsoft.ML.Core")] object? type, IHostEnvironment environment);

    public static class FoldResult<T>
        where T : class
    {
        [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
        public static extern TrainCatalogBase.CrossValidationResult<T> Create(ITransformer model, T metrics, IDataView scores, int fold);
    }
}
