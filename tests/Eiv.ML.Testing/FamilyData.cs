using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing;

/// <summary>Rows with a 0/1 label, a count or a time, and perhaps the columns Exposure and Cluster.</summary>
internal sealed record FamilyData(EivFamily Family, Dataset Rows)
{
    public float[]? Exposures { get; init; }

    public float[]? Clusters { get; init; }

    /// <summary>The column that holds the probability or the count.</summary>
    public string Prediction => Family == EivFamily.Logistic ? "Probability" : "Score";

    public IDataView View()
    {
        var view = (GeneratedView)Rows.View();
        view = Exposures is null ? view : view.Scalar("Exposure", row => Exposures[row]);
        return Clusters is null ? view : view.Scalar("Cluster", row => Clusters[row]);
    }

    /// <summary>The rows as stock trainers want them: a yes-or-no label is Boolean.</summary>
    public IDataView StockView() => Family == EivFamily.Logistic
        ? new MLContext(0).Transforms.Conversion.ConvertType("Label", outputKind: DataKind.Boolean)
            .Fit(View())
            .Transform(View())
        : View();

    public IEstimator<ITransformer> Trainer(MLContext ml, Action<EivFamilyOptions>? set = null)
    {
        EivFamilyOptions options = Family switch
        {
            EivFamily.Logistic => new EivLogisticTrainer.Options { TrialsColumnName = Rows.NameIfPresent("Trials") },
            EivFamily.Cox => new EivCoxTrainer.Options
            {
                EntryColumnName = Rows.NameIfPresent("Entry"),
                StrataColumnName = Rows.NameIfPresent("Stratum"),
            },
            _ => new EivPoissonTrainer.Options { ExposureColumnName = Exposures is null ? null : "Exposure" },
        };
        options.ExampleWeightColumnName = Rows.Weights is null ? null : "Weight";
        options.FrequencyColumnName = Rows.NameIfPresent("Frequency");
        options.ClusterColumnName = Clusters is null ? null : "Cluster";
        set?.Invoke(options);
        return options switch
        {
            EivLogisticTrainer.Options logistic => ml.BinaryClassification.Trainers.ErrorsInVariables(logistic),
            EivCoxTrainer.Options cox => ml.Regression.Trainers.ErrorsInVariablesCox(cox),
            _ => ml.Regression.Trainers.ErrorsInVariablesPoisson((EivPoissonTrainer.Options)options),
        };
    }

    public IEstimator<ITransformer> Pipeline(
        MLContext ml, MeasurementNoise? noise = null, Action<EivFamilyOptions>? set = null) =>
        ml.Transforms.EstimateNoiseVariance(noise: noise).Append(Trainer(ml, set));

    public ITransformer Model(MeasurementNoise? noise = null, Action<EivFamilyOptions>? set = null) =>
        Pipeline(new MLContext(0), noise, set).Fit(View());

    public EivSummary Fit(MeasurementNoise? noise = null, Action<EivFamilyOptions>? set = null) =>
        Model(noise, set).GetEivSummary();

    public float[] Predictions(ITransformer model) => [.. model.Transform(View()).GetColumn<float>(Prediction)];

    /// <summary>The mean log loss, or the mean Poisson deviance.</summary>
    public double Loss(ITransformer model) => Predictions(model).Select((predicted, i) =>
    {
        double label = Rows.Y[i], mean = predicted * (Exposures?[i] ?? 1.0);
        return Family == EivFamily.Logistic
            ? -Math.Log(Math.Max(1e-15, label > 0 ? mean : 1 - mean))
            : 2 * (mean - label + (label > 0 ? label * Math.Log(label / mean) : 0));
    }).Average();

    /// <summary>Gaps in the first and third slots, which may depend on the second or on the label.</summary>
    public FamilyData WithGaps(GapMechanism? mechanism, int seed) =>
        mechanism is { } kind ? this with { Rows = Rows.WithGaps(kind, [0, 2], 1, seed) } : this;
}
