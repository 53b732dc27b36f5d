using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>What the logistic and Poisson trainers share: all from the data to a model's weights and its summary.</summary>
internal sealed class FamilyTraining
{
    private readonly EivFamily _family;

    public FamilyTraining(CatalogHost host, EivFamily family, EivFamilyOptions options, string? exposure)
    {
        (Host, _family, Options, Exposure) = (host, family, options.AsLinear(), exposure);
        OptionChecks.Check(Options);
    }

    public CatalogHost Host { get; }

    public EivTrainer.Options Options { get; }

    public string? Exposure { get; }

    private string Label => Options.LabelColumnName;

    public void Check(SchemaShape schema)
    {
        ArgumentNullException.ThrowIfNull(schema);
        bool isBoolean = schema.Any(column => column.Name == Label && column.ItemType is BooleanDataViewType);
        var checks =
            new ColumnChecks(isBoolean && _family == EivFamily.Logistic ? ToNumber().GetOutputSchema(schema) : schema);
        TrainingView.Check(checks, Options.FeatureColumnName, Label, Options.ExampleWeightColumnName);
        ExtraColumns.Check(checks, Options.ClusterColumnName, Exposure);
    }

    /// <summary>The data with a yes-or-no label as 0 and 1.</summary>
    public IDataView WithNumericLabel(IDataView data) =>
        _family == EivFamily.Logistic && data.Schema.GetColumnOrNull(Label)?.Type is BooleanDataViewType
            ? ToNumber().Fit(data).Transform(data)
            : data;

    public FamilyModel Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        Workers workers = Host.Workers(Options.NumberOfThreads, Options.CancellationToken);
        workers.ThrowIfCancelled();
        using IChannel log = Host.StartLog();
        IDataView data = WithNumericLabel(input);
        return Fit(
            TrainingInput.Read(EivTrainer.ViewOf(data, Options, workers, Exposure), Options, workers, log),
            workers,
            log,
            data);
    }

    /// <summary>
    /// Fits rows that have been read, wherever they are. With their <paramref name="data"/>, an error can name a row.
    /// </summary>
    public FamilyModel Fit(TrainingInput input, Workers workers, IChannel log, IDataView? data = null)
    {
        var fit = new FamilyFit(input, _family, Options, workers);
        CheckLabels(fit.Labels, input.Statistics, data);
        var report = new FitReport(Options, input, fit.Run(Exposure, line => log.Trace(MessageSensitivity.None, line)));
        var (weights, bias) = report.ModelParameters();
        EivSummary summary = report.Summary();
        foreach (string warning in summary.Warnings)
        {
            log.Warning(MessageSensitivity.Schema, SummaryText.Plain(warning));
        }

        return new(input.Features, weights, bias, summary);
    }

    private Transforms.TypeConvertingEstimator ToNumber() =>
        new MLContext(0).Transforms.Conversion.ConvertType(Label, outputKind: DataKind.Single);

    private void CheckLabels(LabelTotals labels, SlotStatistics statistics, IDataView? data)
    {
        bool isLogistic = _family == EivFamily.Logistic;
        bool isOneClass = isLogistic && statistics.LabelVariance == 0;
        if (isOneClass ? statistics.LabelMean is not (0 or 1) : !labels.IsValid)
        {
            Phrase found = FirstOutOfRange(data) is var (row, value)
                ? (Phrase)$"{value} in [row] {row} (counted from 0)"
                : $"out of range in some row";
            string mend = isLogistic
                ? "A logistic fit needs true and false, or 1 and 0. Recode it"
                : "A count cannot be negative. Correct it";
            throw new EivDataException($"The label {Label:column} is {found}. {mend}, or set it to NaN to skip the row.");
        }

        if (isOneClass || statistics.LabelMean == 0)
        {
            string value = !isLogistic ? "0" : statistics.LabelMean > 0 ? "true (1)" : "false (0)";
            string need = isLogistic ? "A logistic fit needs both classes" : "A Poisson fit needs some events";
            throw new EivDataException(
                $"The label {Label:column} is {value} in all {statistics.Rows} rows that count. {need}: "
                + $"add rows, or check the label and weight columns.");
        }
    }

    private (long Row, float Value)? FirstOutOfRange(IDataView? data)
    {
        IEnumerable<float> labels = data?.GetColumn<float>(Label) ?? [];
        var weights = Options.ExampleWeightColumnName is { } name ? data?.GetColumn<float>(name) : null;
        long row = 0;
        foreach (float label in weights is null ? labels : labels.Zip(weights, (value, weight) => weight > 0 ? value : 0))
        {
            if (_family == EivFamily.Logistic ? label is not (0 or 1 or float.NaN) : label < 0)
            {
                return (row, label);
            }

            row++;
        }

        return null;
    }
}

/// <summary>What a stock model is to hold.</summary>
internal sealed record FamilyModel(DataViewSchema.Column Features, float[] Weights, float Bias, EivSummary Summary);
