using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

internal static class Cursors
{
    /// <summary>
    /// A cursor that does its work on the caller's thread, and only for the getters that are called. Asked for a plain
    /// cursor, stock transforms start threads that read far ahead and copy every active column several times.
    /// </summary>
    public static DataViewRowCursor OpenCursor(this IDataView view, params DataViewSchema.Column[] columns)
    {
        DataViewRowCursor[] cursors = view.GetRowCursorSet(columns, 1);
        if (cursors is [var only])
        {
            return only;
        }

        Array.ForEach(cursors, cursor => cursor.Dispose());
        return view.GetRowCursor(columns);
    }

    /// <summary>
    /// A copied column shares its source's getter, so one getter for both proves that no step lies between.
    /// </summary>
    public static bool IsSameColumn(this IDataView view, DataViewSchema.Column first, DataViewSchema.Column second)
    {
        using DataViewRowCursor cursor = view.OpenCursor([first, second]);
        return ReferenceEquals(cursor.GetGetter<VBuffer<float>>(first), cursor.GetGetter<VBuffer<float>>(second));
    }

    /// <summary>Two vector columns' first rows; fewer than <paramref name="most"/> if they are very wide.</summary>
    public static List<(VBuffer<float> First, VBuffer<float> Second)> FirstRows(
        this IDataView view, DataViewSchema.Column first, DataViewSchema.Column second, int most)
    {
        const long MostCells = 1 << 22;
        using DataViewRowCursor cursor = view.OpenCursor([first, second]);
        var (getFirst, getSecond) = (cursor.GetGetter<VBuffer<float>>(first), cursor.GetGetter<VBuffer<float>>(second));
        List<(VBuffer<float>, VBuffer<float>)> rows = [];
        for (long cells = 0; rows.Count < most && cells < MostCells && cursor.MoveNext();)
        {
            VBuffer<float> left = default, right = default;
            getFirst(ref left);
            getSecond(ref right);
            rows.Add((left, right));
            cells += left.GetValues().Length + right.GetValues().Length;
        }

        return rows;
    }

    public static bool HasGap(this in VBuffer<float> cells) => cells.GetValues().Contains(float.NaN);

    /// <summary>A view of the buffer, good until the buffer is filled again.</summary>
    public static Row AsRow(this in VBuffer<float> cells, float label = 0, float weight = 1) =>
        new(cells.GetValues(), cells.IsDense ? default : cells.GetIndices(), cells.IsDense, label, weight);
}
