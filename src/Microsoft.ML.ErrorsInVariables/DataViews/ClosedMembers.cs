using System.Runtime.CompilerServices;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>What a cross-validation needs to look and split like ML.NET's own, and ML.NET does not make public.</summary>
internal static class ClosedMembers
{
    /// <summary>The data catalog of the context behind another catalog, whose seed sets the folds.</summary>
    public static DataOperationsCatalog DataCatalog(object catalog) => NewDataCatalog(EnvironmentOf(catalog));

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    private static extern DataOperationsCatalog NewDataCatalog(IHostEnvironment environment);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Environment")]
    private static extern IHostEnvironment EnvironmentOf([UnsafeAccessorType("Microsoft.ML.Data.IInternalCatalog, Microsoft.ML.Data")] object catalog);

    public static class FoldResult<T>
        where T : class
    {
        [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
        public static extern TrainCatalogBase.CrossValidationResult<T> Create(ITransformer model, T metrics, IDataView scores, int fold);
    }
}
