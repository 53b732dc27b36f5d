using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Tells a column that has been through the transform from one that was built again under the same name.</summary>
internal static class EarlierPass
{
    /// <summary>
    /// Whether the column of this name is a transform's output, as it was, normalized, or with more slots added.
    /// </summary>
    public static bool Filled(IDataView data, string name)
    {
        var names = new CompanionNames(name);
        DataViewSchema schema = data.Schema;
        DataViewSchema.Column column = schema[name];
        if (column.Type is not VectorDataViewType || !CompanionNames.In(new ColumnChecks(schema).Names).Contains(names))
        {
            return false;
        }

        DataViewSchema.Column filled = schema[names.Filled];
        if (!column.Type.Equals(filled.Type))
        {
            return new SlotNames(column).Named().Any(slot => slot.Name.Span.StartsWith(name + "."));
        }

        // A step leaves the version of a column that it replaces in the schema, so normalizers can be undone one by one.
        var versions = schema.Where(version => version.Name == name && version.Type.Equals(filled.Type));
        foreach (DataViewSchema.Column version in versions.Reverse())
        {
            if (data.IsSameColumn(version, filled))
            {
                return true;
            }

            if (!version.IsNormalized() || SlotGroups.IsMarked(version))
            {
                break;
            }
        }

        // Behind a cache, only the values can tell.
        var withGaps = data.FirstRows(schema[names.Observed], column, 256).FindAll(row => row.First.HasGap());
        return withGaps.Count > 0 && !withGaps.Exists(row => row.Second.HasGap());
    }
}
