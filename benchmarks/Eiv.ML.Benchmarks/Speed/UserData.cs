using Microsoft.ML.Data;

namespace Eiv.ML.Benchmarks;

internal static class UserData
{
    /// <summary>Rows in memory, as a user would load them.</summary>
    public static IDataView Load(MLContext ml, Dataset data)
    {
        var schema = SchemaDefinition.Create(typeof(Example));
        schema["Features"].ColumnType = new VectorDataViewType(NumberDataViewType.Single, data.Width);
        return ml.Data.LoadFromEnumerable(
            data.Z.Zip(data.Y, (row, label) => new Example { Features = row, Label = label }).ToArray(), schema);
    }

    private sealed class Example
    {
        public float Label { get; set; }

        public float[] Features { get; set; } = [];
    }
}
