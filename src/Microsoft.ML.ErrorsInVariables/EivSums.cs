using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Summaries;
using Microsoft.ML.ErrorsInVariables.Sums;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>
/// The sums over a set of rows from which a linear fit can be made. They merge with those of other rows, and their
/// size does not depend on the number of rows. An instance never changes.
/// </summary>
/// <remarks>
/// <c>trainer.ComputeSums</c> makes them, and <c>trainer.Fit</c> fits them. They are no guarantee of privacy: the sums
/// of a few rows, or the difference of two sets of sums, can give those rows away.
/// </remarks>
public sealed class EivSums
{
    private readonly string? _path;

    internal EivSums(PartSums content, string? note = null, string? path = null) =>
        (Content, Note, _path) = (content, note, path);

    /// <summary>The number of rows that a fit will use: those with a label, and a weight above 0.</summary>
    public long RowsUsed => Content.Rows.Used;

    /// <summary>The slots' names, in order.</summary>
    public IReadOnlyList<string> SlotNames => Array.AsReadOnly(Content.Layout.Names);

    /// <summary>The schema that a model fitted from these sums scores: the feature column alone.</summary>
    public DataViewSchema InputSchema => Content.Layout.Schema();

    /// <summary>Any text of the caller's, which is saved with the sums. The fit does not read it.</summary>
    public string? Note { get; }

    internal PartSums Content { get; }

    /// <summary>Gives the sums of all the parts' rows together. Order and grouping do not matter.</summary>
    /// <param name="parts">Sums with the same columns and slots.</param>
    /// <returns>The merged sums. They have the parts' note if all have the same, and otherwise none.</returns>
    /// <exception cref="EivDataException">
    /// The columns or slots differ, or the same part is there twice, even inside sums that were merged before. Parts
    /// that only overlap cannot be noticed.
    /// </exception>
    public static EivSums Merge(params EivSums[] parts)
    {
        ArgumentNullException.ThrowIfNull(parts);
        if (parts.Length == 0 || parts.Any(part => part is null))
        {
            throw new ArgumentException("Give at least one part, and none that is null.", nameof(parts));
        }

        string NameOf(int index) => parts[index]._path is { } path ? $"'{SummaryText.Plain(path)}'" : $"parts[{index}]";
        PartSums[] contents = Array.ConvertAll(parts, part => part.Content);
        PartSums merged =
            PartSums.Merge(contents, NameOf, "Build the column alike in all parts, or align them with WithSlots.");
        return new(merged, parts.All(part => part.Note == parts[0].Note) ? parts[0].Note : null);
    }

    /// <summary>Reads sums that were saved by this release or an earlier one.</summary>
    /// <param name="filePath">The file.</param>
    /// <returns>The sums. An error of <see cref="Merge"/> calls them by this path.</returns>
    /// <exception cref="InvalidDataException">The file is cut short, damaged, or of another kind.</exception>
    /// <exception cref="NotSupportedException">A newer version of this library wrote it.</exception>
    public static EivSums Load(string filePath)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(filePath);
        using FileStream stream = File.OpenRead(filePath);
        var (content, note) = SumsFile.Read(stream, $"The file '{SummaryText.Plain(filePath)}'");
        return new(content, note, filePath);
    }

    /// <summary>Reads saved sums from a stream.</summary>
    /// <param name="stream">The sums, from the stream's position to its end. It need not seek, and is left open.</param>
    /// <returns>The sums.</returns>
    /// <exception cref="InvalidDataException">The stream is cut short, damaged, or of another kind.</exception>
    /// <exception cref="NotSupportedException">A newer version of this library wrote it.</exception>
    public static EivSums Load(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        var (content, note) = SumsFile.Read(stream, "The stream");
        return new(content, note);
    }

    /// <summary>Saves the sums. After a crash or a full disk, the path holds the old file or the new one, whole.</summary>
    /// <param name="filePath">The file to create or replace.</param>
    public void Save(string filePath)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(filePath);
        AtomicFile.Write(filePath, Save);
    }

    /// <summary>Writes the sums to a stream.</summary>
    /// <param name="stream">Where to write. It need not seek, and is left open.</param>
    public void Save(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        SumsFile.Write(stream, Content, Note);
    }

    /// <summary>Makes a copy with another <see cref="Note"/>.</summary>
    /// <param name="note">The text, or null for none.</param>
    /// <returns>The copy.</returns>
    public EivSums WithNote(string? note) => new(Content, note, _path);

    /// <summary>
    /// Gives the sums that the same rows would have with other slots. A slot that is not named is left out, and a new
    /// name is a slot that is 0 in every row, such as a level of a category that this part has not seen.
    /// </summary>
    /// <param name="slotNames">The slots, in their new order.</param>
    /// <param name="gapsLike">
    /// For a new slot, a present one in whose gaps it has gaps too: where a category is missing, so are all its levels.
    /// Entries for slots that are not new are ignored.
    /// </param>
    /// <returns>The sums with those slots.</returns>
    public EivSums WithSlots(IEnumerable<string> slotNames, IReadOnlyDictionary<string, string>? gapsLike = null)
    {
        ArgumentNullException.ThrowIfNull(slotNames);
        string[] names = [.. slotNames];
        bool hasRepeats = names.Distinct().Count() < names.Length;
        if (names.Length is 0 or > PartSums.MostSlots || names.Any(string.IsNullOrEmpty) || hasRepeats)
        {
            throw new ArgumentException(
                $"Name from 1 to {PartSums.MostSlots} slots, and each only once.", nameof(slotNames));
        }

        int[] values = Array.ConvertAll(names, name => Find(name, nameof(slotNames)));
        int GapsOf(string name, int slot) =>
            slot < 0 && gapsLike?.GetValueOrDefault(name) is { } model ? Require(model, nameof(gapsLike)) : slot;
        return new(SlotChanges.Pick(Content, names, values, [.. names.Zip(values, GapsOf)]), Note, _path);
    }

    /// <summary>
    /// Gives the sums that the same rows would have with constants added, in double precision. It aligns parts from
    /// which different origins were taken, so that large values would fit a <see cref="float"/>.
    /// </summary>
    /// <param name="slotOffsets">What to add, by slot name.</param>
    /// <param name="labelOffset">What to add to the label.</param>
    /// <returns>The shifted sums.</returns>
    public EivSums WithOffsets(IReadOnlyDictionary<string, double> slotOffsets, double labelOffset = 0)
    {
        ArgumentNullException.ThrowIfNull(slotOffsets);
        double[] offsets = [.. new double[Content.Layout.Names.Length], labelOffset];
        foreach (var (name, offset) in slotOffsets)
        {
            offsets[Require(name, nameof(slotOffsets))] = offset;
        }

        return offsets.All(offset => Math.Abs(offset) <= SlotStatistics.Largest)
            ? new(SlotChanges.Shift(Content, offsets), Note, _path)
            : throw new ArgumentException("An offset is not a number of at most 1e30 in size.", nameof(slotOffsets));
    }

    private int Find(string name, string parameter)
    {
        int slot = Array.IndexOf(Content.Layout.Names, name);
        return slot == Array.LastIndexOf(Content.Layout.Names, name)
            ? slot
            : throw new ArgumentException(
                $"The sums have several slots named '{name}'. Give them different names.", parameter);
    }

    private int Require(string name, string parameter) => Find(name, parameter) is >= 0 and int slot
        ? slot
        : throw new ArgumentException($"The sums have no slot '{name}'. Name one of their SlotNames.", parameter);
}
