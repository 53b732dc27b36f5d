using System.Text.Json.Serialization;
using Microsoft.ML.ErrorsInVariables.Json;
using Microsoft.ML.SearchSpace;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>The settings that the logistic, Poisson and Cox trainers share. None has to be set.</summary>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public abstract class EivFamilyOptions
{
    private protected EivFamilyOptions()
    {
    }

    /// <summary>
    /// The label. For a logistic fit it is a <see cref="bool"/> column, or a <see cref="float"/> one of 0 and 1. For a
    /// Poisson fit it is a <see cref="float"/> column, 0 or more. Rows where it is NaN are skipped and counted.
    /// For a Cox fit it is the time, which no row may lack.
    /// </summary>
    public string LabelColumnName { get; set; } = "Label";

    /// <inheritdoc cref="EivTrainer.Options.FeatureColumnName"/>
    public string FeatureColumnName { get; set; } = "Features";

    /// <inheritdoc cref="EivTrainer.Options.ExampleWeightColumnName"/>
    public string? ExampleWeightColumnName { get; set; }

    /// <inheritdoc cref="EivTrainer.Options.FrequencyColumnName"/>
    public string? FrequencyColumnName { get; set; }

    /// <summary>A column of text, keys or numbers whose equal values mark rows that are not independent.</summary>
    public string? ClusterColumnName { get; set; }

    /// <inheritdoc cref="EivTrainer.Options.Select"/>
    [BooleanChoice(true)]
    public bool? Select { get; set; }

    /// <summary>Whether to fit an intercept.</summary>
    public bool FitIntercept { get; set; } = true;

    /// <summary>The seed for the average over models, and for simultaneous intervals.</summary>
    public int Seed { get; set; }

    /// <summary>The level of the intervals. Null means 0.95.</summary>
    public double? ConfidenceLevel { get; set; }

    /// <inheritdoc cref="EivTrainer.Options.IntervalSlots"/>
    public IList<string> IntervalSlots { get; set; } = [];

    /// <inheritdoc cref="EivTrainer.Options.SimultaneousIntervals"/>
    public bool SimultaneousIntervals { get; set; }

    /// <summary>A lower bound on every coefficient, which is the logarithm of a ratio.</summary>
    public double? LowerBound { get; set; }

    /// <summary>An upper bound on every coefficient.</summary>
    public double? UpperBound { get; set; }

    /// <inheritdoc cref="EivTrainer.Options.Bounds"/>
    [JsonConverter(typeof(BoundsConverter))]
    public IDictionary<string, (double Lower, double Upper)> Bounds
    {
        get;
        set => field = value is null or SerializableBounds ? value! : new SerializableBounds(value);
    } = new SerializableBounds(new Dictionary<string, (double, double)>());

    /// <inheritdoc cref="EivTrainer.Options.Constraints"/>
    public IList<LinearConstraint> Constraints { get; set; } = [];

    /// <summary>
    /// Factors by slot name on the evidence that a slot needs; others have 1. A factor of 0 keeps it in the model.
    /// </summary>
    public IDictionary<string, double> PenaltyFactors { get; set; } = new Dictionary<string, double>();

    /// <summary>
    /// Set this when the features at scoring time are as noisy and incomplete as the training data. The model then gives
    /// the probabilities or counts that are right for such rows, and the summary still gives θ.
    /// </summary>
    public bool CalibrateForNoisyInputs { get; set; }

    /// <inheritdoc cref="EivTrainer.Options.NumberOfThreads"/>
    public int? NumberOfThreads { get; set; }

    /// <inheritdoc cref="EivTrainer.Options.MemoryBudgetBytes"/>
    public long? MemoryBudgetBytes { get; set; }

    /// <inheritdoc cref="EivTrainer.Options.CancellationToken"/>
    [JsonIgnore]
    public CancellationToken CancellationToken { get; set; }

    /// <summary>A copy, in the form that the steps shared with the linear trainer take.</summary>
    internal EivTrainer.Options AsLinear() => new EivTrainer.Options
    {
        LabelColumnName = LabelColumnName,
        FeatureColumnName = FeatureColumnName,
        ExampleWeightColumnName = ExampleWeightColumnName,
        FrequencyColumnName = FrequencyColumnName,
        ClusterColumnName = ClusterColumnName,
        Select = Select,
        FitIntercept = FitIntercept,
        Seed = Seed,
        ConfidenceLevel = ConfidenceLevel,
        IntervalSlots = IntervalSlots,
        SimultaneousIntervals = SimultaneousIntervals,
        LowerBound = LowerBound,
        UpperBound = UpperBound,
        Bounds = Bounds,
        Constraints = Constraints,
        PenaltyFactors = PenaltyFactors,
        CalibrateForNoisyInputs = CalibrateForNoisyInputs,
        NumberOfThreads = NumberOfThreads,
        MemoryBudgetBytes = MemoryBudgetBytes,
        CancellationToken = CancellationToken,
    }.Copy();
}
