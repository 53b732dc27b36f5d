using Eiv.ML.Tables.Partitions;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>The first pass over a file: a profile of every column.</summary>
internal sealed class FileProfile
{
    // These many columns are enough to tell a summary row by, and a caption stands among the first few words.
    private const int MostSummed = 16;
    private const int CaptionWords = 3;

    private readonly ColumnProfile[] _columns;

    private FileProfile(TableFile file, IReadOnlySet<int> text)
    {
        File = file;
        _columns = [.. Enumerable.Range(0, file.Names.Count).Select(
            column => new ColumnProfile(file.Gaps(column), text.Contains(column)))];
    }

    public TableFile File { get; }

    public IReadOnlyList<ColumnProfile> Columns => _columns;

    public long Rows { get; private set; }

    /// <summary>Profiles the rows again, once those that are not data are known.</summary>
    public static FileProfile Again(TableFile file, IReadOnlySet<int> text, int? label, params int[] sizes) =>
        OfAllFiles(file, text, () => OwnAgain(file, text, label, sizes));

    /// <summary>
    /// Profiles a file's data. Rows that turn out not to be data are kept out of this and every later pass.
    /// </summary>
    /// <param name="file">The file.</param>
    /// <param name="text">The columns whose numbers are categories.</param>
    /// <param name="label">The label, if the file is to be fitted.</param>
    /// <param name="known">Text that is data for certain: a model's categories.</param>
    /// <param name="notes">Told of the rows left out.</param>
    /// <param name="sizes">The columns whose product is the number of rows that a row stands for.</param>
    public static FileProfile Of(
        TableFile file, IReadOnlySet<int> text, int? label, IReadOnlySet<string> known, Notes notes, params int[] sizes) =>
        OfAllFiles(file, text, () => Own(file, text, label, known, notes, sizes));

    /// <summary>Whether a feature has a gap in a fitted row. The blanks of a flag are none.</summary>
    public bool HasGaps(BoundFeature bound) => bound.Feature.Categories is not ["", ..]
        && bound.Columns.Any(column => column < _columns.Length && _columns[column].Gaps > 0);

    private static FileProfile OfAllFiles(TableFile file, IReadOnlySet<int> text, Func<FileProfile> own)
    {
        if (file.Options.Partitions is not { } partitions)
        {
            return own().Finished();
        }

        FileProfile Merged(params State[] parts)
        {
            var all = new FileProfile(file, text) { Rows = parts.Sum(part => part.Rows) };
            foreach (var (column, state) in parts.SelectMany(part => part.Columns.Index()))
            {
                all._columns[column].Add(state);
            }

            return all;
        }

        // A partition that is told the total skips its own pass, and so must be told again which rows are not data.
        var partition = partitions as Partition;
        Dictionary<string, long[]> Excluded() =>
            file.Excluded.Count == 0 ? [] : new() { [partition!.Name] = [.. file.Excluded] };
        var total = partitions.Total(
            () => own().Save(partition!.Source, Excluded()),
            parts => Merged(parts).Save(null, parts.SelectMany(part => part.Excluded).ToDictionary()));
        file.Exclude(total.Excluded.GetValueOrDefault(partition?.Name ?? "", []));
        return Merged(total).Finished();
    }

    private static FileProfile OwnAgain(TableFile file, IReadOnlySet<int> text, int? label, int[] sizes)
    {
        var profile = new FileProfile(file, text);
        profile.Read(label, new HashSet<string>(), sizes);
        return profile;
    }

    private static FileProfile Own(
        TableFile file, IReadOnlySet<int> text, int? label, IReadOnlySet<string> known, Notes notes, int[] sizes)
    {
        if (file.IsAllData)
        {
            return OwnAgain(file, text, label, sizes);
        }

        var profile = new FileProfile(file, text);
        if (profile.Read(label, known, sizes).Finish(notes) is not [_, ..] summaries)
        {
            return profile;
        }

        file.Exclude(summaries);
        return OwnAgain(file, text, label, sizes);
    }

    private FileProfile Finished()
    {
        Array.ForEach(_columns, column => column.Finish());
        return this;
    }

    private State Save(string? source, Dictionary<string, long[]> excluded) =>
        new(Rows, Array.ConvertAll(_columns, column => column.Save(source)), excluded);

    private SummaryRows Read(int? label, IReadOnlySet<string> known, int[] sizes)
    {
        int[] summed = [.. File.Shape.NumericColumns.Take(MostSummed)];
        var values = new double[summed.Length];
        var summaries = new SummaryRows(summed.Length);
        foreach (var row in File.Rows())
        {
            var fitted = label is not { } labelColumn || !File.Gaps(labelColumn).IsGap(row.Cell(labelColumn));
            var copies = 1L;
            foreach (var size in sizes)
            {
                copies *= File.Gaps(size).Read(row.Cell(size), File.Options.Mark, out var number) == CellKind.Number
                    ? (long)number.Likely
                    : 0;
            }

            var (words, numbers) = (0, 0);
            string? caption = null;
            for (var column = 0; column < _columns.Length; column++)
            {
                var cell = row.Cell(column);
                var kind = _columns[column].Add(cell, row.Row, fitted, copies);
                numbers += kind == CellKind.Number ? 1 : 0;

                // Among words, 25% is a caption too.
                var amongWords = kind != CellKind.Gap
                    && _columns[column].Words > (kind == CellKind.Word ? 0 : _columns[column].Numbers);
                if (amongWords && caption is null && words++ < CaptionWords && Captions.IsCaption(cell))
                {
                    caption = cell.ToString();
                }
            }

            for (var index = 0; index < summed.Length; index++)
            {
                values[index] = _columns[summed[index]].Last;
            }

            var isRemark = numbers == 0
                && (File.Shape.IsRemark(row) || (caption is not null && Captions.IsPlain(caption)))
                && !known.Contains(Cells.Category(row[row.NextFilled(0)].ToString()));
            summaries.Add(row.Row, values, caption is null || known.Contains(caption) ? null : caption, isRemark);
            Rows++;
        }

        return summaries;
    }

    /// <summary>A profile as plain data, with the rows that are not data in each partition that has any.</summary>
    private sealed record State(long Rows, ColumnProfile.State[] Columns, Dictionary<string, long[]> Excluded);
}
