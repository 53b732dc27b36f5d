using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables.Sums;

/// <summary>
/// The file format of sums. docs/many-machines.md lists its fields. Every release reads every earlier format.
/// </summary>
/// <remarks>All formats begin with the signature and the version, and end with the SHA-256 of what comes before.</remarks>
internal static class SumsFile
{
    private const int Version = 2;

    private static ReadOnlySpan<byte> Signature => "EIVSUMS\n"u8;

    public static void Write(Stream stream, PartSums sums, string? note)
    {
        using var buffer = new MemoryStream();
        using var writer = new BinaryWriter(buffer, Encoding.UTF8);
        writer.Write(Signature);
        writer.Write(Version);
        WriteOptional(writer, note);
        WriteLayout(writer, sums.Layout);
        WriteNumbers(writer, sums);
        WriteList(writer, sums.Hashes, writer.Write);
        WriteList(writer, sums.Warnings, warning => writer.Write(SummaryJson.Write(warning)));
        ReadOnlySpan<byte> content = buffer.GetBuffer().AsSpan(0, (int)buffer.Length);
        stream.Write(content);
        stream.Write(SHA256.HashData(content));
    }

    /// <param name="stream">The bytes, to their end.</param>
    /// <param name="subject">What they are, as the subject of a message.</param>
    public static (PartSums Sums, string? Note) Read(Stream stream, string subject)
    {
        using var reader = new BinaryReader(CheckedContent(stream, subject), Encoding.UTF8);
        try
        {
            int version = reader.ReadInt32();
            if (version > Version)
            {
                throw new NotSupportedException(
                    $"{subject} is in format {version}, and this version of Eiv.ML reads formats up to {Version}. "
                    + "Update Eiv.ML.");
            }

            string? note = ReadOptional(reader);
            PartSums sums = ReadSums(reader, ReadLayout(reader), version);
            Require(version > 0 && Left(reader) == 0);
            return (sums, note);
        }
        catch (Exception error) when (error is IOException or FormatException or JsonException)
        {
            throw Damaged(subject, error);
        }
    }

    /// <summary>What lies between the signature and the checksum.</summary>
    private static MemoryStream CheckedContent(Stream stream, string subject)
    {
        // The signature comes first, so that a huge file of another kind is not read whole.
        Span<byte> start = stackalloc byte[Signature.Length];
        int count = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        if (!start[..count].SequenceEqual(Signature))
        {
            throw new InvalidDataException($"{subject} does not hold sums. Give a file that EivSums.Save wrote.");
        }

        var buffer = new MemoryStream();
        buffer.Write(Signature);
        stream.CopyTo(buffer);
        int end = (int)buffer.Length - SHA256.HashSizeInBytes;
        ReadOnlySpan<byte> bytes = buffer.GetBuffer().AsSpan(0, (int)buffer.Length);
        if (end < Signature.Length || !bytes[end..].SequenceEqual(SHA256.HashData(bytes[..end])))
        {
            throw Damaged(subject, null);
        }

        buffer.SetLength(end);
        buffer.Position = Signature.Length;
        return buffer;
    }

    private static InvalidDataException Damaged(string subject, Exception? cause) =>
        new($"{subject} is cut short or damaged. Copy it again, or compute the sums again.", cause);

    private static void WriteLayout(BinaryWriter writer, PartLayout layout)
    {
        writer.Write(layout.Columns.Features);
        writer.Write(layout.Columns.Label);
        WriteOptional(writer, layout.Columns.Weight);
        writer.Write(layout.Columns.Noise.Source.ToString());
        WriteList(writer, layout.Columns.Noise.Columns, writer.Write);
        WriteList(writer, layout.Names, writer.Write);
        WriteList(writer, layout.Groups, group =>
        {
            writer.Write(group.Name);
            writer.Write(group.Start);
            writer.Write(group.Count);
            writer.Write(group.IsEncoded);
        });
    }

    private static PartLayout ReadLayout(BinaryReader reader)
    {
        var (features, label, weight) = (reader.ReadString(), reader.ReadString(), ReadOptional(reader));
        Require(features.Length > 0 && label.Length > 0);
        Require(Enum.TryParse(reader.ReadString(), out NoiseSource source));
        string[] noiseColumns = ReadList(reader, reader.ReadString), names = ReadList(reader, reader.ReadString);
        Require(
            noiseColumns.Length > 0
                ? source is NoiseSource.Replicates or NoiseSource.StandardErrors
                : source == NoiseSource.None);
        Require(names.Length is > 0 and <= PartSums.MostSlots);

        SlotGroup[] groups =
            ReadList(
                reader,
                () => new SlotGroup(reader.ReadString(), reader.ReadInt32(), reader.ReadInt32(), reader.ReadBoolean()));
        Require(
            groups.All(group => group.Start >= 0 && group.Count > 0 && (long)group.Start + group.Count <= names.Length));
        return new(new(features, label, weight, new(source, [], noiseColumns)), names, groups);
    }

    private static void WriteNumbers(BinaryWriter writer, PartSums sums)
    {
        writer.Write(sums.Rows.Used);
        writer.Write(sums.Rows.WithoutLabel);
        writer.Write(sums.Rows.WithZeroWeight);
        writer.Write(sums.Rows.SquaredWeight);
        writer.Write(sums.Products.Gaps is not null);
        Array.ForEach(sums.Products.Pivots, writer.Write);
        ForEachCell(sums.Products, (ref cell) => writer.Write(cell));
        foreach (LevelWeights? levels in sums.Levels)
        {
            writer.Write(levels is not null);
            if (levels is not null)
            {
                Array.ForEach(levels.Weights, writer.Write);
                writer.Write(levels.IsFull);
            }
        }

        Array.ForEach(sums.Counts, writer.Write);
        Array.ForEach(sums.Totals, writer.Write);
        Array.ForEach(sums.NoiseSums, writer.Write);
    }

    private static PartSums ReadSums(BinaryReader reader, PartLayout layout, int version)
    {
        int width = layout.Names.Length;
        var rows = new RowCounts(reader.ReadInt64(), reader.ReadInt64(), reader.ReadInt64(), ReadFinite(reader));
        Require(rows is { Used: >= 0, WithoutLabel: >= 0, WithZeroWeight: >= 0 } && Left(reader) >= 4L * width * width);

        bool hasGaps = reader.ReadBoolean();
        var products = PivotSums.Zero([.. Enumerable.Range(0, width + 1).Select(_ => reader.ReadDouble())], hasGaps);
        ForEachCell(products, (ref cell) => cell = ReadFinite(reader));
        products.Products.Mirror();
        products.Gaps?.Together.Mirror();
        Require(!products.Pivots.Any(double.IsInfinity));
        Require(rows.Used == 0 || (products.Present(width) > 0 && rows.SquaredWeight > 0));

        Func<string, EivDiagnostic> warningOf =
            version == 1 ? text => EivDiagnostic.OfText(text) : SummaryJson.ReadDiagnostic;
        double[] Numbers(int count) => [.. Enumerable.Range(0, count).Select(_ => ReadFinite(reader))];
        LevelWeights? LevelsOf(SlotGroup group) =>
            reader.ReadBoolean() ? new(Numbers(group.Count), reader.ReadBoolean()) : null;
        return new(
            layout,
            rows,
            products,
            Array.ConvertAll(layout.Groups, LevelsOf),
            Numbers(width),
            Numbers(width),
            Numbers(layout.Columns.Noise.Columns.Length > 0 ? NoiseColumns.SumsPerSlot * width : 0),
            ReadList(reader, reader.ReadUInt64),
            ReadList(reader, () => warningOf(reader.ReadString())));
    }

    /// <summary>Visits the matrices row by row; of the symmetric ones, only the upper triangle.</summary>
    private static void ForEachCell(PivotSums sums, CellAction visit)
    {
        Visit(sums.Products, isSymmetric: true);
        if (sums.Gaps is { } gaps)
        {
            Visit(gaps.Products, isSymmetric: false);
            Visit(gaps.Together, isSymmetric: true);
        }

        void Visit(MatrixView matrix, bool isSymmetric)
        {
            for (int j = 0; j < matrix.Rows; j++)
            {
                foreach (ref double cell in matrix.Row(j)[(isSymmetric ? j : 0)..])
                {
                    visit(ref cell);
                }
            }
        }
    }

    private static void WriteOptional(BinaryWriter writer, string? text) =>
        WriteList(writer, text is null ? [] : new[] { text }, writer.Write);

    private static string? ReadOptional(BinaryReader reader) => ReadList(reader, reader.ReadString).FirstOrDefault();

    private static void WriteList<T>(BinaryWriter writer, T[] items, Action<T> write)
    {
        writer.Write(items.Length);
        Array.ForEach(items, write);
    }

    private static T[] ReadList<T>(BinaryReader reader, Func<T> read)
    {
        int count = reader.ReadInt32();
        Require(count >= 0 && count <= Left(reader));
        return [.. Enumerable.Range(0, count).Select(_ => read())];
    }

    private static double ReadFinite(BinaryReader reader)
    {
        double value = reader.ReadDouble();
        Require(double.IsFinite(value));
        return value;
    }

    private static long Left(BinaryReader reader) => reader.BaseStream.Length - reader.BaseStream.Position;

    private static void Require(bool holds)
    {
        if (!holds)
        {
            throw new FormatException("A field is out of its range.");
        }
    }

    private delegate void CellAction(ref double cell);
}
