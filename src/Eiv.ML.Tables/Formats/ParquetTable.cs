using System.Globalization;
using System.Text;
using CsvHelper;
using ParquetSharp;

namespace Eiv.ML.Tables.Formats;

/// <summary>One file of a Parquet table.</summary>
/// <param name="Name">Its name in messages; empty if it is the only one.</param>
/// <param name="Open">Opens it.</param>
/// <param name="Constants">The columns that the names of its folders give.</param>
internal sealed record ParquetPart(
    string Name, Func<ReaderProperties, ParquetFileReader> Open, IReadOnlyList<(string Name, string Value)> Constants);

/// <summary>Copies Parquet files out as text, with one page of each column in memory at a time.</summary>
internal sealed class ParquetTable(NumberFormatInfo numbers, CancellationToken cancellation)
{
    private const string NotScalar = "holding lists or bytes; give each value a column of its own";
    private const string Unreadable = "being damaged or of a kind that cannot be read";

    /// <summary>The columns that cannot be used, and why.</summary>
    private readonly OrderedDictionary<string, string> _leftOut = [];
    private string _current = "";

    public static TextSource Copy(Stream stream, FileFormat format, Notes notes, CancellationToken cancellation) =>
        Copy([new("", properties => new(stream, properties, leaveOpen: true), [])], format, notes, cancellation);

    public static TextSource Copy(ParquetPart[] parts, FileFormat format, Notes notes, CancellationToken cancellation)
    {
        var table = new ParquetTable(TextCopy.Numbers(format), cancellation);
        var source = table.CopyUsable(parts);
        foreach (var (name, reason) in table._leftOut)
        {
            notes.Warn($"Left out, {reason}", name);
        }

        return source with { LeftOut = [.. table._leftOut.Keys] };
    }

    private TextSource CopyUsable(ParquetPart[] parts)
    {
        var origin = parts.Length == 1 ? "Parquet" : $"{parts.Length:N0} Parquet files";
        while (true)
        {
            try
            {
                return TextCopy.Make(origin, skip: 0, csv => Write(parts, csv));
            }
            catch (UnusableColumnException column)
            {
                // It may show only in the last page, so the copy starts again.
                _leftOut[column.Name] = column.InnerException is DecoderFallbackException ? NotScalar : Unreadable;
            }
            catch (ParquetException error)
            {
                throw TableException.BadData(
                    $"The Parquet file{(_current.Length > 0 ? $" '{_current}'" : "")} is damaged, cut short or encrypted "
                    + $"({Wording.Shorten(error.Message, 160)}). Write it again, or export it as CSV.");
            }
            catch (DllNotFoundException)
            {
                throw TableException.BadData("The Parquet reader does not run on this platform. Export the table as CSV.");
            }
        }
    }

    private void Write(ParquetPart[] parts, CsvWriter csv)
    {
        using var properties = ReaderProperties.GetDefaultReaderProperties();
        properties.EnableBufferedStream();
        properties.EnablePageChecksumVerification();
        string[]? header = null;
        foreach (var part in parts)
        {
            _current = part.Name;
            using var file = part.Open(properties);
            var columns = Usable(file.FileMetaData.Schema);
            var constants = part.Constants.Where(constant => !columns.Exists(own => own.Name == constant.Name)).ToList();
            string[] names = [.. columns.Select(column => column.Name), .. constants.Select(constant => constant.Name)];
            if (header is null)
            {
                header = names.Length > 0 ? names : throw TableException.BadData(
                    $"The Parquet file has no column of single numbers or text. It has {Wording.List(_leftOut.Keys)}.");
                TextCopy.WriteRow(csv, header);
            }

            var places = Places(header, names, parts[0].Name);
            for (var index = 0; index < file.FileMetaData.NumRowGroups; index++)
            {
                using var group = file.RowGroup(index);
                var cells = columns.Select(column => ParquetColumn.Cells(group, column.Index, numbers))
                    .Concat(constants.Select(constant => Enumerable.Repeat(constant.Value, int.MaxValue))).ToArray();
                WriteRows(csv, header, Array.ConvertAll(places, place => cells[place]), group.MetaData.NumRows);
            }
        }
    }

    private List<(string Name, int Index)> Usable(SchemaDescriptor schema)
    {
        var columns = new List<(string Name, int Index)>();
        for (var index = 0; index < schema.NumColumns; index++)
        {
            var column = schema.Column(index);
            using var path = column.Path;
            var name = path.ToDotString();
            if (!ParquetColumn.IsScalar(column))
            {
                // A list's own name, without the levels that the format puts under it.
                _leftOut[name.Split([".list.", ".key_value."], StringSplitOptions.None)[0]] = NotScalar;
            }
            else if (!_leftOut.ContainsKey(name))
            {
                columns.Add((name, index));
            }
        }

        return columns;
    }

    /// <summary>Where a file has each of the first file's columns.</summary>
    private int[] Places(string[] header, string[] names, string first)
    {
        if (header.SequenceEqual(names))
        {
            return [.. Enumerable.Range(0, names.Length)];
        }

        return header.Length == names.Length && header.Intersect(names).Count() == names.Length
            ? Array.ConvertAll(header, name => Array.IndexOf(names, name))
            : throw TableException.BadData(
                $"The files '{first}' and '{_current}' differ in the columns "
                + $"{Wording.List(header.Union(names).Except(header.Intersect(names)))}. Keep one table in a folder.");
    }

    private void WriteRows(CsvWriter csv, string[] names, IEnumerable<string>[] columns, long rows)
    {
        var cursors = Array.ConvertAll(columns, cells => cells.GetEnumerator());
        var column = 0;
        try
        {
            for (var row = 0L; row < rows; row++)
            {
                cancellation.ThrowIfCancellationRequested();
                for (column = 0; column < cursors.Length; column++)
                {
                    csv.WriteField(cursors[column].MoveNext() ? cursors[column].Current : throw new InvalidDataException());
                }

                csv.EndRecord();
            }
        }
        catch (Exception error) when (error is ParquetException or DecoderFallbackException or InvalidDataException
            && !_leftOut.ContainsKey(names[column]))
        {
            throw new UnusableColumnException(names[column], error);
        }
        finally
        {
            Array.ForEach(cursors, cursor => cursor.Dispose());
        }
    }

    private sealed class UnusableColumnException(string name, Exception cause) : Exception(null, cause)
    {
        public string Name => name;
    }
}
