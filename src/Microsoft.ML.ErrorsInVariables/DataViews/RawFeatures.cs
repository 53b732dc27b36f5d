using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The columns of the data that hold the features as they were measured, seen as one vector.</summary>
internal sealed class RawFeatures
{
    private const string DefaultName = "Features";

    public RawFeatures(IDataView data, IEnumerable<string>? columnNames)
    {
        string[] names = columnNames is null ? [DefaultName] : [.. columnNames];
        Check(data, names, isDefault: columnNames is null);
        Schema = data.Schema;
        Parts = Array.ConvertAll(names, name => data.Schema[name]);
        (View, Vector) = (data, Parts[0]);
        if (Parts is not [{ Type: VectorDataViewType }])
        {
            // A new name is appended to the schema, so the other columns keep their indices.
            string joined = DefaultName;
            while (data.Schema.GetColumnOrNull(joined) is not null)
            {
                joined += "+";
            }

            View = new MLContext(0).Transforms.Concatenate(joined, names).Fit(data).Transform(data);
            Vector = View.Schema[joined];
        }

        Finder = SlotFinder.Of(View.Schema, Vector);
    }

    /// <summary>The schema of the data, without <see cref="Vector"/> if that had to be added.</summary>
    public DataViewSchema Schema { get; }

    public DataViewSchema.Column[] Parts { get; }

    /// <summary>The data, with <see cref="Vector"/>.</summary>
    public IDataView View { get; }

    public DataViewSchema.Column Vector { get; }

    public SlotFinder Finder { get; }

    public SlotNames Slots => Finder.Slots;

    private static void Check(IDataView data, string[] names, bool isDefault)
    {
        DataViewSchema schema = data.Schema;
        if (names.Length == 0 || names.Any(string.IsNullOrWhiteSpace) || names.Distinct().Count() < names.Length)
        {
            throw new ArgumentException("Name at least one feature column, and each only once.");
        }

        if (isDefault && schema.GetColumnOrNull(DefaultName) is null)
        {
            throw ColumnChecks.Mismatch(
                $"The data has no column '{DefaultName}'. Name the columns that hold the measured features, "
                + "in the order of the noise, with featureColumnNames.");
        }

        var checks = new ColumnChecks(schema);
        foreach (string name in names)
        {
            Action<string, string> require =
                schema.GetColumnOrNull(name)?.Type is VectorDataViewType ? checks.RequireVector : checks.RequireScalar;
            require("feature", name);
        }

        foreach (string name in names.Where(name => EarlierPass.Filled(data, name)))
        {
            throw ColumnChecks.Mismatch(
                $"Column '{name}' has already been through EstimateNoiseVariance, which filled its gaps. "
                + "Pass the data as it was before, and keep that step in the pipeline.");
        }
    }
}
