using Eiv.ML.Tables.Columns;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>A program's constants. Each that is null is set from the data.</summary>
internal sealed record ProgramConstants(double? Tau = null, double? Mu = null, double? Lambda = null)
{
    /// <returns>Null if the fit is to go on from the program's solution.</returns>
    public ProgramConstants? Unless(bool refits) =>
        !refits ? this
        : this == new ProgramConstants() ? null
        : throw TableException.BadUsage(
            "--tau, --mu and --lambda belong to a program's own solution. Give --no-refit too.");
}

/// <summary>What the user chose about the fit itself.</summary>
/// <param name="Method">The estimator.</param>
/// <param name="Confidence">The level of the intervals; null leaves them to the library.</param>
/// <param name="Select">Whether to select features; null leaves it to the library.</param>
internal sealed record FitSettings(EivMethod Method, double? Confidence = null, bool? Select = null)
{
    public const double UsualConfidence = 0.95;

    /// <summary>Null goes on from the program's solution. Otherwise that is the answer, at these constants.</summary>
    public ProgramConstants? Program { get; init; }

    /// <summary>
    /// The features whose noise is to be varied; empty for all that have any, and null for no such table.
    /// </summary>
    public string[]? Sensitivity { get; init; }

    /// <summary>The combinations of coefficients to test, as they were typed.</summary>
    public string[] Contrasts { get; init; } = [];

    /// <summary>Whether the model will score rows, and so needs a good fill for their gaps.</summary>
    public bool WillScore { get; init; }

    /// <summary>Whether the model is to score from readings as noisy as the file's, in place of true values.</summary>
    public bool TakesReadings { get; init; }

    /// <summary>Every coefficient unshrunk.</summary>
    public static FitSettings Plain(EivFamily family, double? confidence) => family == EivFamily.Linear
        ? new(EivMethod.CorrectedLeastSquares, confidence)
        : new(EivMethod.Conic, confidence, Select: false);

    /// <summary>The library knows what does not combine, and can say so before the file is read.</summary>
    public FitSettings Checked(EivFamily family)
    {
        if (Program is not null && family != EivFamily.Linear)
        {
            throw TableException.BadUsage(
                "--no-refit needs a linear fit, as the programs are linear models. Leave it out.");
        }

        var options = Chosen();
        options.Select = Select;
        new Vocabulary().Guard(() => options.Validate(family));
        return this;
    }

    /// <summary>The trainer for the data's kind of label.</summary>
    public IEstimator<ITransformer> Trainer(MLContext ml, Design data, CancellationToken cancellation)
    {
        var linear = Options(data, cancellation);
        var exposure = data.Exposure is null ? null : ViewColumns.Exposure;
        var trials = data.Trials is null ? null : ViewColumns.Trials;
        return data.Family switch
        {
            EivFamily.Logistic => ml.BinaryClassification.Trainers.ErrorsInVariables(
                Copy(linear, new EivLogisticTrainer.Options { TrialsColumnName = trials })),
            EivFamily.Poisson => ml.Regression.Trainers.ErrorsInVariablesPoisson(
                Copy(linear, new EivPoissonTrainer.Options { ExposureColumnName = exposure })),
            EivFamily.Cox => ml.Regression.Trainers.ErrorsInVariablesCox(Copy(linear, CoxOptions(data.Survival!))),
            _ => ml.Regression.Trainers.ErrorsInVariables(linear),
        };
    }

    public EivTrainer.Options Options(Design data, CancellationToken cancellation)
    {
        var options = Chosen();
        options.FitIntercept = data.HasIntercept || data.Survival is not null;
        options.ExampleWeightColumnName = data.Weight is null ? null : ViewColumns.Weight;
        options.FrequencyColumnName = data.Frequency is null ? null : ViewColumns.Frequency;
        options.ClusterColumnName = data.Clusters is null ? null : ViewColumns.Cluster;
        options.CancellationToken = cancellation;

        // Least squares keeps every feature anyway.
        if (Method != EivMethod.CorrectedLeastSquares)
        {
            options.Select = Select;
            options.PenaltyFactors = data.KeptIn.Distinct().ToDictionary(name => name, _ => 0.0);
        }

        return options;
    }

    /// <summary>Names the columns of the rows that go with a time.</summary>
    public static EivCoxTrainer.Options CoxOptions(SurvivalNames survival) => new()
    {
        EventColumnName = ViewColumns.Event,
        EntryColumnName = survival.Entry is null ? null : ViewColumns.Entry,
        StrataColumnName = survival.Strata.Length == 0 ? null : ViewColumns.Strata,
    };

    private EivTrainer.Options Chosen() => new()
    {
        Method = Method,
        ConfidenceLevel = Confidence,
        CalibrateForNoisyInputs = TakesReadings,
        Refit = Program is null,
        CrossValidate = Program is null ? null : false,
        Tau = Program?.Tau,
        Mu = Program?.Mu,
        Lambda = Program?.Lambda,
    };

    private static T Copy<T>(EivTrainer.Options linear, T options)
        where T : EivFamilyOptions
    {
        options.ConfidenceLevel = linear.ConfidenceLevel;
        options.FitIntercept = linear.FitIntercept;
        options.Select = linear.Select;
        options.PenaltyFactors = linear.PenaltyFactors;
        options.ExampleWeightColumnName = linear.ExampleWeightColumnName;
        options.FrequencyColumnName = linear.FrequencyColumnName;
        options.ClusterColumnName = linear.ClusterColumnName;
        options.CalibrateForNoisyInputs = linear.CalibrateForNoisyInputs;
        options.CancellationToken = linear.CancellationToken;
        return options;
    }
}
