using Eiv.ML.Tables.Calls;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Formats;
using Microsoft.ML;

namespace Eiv.ML.Tables;

/// <summary>Rows in memory for ML.NET; and the calls that go from a table to a full answer.</summary>
/// <remarks>
/// A mistake in a formula or an option is an <see cref="ArgumentException"/>, and one in the data an
/// <see cref="InvalidDataException"/>. Each message names the place and the mend.
/// </remarks>
public sealed class EivTable : IDataView
{
    private readonly IDataView _rows;

    internal EivTable(IDataView rows, Notes notes) =>
        (_rows, Notes, Warnings) = (rows, PublicCall.Reword(notes.Lines), PublicCall.Reword(notes.Warnings));

    /// <summary>What was assumed about the file.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>What may have been misread.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <inheritdoc/>
    public DataViewSchema Schema => _rows.Schema;

    bool IDataView.CanShuffle => _rows.CanShuffle;

    /// <summary>Fits a regression to a file, with its features taken as exact.</summary>
    /// <inheritdoc cref="Fit(string, string, EivFitOptions)"/>
    public static EivResult Fit(string path, string formula) => Fit(path, formula, new());

    /// <summary>Fits a regression to a file, and corrects it for noise and gaps.</summary>
    /// <param name="path">A CSV, Excel or Parquet file, zipped or not, or a folder of Parquet files.</param>
    /// <param name="formula">The model in R's notation, such as <c>y ~ .</c> or <c>log(y) ~ dose * sex</c>.</param>
    /// <param name="options">The noise, and any other settings.</param>
    /// <returns>The estimates, the model, the table and the report.</returns>
    public static EivResult Fit(string path, string formula, EivFitOptions options)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        return Fit(() => options.Format(path), formula, options);
    }

    /// <summary>Fits a regression to an <see cref="IDataView"/> or a DataFrame, with its features taken as exact.</summary>
    /// <inheritdoc cref="Fit(IDataView, string, EivFitOptions)"/>
    public static EivResult Fit(IDataView data, string formula) => Fit(data, formula, new());

    /// <summary>
    /// Fits a regression to an <see cref="IDataView"/> or a DataFrame, and corrects it for noise and gaps.
    /// </summary>
    /// <param name="data">Columns of numbers, Booleans, text or keys. A null or NaN is a gap.</param>
    /// <param name="formula">The model in R's notation, such as <c>y ~ .</c> or <c>log(y) ~ dose * sex</c>.</param>
    /// <param name="options">The noise, and any other settings.</param>
    /// <returns>The estimates, the model, the table and the report.</returns>
    public static EivResult Fit(IDataView data, string formula, EivFitOptions options)
    {
        ArgumentNullException.ThrowIfNull(data);
        return Fit(() => options.Format(data), formula, options);
    }

    /// <inheritdoc cref="Read(string, EivReadOptions, string[])"/>
    public static EivTable Read(string path) => Read(path, new());

    /// <summary>Reads a file into memory, for a pipeline of your own.</summary>
    /// <remarks>
    /// Numbers are <see cref="float"/> with NaN for a gap, or <see cref="double"/> if that would lose their digits. A
    /// column of true and false is <see cref="bool"/>, unless it has gaps. The rest is text, with an empty gap.
    /// </remarks>
    /// <param name="path">A CSV, Excel or Parquet file, zipped or not, or a folder of Parquet files.</param>
    /// <param name="options">How to read it.</param>
    /// <param name="columns">The columns to read, which also help to find the header. None reads all.</param>
    /// <returns>The rows.</returns>
    public static EivTable Read(string path, EivReadOptions options, params string[] columns)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(columns);
        var notes = new Notes();
        return PublicCall.Run(() => new EivTable(TypedColumns.Read(options.Format(path), options, columns, notes), notes));
    }

    /// <inheritdoc/>
    public long? GetRowCount() => _rows.GetRowCount();

    DataViewRowCursor IDataView.GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand) =>
        _rows.GetRowCursor(columnsNeeded, rand);

    DataViewRowCursor[] IDataView.GetRowCursorSet(IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand) =>
        _rows.GetRowCursorSet(columnsNeeded, n, rand);

    private static EivResult Fit(Func<FileFormat> format, string formula, EivFitOptions options)
    {
        ArgumentNullException.ThrowIfNull(formula);
        ArgumentNullException.ThrowIfNull(options);
        return PublicCall.Run(() =>
        {
            var (notes, columns, cancellation) = (new Notes(), options.Columns(formula), options.CancellationToken);
            var settings = options.Settings(columns.Family);
            using var data = TrainingData.Load(format(), columns, options.Gaps(), options.Noise(), notes, cancellation);
            data.TellGapsAndNoise(notes);
            return new EivResult(Analysis.Run(data, settings, _ => { }, cancellation), data, notes);
        });
    }
}
