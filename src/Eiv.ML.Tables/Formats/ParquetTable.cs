using System.Buffers;
using System.Globalization;
using System.Reflection;
using CsvHelper;
using Parquet;
using Parquet.Schema;

namespace Eiv.ML.Tables.Formats;

/// <summary>Copies a Parquet file out as text, with one column of one row group in memory at a time.</summary>
internal sealed class ParquetTable(NumberFormatInfo numbers, CancellationToken cancellation)
{
    // The pages of a larger row group are large objects, which the collector would let pile up.
    private const int LargeGroup = 200_000;

    private static readonly MethodInfo AddColumnOfType =
        typeof(ParquetTable).GetMethod(nameof(AddColumn), BindingFlags.Instance | BindingFlags.NonPublic)!;

    private readonly char[] _cell = new char[512];

    public static TextSource Copy(Stream stream, FileFormat format, Notes notes, CancellationToken cancellation)
    {
        var table = new ParquetTable(TextCopy.Numbers(format), cancellation);
        try
        {
            return TextCopy.Make("Parquet", skip: 0, csv => table.Write(stream, csv, notes).GetAwaiter().GetResult());
        }
        catch (Exception error) when (TextCopy.MeansDamage(error) || stream.Length < 12 || error.Source == "Parquet")
        {
            cancellation.ThrowIfCancellationRequested();
            throw TableException.BadData(
                "The Parquet file is damaged, cut short or of a kind that eiv cannot read "
                + $"({Wording.Shorten(error.Message, 120)}). "
                + "Write it again, or export it as CSV.");
        }
    }

    private async Task Write(Stream stream, CsvWriter csv, Notes notes)
    {
        var options = new ParquetOptions { TreatByteArrayAsString = true };
        await using var reader = await ParquetReader.CreateAsync(stream, options, leaveStreamOpen: true, cancellation);
        var fields = new List<DataField>();
        foreach (var field in reader.Schema.GetDataFields())
        {
            var name = string.Join('.', field.Path.ToList());
            if (field.MaxRepetitionLevel > 0 || field.ClrType == typeof(ReadOnlyMemory<byte>))
            {
                notes.Warn("Left out, holding lists or bytes; give each value a column of its own", name);
                continue;
            }

            fields.Add(field);
            csv.WriteField(name);
        }

        csv.EndRecord();
        using var spill = new ColumnSpill(fields.Count);
        for (var index = 0; index < reader.RowGroupCount; index++)
        {
            using var group = reader.OpenRowGroupReader(index);
            foreach (var field in group.RowCount > 0 ? fields : [])
            {
                await (Task)AddColumnOfType.MakeGenericMethod(field.ClrType).Invoke(this, [group, field, spill])!;
                if (group.RowCount > LargeGroup)
                {
                    GC.Collect();
                }
            }

            spill.WriteRows(csv, group.RowCount, cancellation);
        }
    }

    private async Task AddColumn<T>(ParquetRowGroupReader group, DataField field, ColumnSpill spill)
        where T : struct
    {
        var rows = checked((int)group.RowCount);
        var values = ArrayPool<T>.Shared.Rent(rows);
        var levels = ArrayPool<int>.Shared.Rent(rows);
        var nullable = field.MaxDefinitionLevel > 0;
        var definitions = nullable ? levels.AsMemory(0, rows) : default(Memory<int>?);
        await group.ReadRawAsync(field, values.AsMemory(0, rows), definitions, null, cancellation);

        // Nulls have a level and no value.
        spill.StartColumn();
        for (int row = 0, next = 0; row < rows; row++)
        {
            spill.Add(nullable && levels[row] < field.MaxDefinitionLevel ? [] : Text(values[next++]));
        }

        ArrayPool<T>.Shared.Return(values, clearArray: true);
        ArrayPool<int>.Shared.Return(levels);
    }

    private ReadOnlySpan<char> Text<T>(T value)
        where T : struct => value switch
        {
            double number when number.TryFormat(_cell, out var length, default, numbers) => _cell.AsSpan(0, length),
            ReadOnlyMemory<char> text => text.Span,
            bool truth => truth ? "TRUE" : "FALSE",
            DateTime date => TextCopy.Date(date),
            ISpanFormattable other when other.TryFormat(_cell, out var length, default, numbers) => _cell.AsSpan(0, length),
            _ => value.ToString(),
        };
}
