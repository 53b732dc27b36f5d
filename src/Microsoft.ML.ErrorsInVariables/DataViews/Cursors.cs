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
}
