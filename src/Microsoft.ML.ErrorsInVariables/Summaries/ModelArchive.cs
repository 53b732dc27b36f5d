using System.IO.Compression;
using System.Text;
using System.Text.Json;
using Microsoft.ML.ErrorsInVariables.DataViews;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>ML.NET's model zip with entries for the summaries and the slots' order, which the stock loader skips.</summary>
internal static class ModelArchive
{
    private const string Folder = "ErrorsInVariables/";
    private const string OrderEntry = Folder + "SlotOrder.json";

    private static readonly uint[] CrcTable =
    [
        .. from value in Enumerable.Range(0, 256)
           select Enumerable.Range(0, 8).Aggregate((uint)value, (crc, _) => (crc >> 1) ^ ((crc & 1) * 0xEDB88320)),
    ];

    public static byte[] Pack(ModelOperationsCatalog catalog, ITransformer model, DataViewSchema? schema)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        _ = model.GetEivSummaries();
        SlotOrder[] orders = SlotOrderCheck.In(model);
        if (orders.Length > 0 && schema is not null)
        {
            // The last chance to refuse, for a file that Microsoft.ML alone will load.
            _ = model.GetOutputSchema(schema);
        }

        using var buffer = new MemoryStream();
        catalog.Save(model, schema, buffer);
        using (var archive = new ZipArchive(buffer, ZipArchiveMode.Update, leaveOpen: true))
        {
            foreach (var (position, linear) in SummaryRegistry.LinearModels(model).Index())
            {
                if (SummaryRegistry.Of(linear) is { } summary)
                {
                    using Stream entry = archive.CreateEntry(EntryName(position)).Open();
                    entry.Write(Encoding.UTF8.GetBytes(SummaryJson.Write(summary)));
                }
            }

            if (orders.Length > 0)
            {
                using Stream entry = archive.CreateEntry(OrderEntry).Open();
                JsonSerializer.Serialize(entry, orders);
            }
        }

        return buffer.ToArray();
    }

    /// <summary>Loads a zip. Errors begin with <paramref name="subject"/>, which says where it came from.</summary>
    public static ITransformer Unpack(ModelOperationsCatalog catalog, byte[] zip, string subject, out DataViewSchema schema)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        Dictionary<string, byte[]> own = OwnEntries(zip, subject);
        SlotOrder[] orders = own.Remove(OrderEntry, out byte[]? json) ? ParseOrders(json, subject) : [];
        var summaries = own.ToDictionary(entry => entry.Key, entry => Parse(entry.Value, subject));
        ITransformer model = SlotOrderCheck.Insert(LoadStock(catalog, zip, subject, out schema), orders);
        if (summaries.Count == 0)
        {
            throw new InvalidOperationException(
                $"{subject} has no errors-in-variables summary. "
                + "Load it with ml.Model.Load, or fit it again and save it with ml.Model.SaveWithSummary.");
        }

        foreach (var (position, linear) in SummaryRegistry.LinearModels(model).Index())
        {
            var summary = summaries.GetValueOrDefault(EntryName(position));
            if (summary is not null && summary.Coefficients.Count == linear.Weights.Count)
            {
                SummaryRegistry.Attach(linear, summary);
                summaries.Remove(EntryName(position));
            }
        }

        return summaries.Count == 0 ? model : throw new InvalidDataException(
            $"{subject} holds a summary that belongs to another model. Save the model again.");
    }

    public static byte[] ReadToEnd(Stream stream)
    {
        using var buffer = new MemoryStream();
        stream.CopyTo(buffer);
        return buffer.ToArray();
    }

    /// <summary>
    /// A summary is named for its model's place among the pipeline's linear models, of which there may be several.
    /// </summary>
    private static string EntryName(int position) => $"{Folder}Summary-{position}.json";

    /// <summary>
    /// Checks every entry on the way, because neither .NET nor ML.NET does, and a flipped bit would change the scores.
    /// </summary>
    private static Dictionary<string, byte[]> OwnEntries(byte[] zip, string subject)
    {
        try
        {
            using var archive = new ZipArchive(new MemoryStream(zip));
            Dictionary<string, byte[]> own = [];
            foreach (ZipArchiveEntry entry in archive.Entries)
            {
                using Stream stream = entry.Open();
                byte[] content = ReadToEnd(stream);
                uint checksum = ~content.Aggregate(uint.MaxValue, (crc, next) => (crc >> 8) ^ CrcTable[(byte)crc ^ next]);
                if (checksum != entry.Crc32)
                {
                    throw new InvalidDataException($"The entry '{SummaryText.Plain(entry.FullName)}' fails its checksum.");
                }

                if (entry.FullName == OrderEntry || entry.FullName.StartsWith(Folder + "Summary-", StringComparison.Ordinal))
                {
                    own[entry.FullName] = content;
                }
            }

            return own;
        }
        catch (Exception exception)
            when (exception is InvalidDataException or IOException or ArgumentException or NotSupportedException)
        {
            throw new InvalidDataException(
                $"{subject} is truncated, damaged or not a zip. Copy it again, or save the model again.", exception);
        }
    }

    private static EivSummary Parse(byte[] json, string subject)
    {
        try
        {
            int version = SummaryJson.VersionOf(json);
            return version <= SummaryJson.FormatVersion ? SummaryJson.Read(json) : throw new NotSupportedException(
                $"{subject} has a summary in format {version}, "
                + $"from a newer version of Eiv.ML; this one reads up to format {SummaryJson.FormatVersion}. "
                + "Update Eiv.ML, or load the model without its summary with ml.Model.Load.");
        }
        catch (JsonException exception)
        {
            throw new InvalidDataException(
                $"{subject} has a summary that cannot be read. "
                + "Save the model again, or load it without its summary with ml.Model.Load.",
                exception);
        }
    }

    private static SlotOrder[] ParseOrders(byte[] json, string subject)
    {
        try
        {
            return JsonSerializer.Deserialize<SlotOrder[]>(json) is { } orders
                && Array.TrueForAll(orders, order => order is { Column: not null, Names: not null })
                ? orders
                : throw new JsonException();
        }
        catch (JsonException exception)
        {
            throw new InvalidDataException(
                $"{subject} has a list of slots that cannot be read. Save the model again.", exception);
        }
    }

    private static ITransformer LoadStock(
        ModelOperationsCatalog catalog, byte[] zip, string subject, out DataViewSchema schema)
    {
        try
        {
            return catalog.Load(new MemoryStream(zip), out schema);
        }
        catch (Exception exception) when (exception is InvalidOperationException or FormatException)
        {
            throw new InvalidDataException(
                $"{subject} is a zip, but ML.NET cannot load it as a model "
                + $"({SummaryText.Plain(exception.GetBaseException().Message)}). "
                + "Check that it is one, and that the packages of all its steps are referenced.",
                exception);
        }
    }
}
