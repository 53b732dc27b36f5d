using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Checks a column's type, with the same messages before a fit (on a shape) and during one (on a schema).
/// </summary>
internal sealed class ColumnChecks
{
    private readonly Dictionary<string, (SchemaShape.Column.VectorKind Kind, DataViewType Item, bool IsKey)> _columns;

    public ColumnChecks(SchemaShape shape) =>
        _columns = shape.ToDictionary(column => column.Name, column => (column.Kind, column.ItemType, column.IsKey));

    public ColumnChecks(DataViewSchema schema)
    {
        static SchemaShape.Column.VectorKind Kind(DataViewType type) => type switch
        {
            VectorDataViewType { IsKnownSize: true } => SchemaShape.Column.VectorKind.Vector,
            VectorDataViewType => SchemaShape.Column.VectorKind.VariableVector,
            _ => SchemaShape.Column.VectorKind.Scalar,
        };
        static DataViewType Item(DataViewType type) => type is VectorDataViewType vector ? vector.ItemType : type;
        _columns = schema.Where(column => !column.IsHidden).ToDictionary(
            column => column.Name,
            column => (Kind(column.Type), Item(column.Type), Item(column.Type) is KeyDataViewType));
    }

    public IReadOnlyCollection<string> Names => _columns.Keys;

    public bool IsBoolean(string name) =>
        _columns.TryGetValue(name, out var found) && found is (SchemaShape.Column.VectorKind.Scalar, BooleanDataViewType, _);

    public bool IsNumericVector(string name) =>
        _columns.TryGetValue(name, out var found)
        && found.Kind == SchemaShape.Column.VectorKind.Vector && NumberDataViewType.Single.Equals(found.Item);

    public void RequireVector(string role, string name) => Require(role, name, SchemaShape.Column.VectorKind.Vector);

    public void RequireScalar(string role, string name) => Require(role, name, SchemaShape.Column.VectorKind.Scalar);

    /// <summary>Refuses a yes-or-no label that is text or a key. ConvertType cannot tell which is the event.</summary>
    public void RejectNamedClasses(string label)
    {
        if (_columns.TryGetValue(label, out var found) && (found.IsKey || found.Item is TextDataViewType))
        {
            string unkey = found.IsKey ? $"Undo the key with ml.Transforms.Conversion.MapKeyToValue(\"{label}\"). " : "";
            throw Mismatch(
                $"The label column '{label}' is {Describe(found.Kind, found.IsKey ? "Key" : "text")}, but must be Boolean, "
                + $"or a Single of 0 and 1. {unkey}Say which class is the event, with ml.Transforms.Conversion.MapValue("
                + $"\"{label}\", new Dictionary<string, float> {{ [\"no\"] = 0, [\"yes\"] = 1, [\"\"] = float.NaN }}), "
                + "and list every value, as any other becomes 0. For more than two classes, "
                + "give a key label and this trainer to ml.MulticlassClassification.Trainers.OneVersusAll.");
        }
    }

    /// <summary>The exception that ML.NET's own estimators throw for a schema that does not fit.</summary>
    public static ArgumentOutOfRangeException Mismatch(string message) => new(null, message);

    private static string Describe(SchemaShape.Column.VectorKind kind, string item) => kind switch
    {
        SchemaShape.Column.VectorKind.Scalar => $"a scalar {item}",
        SchemaShape.Column.VectorKind.Vector => $"a known-size vector of {item}",
        _ => $"a variable-length vector of {item}",
    };

    private void Require(string role, string name, SchemaShape.Column.VectorKind kind)
    {
        if (!_columns.TryGetValue(name, out var found))
        {
            throw Mismatch(
                $"The {role} column '{name}' is not in the data. Name one of: "
                + $"{string.Join(", ", Names.Take(20))}{(Names.Count > 20 ? ", …" : ".")}");
        }

        bool isSingle = NumberDataViewType.Single.Equals(found.Item);
        if (found.Kind == kind && isSingle)
        {
            return;
        }

        bool isCategory = found.IsKey || found.Item is TextDataViewType;
        string mend = (isSingle, found.Kind) switch
        {
            (false, _) when isCategory && role == "feature" =>
                "Encode it with ml.Transforms.Categorical.OneHotEncoding, or load it as numbers.",
            (false, _) => $"Convert it with ml.Transforms.Conversion.ConvertType(\"{name}\", outputKind: DataKind.Single).",
            (_, SchemaShape.Column.VectorKind.Scalar) =>
                $"Make it a vector with ml.Transforms.Concatenate(\"{name}\", \"{name}\").",
            _ when kind == SchemaShape.Column.VectorKind.Scalar => "Name a column with one value for each row.",
            _ => "Declare its size, with [VectorType(size)] or a SchemaDefinition.",
        };
        throw Mismatch(
            $"The {role} column '{name}' is {Describe(found.Kind, found.IsKey ? "Key" : $"{found.Item}")}, "
            + $"but must be {Describe(kind, "Single")}. {mend}");
    }
}
