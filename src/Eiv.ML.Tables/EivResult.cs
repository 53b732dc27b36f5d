using Eiv.ML.Tables.Calls;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Output;
using Eiv.ML.Tables.Reporting;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables;

/// <summary>A fitted regression. <see cref="ToString"/> gives its table, and a .NET notebook shows it as HTML.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class EivResult
{
    private readonly ITransformer _fitted;
    private readonly StockModel _model;
    private readonly ResultTable[] _tables;
    private readonly string _csv;
    private readonly string _report;

    // All that needs the rows is done here, so that a result holds no file.
    internal EivResult(Analysis analysis, TrainingData data, Notes notes)
    {
        var table = new CoefficientTable(analysis, data);
        (Summary, Uncorrected, Sensitivity) =
            (analysis.Corrected, analysis.Uncorrected?.Summary, analysis.Sensitivity?.Curve);
        Intercept = Term.Intercept(Summary, data.Origins).Estimate;
        Contrasts = [.. analysis.Contrasts.Select(contrast => contrast.Sum)];
        (_fitted, _model) = (analysis.Model, StockModel.Of(analysis.Model, data));
        Notes = PublicCall.Reword([.. notes.Lines, .. analysis.Notes(data)]);
        Warnings = PublicCall.Reword([.. notes.Warnings, .. analysis.Warnings, .. _model.Warnings]);
        _tables = [.. table.WithSensitivity];
        _csv = TableExport.Csv(table);
        _report = new Report(analysis, data, table).Render(Notes, Warnings, command: null);
    }

    /// <summary>The corrected fit: its coefficients, intervals and diagnostics.</summary>
    public EivSummary Summary { get; }

    /// <summary>The fit that ignores the noise and the gaps; null if it failed, which a warning tells.</summary>
    public EivSummary? Uncorrected { get; }

    /// <summary>
    /// The intercept in the table's own units. The summary's differs if values such as Unix seconds lie so far from 0
    /// that they were measured from a nearby origin, which a note tells. In a Cox model it only centres the score.
    /// </summary>
    public double Intercept { get; }

    /// <summary>One for each of <see cref="EivFitOptions.Contrast"/>.</summary>
    public IReadOnlyList<EivCoefficient> Contrasts { get; }

    /// <summary>The fit at other levels of noise; null without <see cref="EivFitOptions.Sensitivity"/>.</summary>
    public EivSensitivity? Sensitivity { get; }

    /// <summary>What was assumed about the data.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>What may make the result wrong.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>
    /// The model, in ML.NET's own transformers. It takes the columns of <see cref="InputSchema"/> by name.
    /// </summary>
    public ITransformer Model => _model.Transformer;

    /// <summary>The columns that <see cref="Model"/> needs.</summary>
    public DataViewSchema InputSchema => _model.Input;

    /// <summary>Predicts new rows, whose columns are matched by name and read as in the fit.</summary>
    /// <remarks>
    /// Unlike <see cref="Model"/>, it knows a DataFrame's nulls, and refuses a category that the fit did not see.
    /// </remarks>
    /// <param name="data">
    /// An <see cref="IDataView"/>, a DataFrame, or what <see cref="EivTable.Read(string)"/> gives.
    /// </param>
    /// <param name="level">The level of the intervals, such as 0.9; null for none.</param>
    /// <returns>
    /// The <see cref="double"/> column Prediction and, with a level, Lower and Upper. A Cox model predicts the log hazard
    /// ratio against the mean row.
    /// </returns>
    public EivTable Predict(IDataView data, double? level = null) => Predict(data, level, time: null);

    /// <summary>Gives a Cox model's chance that each new row survives past a time.</summary>
    /// <param name="data">The features, as for <see cref="Predict(IDataView, double?)"/>, and any strata.</param>
    /// <param name="time">In the label's units; 0 or more.</param>
    /// <returns>The <see cref="double"/> column Prediction.</returns>
    public EivTable PredictSurvival(IDataView data, double time) => Predict(data, level: null, time);

    /// <summary>
    /// Saves the model, whole or not at all. Microsoft.ML alone loads it, and so does <c>eiv predict</c>.
    /// </summary>
    /// <param name="path">The file to create or replace.</param>
    public void Save(string path)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        PublicCall.Run(() =>
        {
            OutputFile.Check([], path);
            OutputFile.WriteAll([(path, draft => ModelFile.Save(_model, draft))], CancellationToken.None);
            return path;
        });
    }

    /// <summary>Lays the results out in 100 columns of text.</summary>
    /// <returns>The table, and any warnings.</returns>
    public override string ToString()
    {
        var warnings =
            Warnings.SelectMany(text => TextTable.Wrap($"Warning: {SafeText.Visible(text)}", TextTable.MostColumns));
        return string.Join(Environment.NewLine, warnings.Prepend(TextTable.Join(_tables, Environment.NewLine)));
    }

    /// <summary>Gives the table for a spreadsheet or a program.</summary>
    /// <returns>CSV with fixed columns, and nothing rounded.</returns>
    public string ToCsv() => _csv;

    /// <summary>Gives the table for a document.</summary>
    /// <returns>Markdown.</returns>
    public string ToMarkdown() => TableExport.Markdown(_tables[0]);

    /// <summary>Gives the table for a paper.</summary>
    /// <returns>A LaTeX float that needs no package.</returns>
    public string ToLatex() => TableExport.Latex(_tables[0]);

    /// <summary>Gives the table and any warnings for a page of your own.</summary>
    /// <returns>HTML without a style.</returns>
    public string ToHtml() =>
        string.Concat(_tables.Select(Html.Fragment))
        + (Warnings.Count == 0 ? "" : Html.List(Warnings.Select(text => $"Warning: {text}")));

    /// <summary>Gives the report, with its charts and a methods paragraph.</summary>
    /// <returns>A whole HTML page that needs no script and no network.</returns>
    public string ToReport() => _report;

    private EivTable Predict(IDataView data, double? level, double? time)
    {
        ArgumentNullException.ThrowIfNull(data);
        return PublicCall.Run(() =>
        {
            var (notes, options, layout) = (new Notes(), new EivReadOptions(), _model.Layout);
            SurvivalPredictions.Check(layout, time, level);
            using var rows =
                ScoringData.Load(options.Format(data), layout, options.Gaps(), [], time, notes, CancellationToken.None);
            var figures = rows.Predict(_fitted, level, notes).ToList();
            string[] names = level is null ? ["Prediction"] : ["Prediction", "Lower", "Upper"];
            var columns = names.Select((name, place) => new DoubleDataFrameColumn(name, figures.Select(row => row[place])));
            return new EivTable(new DataFrame(columns), notes);
        });
    }
}
