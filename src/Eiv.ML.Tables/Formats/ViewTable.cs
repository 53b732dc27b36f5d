using System.Globalization;
using Eiv.ML.Tables.Reading;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Tables.Formats;

/// <summary>Copies an IDataView out as text. Each slot of a vector becomes a column.</summary>
internal sealed class ViewTable(NumberFormatInfo numbers)
{
    /// <summary>The columns that a cursor's column gives, and how to get their cells in the current row.</summary>
    private sealed record Part(string[] Names, Func<IEnumerable<string>> Cells, bool IsText = false);

    public static TextSource Copy(IDataView view, FileFormat format, Notes notes, CancellationToken cancellation)
    {
        var table = new ViewTable(TextCopy.Numbers(format));
        var columns = view.Schema.Where(column => !column.IsHidden).ToList();
        using var cursor = view.GetRowCursor(columns);
        var found = columns.ConvertAll(column => view is DataFrame frame
            ? table.OfFrame(cursor, frame.Columns[column.Index])
            : table.OfCursor(cursor, column));
        string[] leftOut = [.. columns.Where((_, place) => found[place] is null).Select(column => column.Name)];
        Array.ForEach(leftOut, name => notes.Warn("Left out, holding neither numbers, text nor vectors of one size", name));

        var parts = found.OfType<Part>().ToList();
        bool[] isText = [.. parts.SelectMany(part => part.Names, (part, _) => part.IsText)];
        var withNumbers = new HashSet<int>();
        var copy = TextCopy.Make(format.Path, 0, csv =>
        {
            TextCopy.WriteRow(csv, parts.SelectMany(part => part.Names));
            while (cursor.MoveNext())
            {
                cancellation.ThrowIfCancellationRequested();
                string[] cells = [.. parts.SelectMany(part => part.Cells())];
                withNumbers.UnionWith(
                    Enumerable.Range(0, cells.Length).Where(at => isText[at] && NumberCell.IsNumber(cells[at])));
                TextCopy.WriteRow(csv, cells);
            }
        });
        return copy with { LeftOut = leftOut, NumbersAsText = withNumbers, IsAllData = true };
    }

    private static string[] SlotNames(DataViewSchema.Column column, int count)
    {
        var given = new VBuffer<ReadOnlyMemory<char>>(count, 0, null, null);
        if (column.HasSlotNames())
        {
            column.GetSlotNames(ref given);
        }

        return [.. given.DenseValues().Select((name, slot) => $"{column.Name}.{(name.IsEmpty ? $"{slot}" : $"{name}")}")];
    }

    // A frame's cursor would give 0 or false for a null.
    private Part? OfFrame(DataViewRowCursor cursor, DataFrameColumn column) =>
        column.DataType.IsGenericType
            ? null
            : new([column.Name], () => [Text(column[cursor.Position])], column.DataType == typeof(string));

    private Part? OfCursor(DataViewRowCursor cursor, DataViewSchema.Column column)
    {
        var item = (column.Type as VectorDataViewType)?.ItemType ?? column.Type;
        return column.Type is VectorDataViewType { IsKnownSize: false } ? null : item.RawType switch
        {
            var type when type == typeof(float) => Of<float>(cursor, column),
            var type when type == typeof(double) => Of<double>(cursor, column),
            var type when type == typeof(bool) => Of<bool>(cursor, column),
            var type when type == typeof(sbyte) => Of<sbyte>(cursor, column),
            var type when type == typeof(short) => Of<short>(cursor, column),
            var type when type == typeof(int) => Of<int>(cursor, column),
            var type when type == typeof(long) => Of<long>(cursor, column),
            var type when type == typeof(byte) => Of<byte>(cursor, column),
            var type when type == typeof(ushort) => Of<ushort>(cursor, column),
            var type when type == typeof(uint) => Of<uint>(cursor, column),
            var type when type == typeof(ulong) => Of<ulong>(cursor, column),
            var type when type == typeof(DateTime) => Of<DateTime>(cursor, column),
            var type when type == typeof(DateTimeOffset) => Of<DateTimeOffset>(cursor, column),
            var type when type == typeof(TimeSpan) => Of<TimeSpan>(cursor, column),
            var type when type == typeof(ReadOnlyMemory<char>) => Of<ReadOnlyMemory<char>>(cursor, column),
            _ => null,
        };
    }

    private Part Of<T>(DataViewRowCursor cursor, DataViewSchema.Column column)
    {
        var item = (column.Type as VectorDataViewType)?.ItemType ?? column.Type;
        var isText = item is TextDataViewType or KeyDataViewType;
        var text = item is KeyDataViewType ? Keys(column) : Text;
        if (column.Type is VectorDataViewType vector)
        {
            var (getAll, values) = (cursor.GetGetter<VBuffer<T>>(column), default(VBuffer<T>));
            IEnumerable<string> Slots()
            {
                getAll(ref values);
                return values.DenseValues().Select(slot => text(slot));
            }

            return new(SlotNames(column, vector.Size), Slots, isText);
        }

        var (get, value) = (cursor.GetGetter<T>(column), default(T)!);
        IEnumerable<string> One()
        {
            get(ref value);
            return [text(value)];
        }

        return new([column.Name], One, isText);
    }

    /// <summary>A key is a category, counted from 1. Its 0 is a gap.</summary>
    private Func<object?, string> Keys(DataViewSchema.Column column)
    {
        var values = default(VBuffer<ReadOnlyMemory<char>>);
        var type = column.Annotations.Schema.GetColumnOrNull("KeyValues")?.Type;
        if (type is VectorDataViewType { ItemType: TextDataViewType })
        {
            column.GetKeyValues(ref values);
        }

        string[] names = ["", .. values.DenseValues().Select(name => name.ToString())];
        return key => Convert.ToUInt64(key, numbers) is var place && place < (ulong)names.Length ? names[place] : Text(key);
    }

    private string Text(object? value) => value switch
    {
        null => "",
        bool truth => truth ? "TRUE" : "FALSE",
        DateTime date => TextCopy.Date(date),
        DateTimeOffset date => TextCopy.Date(date.UtcDateTime),
        TimeSpan time => TextCopy.Time(time),
        IFormattable number => number.ToString(null, numbers),
        _ => $"{value}",
    };
}
