using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Reading;
using Microsoft.Data.Analysis;

namespace Eiv.ML.Tables.Calls;

/// <summary>Reads a file into memory, each column in the type that ML.NET's transforms take.</summary>
internal sealed class TypedColumns(NumberRules rules, IReadOnlySet<int> text, Notes notes)
{
    /// <summary>Beyond this, single precision skips whole numbers.</summary>
    private const double MostExact = 1 << 24;

    private readonly List<NumberEncoder> _numbers = [];

    private TableFile File => rules.Profile.File;

    /// <param name="format">The file.</param>
    /// <param name="options">How its cells are read.</param>
    /// <param name="names">The columns to read; empty for all.</param>
    /// <param name="notes">Told what was assumed.</param>
    public static DataFrame Read(FileFormat format, EivReadOptions options, string[] names, Notes notes)
    {
        string[] expected = [.. ColumnNames.Candidates([.. names, .. options.Categorical]), .. format.Where?.Names ?? []];
        using var file = new TableFile(format, expected, [], notes, options.CancellationToken);
        file.Declare(options.Gaps().Resolve(file));
        var verbatim = ColumnNames.Many(file, "--categorical", options.Categorical).Keys.ToHashSet();
        var chosen = names.Length > 0 ? ColumnNames.Many(file, "columns", names).Keys : Enumerable.Range(0, file.OwnCount);
        var profiler = new Profiler(file, verbatim, null, notes);
        profiler.Filter();
        return new TypedColumns(profiler.Finish(verbatim, label: null), verbatim, notes).Read([.. chosen.Where(HasName)]);

        bool HasName(int column)
        {
            if (file.Names[column].Length == 0)
            {
                notes.Warn("Left out, having no name", $"column {column + 1}");
            }

            return file.Find(file.Names[column]) is not null;
        }
    }

    private DataFrame Read(int[] chosen)
    {
        var columns = Array.ConvertAll(chosen, Start);
        foreach (var row in File.Rows())
        {
            Array.ForEach(columns, column => column.Append(row));
        }

        StrayCodes.Warn(_numbers, notes);
        return new(columns.Select(column => column.Values));
    }

    private (DataFrameColumn Values, Action<RecordReader> Append) Start(int column)
    {
        var (name, profile) = (File.Names[column], rules.Profile.Columns[column]);
        if (text.Contains(column) || profile.HasLimits || (profile.Words > 0 && !profile.HoldsTruths))
        {
            if (profile is { HasLimits: true, Words: 0 })
            {
                notes.Warn("Read as text, to keep their limits", $"{name}={profile.FirstLimit!.Text}");
            }
            else if (profile.Numbers > profile.Words)
            {
                notes.Warn(
                    "Read as text, though most cells are numbers; correct the others, or give them to --missing",
                    $"{name}={profile.FirstWord!.Text}");
            }

            var words = new StringDataFrameColumn(name);
            return (words, row => words.Append(File.Gaps(column).IsGap(row[column]) ? "" : row[column].ToString()));
        }

        var mark = rules.Settle(column);
        var reader = new NumberEncoder(File, column, mark, 0, profile.HoldsTruths);
        if (profile.HoldsTruths && profile.Words + profile.Numbers == rules.Profile.Rows)
        {
            var truths = new BooleanDataFrameColumn(name);
            return (truths, row => truths.Append(reader.Read(row.Cell(column), row.Row) == 1));
        }

        var extent = profile.ExtentWith(mark);
        var isLarge = profile.AllWhole && Math.Max(-extent.Least, extent.Greatest) > MostExact;
        if (profile.Numbers > 0 && (isLarge || extent.Origin(profile.AllWhole) is not null))
        {
            notes.Add("Read in double precision, to keep their digits", name);
            var doubles = new DoubleDataFrameColumn(name);
            return (doubles, row => doubles.Append(reader.Read(row.Cell(column), row.Row)));
        }

        _numbers.Add(reader);
        var singles = new SingleDataFrameColumn(name);
        return (singles, row => singles.Append(reader.Encode(row, used: true)));
    }
}
