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
    public static FileProfile Again(TableFile file, IReadOnlySet<int> text, int? label, params int[] sizes)
    {
        var profile = new FileProfile(file, text);
        profile.Read(label, new HashSet<string>(), sizes);
        return profile;
    }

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
        TableFile file, IReadOnlySet<int> text, int? label, IReadOnlySet<string> known, Notes notes, params int[] sizes)
    {
        if (file.IsAllData)
        {
            return Again(file, text, label, sizes);
        }

        var profile = new FileProfile(file, text);
        if (profile.Read(label, known, sizes).Finish(notes) is not [_, ..] summaries)
        {
            return profile;
        }

        file.Exclude(summaries);
        return Again(file, text, label, sizes);
    }

    /// <summary>Whether a feature has a gap in a fitted row. The blanks of a flag are none.</summary>
    public bool HasGaps(BoundFeature bound) => bound.Feature.Categories is not ["", ..]
        && bound.Columns.Any(column => column < _columns.Length && _columns[column].Gaps > 0);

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

        Array.ForEach(_columns, column => column.Finish());
        return summaries;
    }
}
