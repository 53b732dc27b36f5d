using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;
using ParquetSharp;
using Encoding = System.Text.Encoding;

namespace Eiv.ML.Tables.Formats;

/// <summary>One column of one row group, as text.</summary>
internal static class ParquetColumn
{
    // A batch of each column is in memory at once, and a file may have many thousands.
    private const int BatchRows = 256;
    private const int JulianDayOf1970 = 2_440_588;
    private const long NanosPerDay = 86_400_000_000_000;

    /// <summary>Whether its type is one of single numbers, times or text. Plain bytes may be text.</summary>
    public static bool IsScalar(ColumnDescriptor column)
    {
        using var type = column.LogicalType;
        return column.MaxRepetitionLevel == 0 && column.PhysicalType switch
        {
            PhysicalType.ByteArray =>
                type is NoneLogicalType or StringLogicalType or EnumLogicalType or JsonLogicalType or DecimalLogicalType,
            PhysicalType.FixedLenByteArray =>
                type is NoneLogicalType or DecimalLogicalType or Float16LogicalType or UuidLogicalType,
            _ => true,
        };
    }

    /// <summary>Streams the cells. A null is empty.</summary>
    /// <exception cref="DecoderFallbackException">A cell holds bytes that are not text.</exception>
    public static IEnumerable<string> Cells(RowGroupReader group, int index, NumberFormatInfo numbers)
    {
        using var reader = group.Column(index);
        using var type = reader.ColumnDescriptor.LogicalType;
        var length = reader.ColumnDescriptor.TypeLength;
        var (whole, bytes) = (OfWhole(type, numbers), OfBytes(type, numbers));
        var isUnsigned = type is IntLogicalType { IsSigned: false };
        var cells = reader switch
        {
            ColumnReader<bool> own => Read(own, truth => truth ? "TRUE" : "FALSE"),
            ColumnReader<int> own => Read(own, value => whole(isUnsigned ? (uint)value : value)),
            ColumnReader<long> own => Read(own, whole),
            ColumnReader<float> own => Read(own, value => value.ToString(numbers)),
            ColumnReader<double> own => Read(own, value => value.ToString(numbers)),
            ColumnReader<Int96> own =>
                Read(own, time => Instant((long)time.C - JulianDayOf1970, ((long)time.B << 32) | (uint)time.A)),
            ColumnReader<ByteArray> own => Read(own, array => bytes(Copy(array.Pointer, array.Length))),
            _ => Read((ColumnReader<FixedLenByteArray>)reader, array => bytes(Copy(array.Pointer, length))),
        };
        foreach (var cell in cells)
        {
            yield return cell;
        }
    }

    private static IEnumerable<string> Read<T>(ColumnReader<T> reader, Func<T, string> text)
        where T : unmanaged
    {
        var (values, levels, present) =
            (new T[BatchRows], new short[BatchRows], reader.ColumnDescriptor.MaxDefinitionLevel);
        while (reader.HasNext && reader.ReadBatch(BatchRows, levels, null, values, out _) is > 0 and var rows)
        {
            // Nulls have a level and no value.
            for (int row = 0, next = 0; row < rows; row++)
            {
                yield return present > 0 && levels[row] < present ? "" : text(values[next++]);
            }
        }
    }

    private static Func<long, string> OfWhole(LogicalType type, NumberFormatInfo numbers) => type switch
    {
        DecimalLogicalType { Scale: var scale } => value => Scaled(value, scale, numbers),
        IntLogicalType { IsSigned: false } => value => ((ulong)value).ToString(numbers),
        DateLogicalType => days => Instant(days, 0),
        TimeLogicalType { TimeUnit: var unit } => time => TextCopy.Time(TimeSpan.FromTicks(time * Nanos(unit) / 100)),
        TimestampLogicalType { TimeUnit: var unit } =>
            time => Instant(Math.DivRem(time, NanosPerDay / Nanos(unit), out var rest), rest * Nanos(unit)),
        _ => value => value.ToString(numbers),
    };

    private static Func<byte[], string> OfBytes(LogicalType type, NumberFormatInfo numbers) => type switch
    {
        DecimalLogicalType { Scale: var scale } => bytes => Scaled(new(bytes, isBigEndian: true), scale, numbers),
        Float16LogicalType => bytes => ((double)BinaryPrimitives.ReadHalfLittleEndian(bytes)).ToString(numbers),
        UuidLogicalType => bytes => new Guid(bytes, bigEndian: true).ToString(),

        // Older writers do not mark their text.
        NoneLogicalType => bytes => Utf8.IsValid(bytes) && !bytes.Any(IsControl)
            ? Encoding.UTF8.GetString(bytes)
            : throw new DecoderFallbackException(),
        _ => Encoding.UTF8.GetString,
    };

    private static bool IsControl(byte character) => character is (< 9 or (> 13 and < 32) or 127);

    private static long Nanos(TimeUnit unit) =>
        unit switch { TimeUnit.Millis => 1_000_000, TimeUnit.Micros => 1000, _ => 1 };

    private static string Scaled(BigInteger digits, int scale, NumberFormatInfo numbers)
    {
        var text = BigInteger.Abs(digits).ToString(numbers).PadLeft(scale + 1, '0');
        return (digits.Sign < 0 ? "-" : "")
            + (scale == 0 ? text : text.Insert(text.Length - scale, numbers.NumberDecimalSeparator));
    }

    /// <summary>Databases write "for ever" as a date beyond the calendar, which is taken as the calendar's end.</summary>
    private static string Instant(long daysSince1970, long nanos)
    {
        var ticks = DateTime.UnixEpoch.Ticks + ((Int128)daysSince1970 * TimeSpan.TicksPerDay) + (nanos / 100);
        return TextCopy.Date(new((long)Int128.Clamp(ticks, 0, DateTime.MaxValue.Date.Ticks)));
    }

    private static byte[] Copy(IntPtr start, int length)
    {
        var bytes = new byte[length];
        if (length > 0)
        {
            Marshal.Copy(start, bytes, 0, length);
        }

        return bytes;
    }
}
