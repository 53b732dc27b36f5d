using System.Text.Json.Serialization;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Json;
using Microsoft.ML.SearchSpace;

namespace Microsoft.ML.ErrorsInVariables;

public sealed partial class EivTrainer
{
    /// <summary>The trainer's settings. None has to be set.</summary>
    /// <remarks>All but the token survive <c>System.Text.Json</c> and ML.NET's <c>SearchSpace</c>.</remarks>
    [JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
    public sealed class Options
    {
        /// <summary>The label: a <see cref="float"/> column. Rows where it is NaN are skipped and counted.</summary>
        public string LabelColumnName { get; set; } = "Label";

        /// <summary>
        /// The features: the output of <c>EstimateNoiseVariance</c>, possibly shifted or scaled slot by slot.
        /// </summary>
        public string FeatureColumnName { get; set; } = "Features";

        /// <summary>Row weights: a <see cref="float"/> column, 0 or more. Only their ratios matter.</summary>
        public string? ExampleWeightColumnName { get; set; }

        /// <summary>
        /// A <see cref="float"/> column of whole numbers: how many equal, independent rows each row stands for. The fit
        /// is that of the expanded rows.
        /// </summary>
        public string? FrequencyColumnName { get; set; }

        /// <summary>
        /// A column of text, keys or numbers whose equal values mark rows that are not independent, such as the pupils
        /// of one school. Intervals allow for that, and folds keep each cluster whole.
        /// </summary>
        public string? ClusterColumnName { get; set; }

        /// <summary>The estimator.</summary>
        public EivMethod Method { get; set; } = EivMethod.Conic;

        /// <summary>
        /// Whether to select among the slots and shrink them. Null selects unless there are at most 15 slots with 2
        /// rows for each, or at most 30 with 5; a penalty factor above 1 also makes it select. False gives every slot
        /// its own coefficient and interval, and refuses slots that are collinear or never observed together.
        /// </summary>
        [BooleanChoice(true)]
        public bool? Select { get; set; }

        /// <summary>
        /// The conic program's λ, above 0. Null means 1 beside a given τ, and is otherwise set from the data.
        /// </summary>
        public double? Lambda { get; set; }

        /// <summary>The program's μ, 0 or more. Null sets it from the noise.</summary>
        public double? Mu { get; set; }

        /// <summary>
        /// The program's τ, 0 or more, in the label's units. When given, the trainer solves exactly that program.
        /// Null makes it tune itself.
        /// </summary>
        public double? Tau { get; set; }

        /// <summary>Whether to centre the features and the label, and fit an intercept.</summary>
        public bool FitIntercept { get; set; } = true;

        /// <summary>
        /// Whether the program sees each slot at unit variance. Coefficients are in the feature column's units either
        /// way.
        /// </summary>
        public bool Standardize { get; set; } = true;

        /// <summary>How gaps are allowed for.</summary>
        public GapRule GapRule { get; set; } = GapRule.PairCounts;

        /// <summary>Whether the fit goes on from the program's solution. False keeps that solution.</summary>
        public bool Refit { get; set; } = true;

        /// <summary>
        /// Whether to cross-validate the program along a path of τ, which fills <see cref="EivSummary.Path"/>. Null
        /// does so only where <see cref="Refit"/> is false, and only there does the path choose the coefficients.
        /// </summary>
        public bool? CrossValidate { get; set; }

        /// <summary>The number of cross-validation folds, 2 or more.</summary>
        public int NumberOfFolds { get; set; } = 5;

        /// <summary>The seed for the averaging, the folds and simultaneous intervals.</summary>
        public int Seed { get; set; }

        /// <summary>The level of the intervals. Null means 0.95, or none for a program's own solution.</summary>
        public double? ConfidenceLevel { get; set; }

        /// <summary>
        /// The slots that get intervals. Empty means all, or after a selection the likely effects. With a
        /// <see cref="ConfidenceLevel"/> it then means all that are not 0.
        /// </summary>
        public IList<string> IntervalSlots { get; set; } = [];

        /// <summary>
        /// Whether all intervals hold together at <see cref="ConfidenceLevel"/>, rather than each on its own.
        /// </summary>
        public bool SimultaneousIntervals { get; set; }

        /// <summary>A lower bound on every coefficient.</summary>
        public double? LowerBound { get; set; }

        /// <summary>An upper bound on every coefficient.</summary>
        public double? UpperBound { get; set; }

        /// <summary>Bounds by slot name, which replace the bounds for all slots. Infinity leaves a side open.</summary>
        [JsonConverter(typeof(BoundsConverter))]
        public IDictionary<string, (double Lower, double Upper)> Bounds
        {
            get;
            set => field = value is null or SerializableBounds ? value! : new SerializableBounds(value);
        } = new SerializableBounds(new Dictionary<string, (double, double)>());

        /// <summary>Linear equalities and inequalities on the coefficients.</summary>
        public IList<LinearConstraint> Constraints { get; set; } = [];

        /// <summary>
        /// Factors by slot name on a slot's term in |θ|₁ and on its τ; others have 1. A factor of 0 keeps a
        /// covariate in the model.
        /// </summary>
        public IDictionary<string, double> PenaltyFactors { get; set; } = new Dictionary<string, double>();

        /// <summary>
        /// Set this when the features at scoring time are as noisy and incomplete as the training data. The model
        /// then holds the weights that predict best from such features, and the summary still gives θ.
        /// </summary>
        public bool CalibrateForNoisyInputs { get; set; }

        /// <summary>The relative duality gap that certifies a solution.</summary>
        public double Tolerance { get; set; } = 1e-7;

        /// <summary>
        /// The threads for arithmetic; above 1, reading may run beside them. Null means one for each processor. It does
        /// not change the result.
        /// </summary>
        public int? NumberOfThreads { get; set; }

        /// <summary>The most memory to hold the data in, in bytes. Null means half of what the process may use.</summary>
        public long? MemoryBudgetBytes { get; set; }

        /// <summary>Stops the trainer with an <see cref="OperationCanceledException"/>.</summary>
        [JsonIgnore]
        public CancellationToken CancellationToken { get; set; }

        /// <summary>Makes the checks that a trainer makes of its options, without any data.</summary>
        /// <param name="family">The kind of label that they are meant for.</param>
        /// <exception cref="ArgumentException">An option is out of range, or two do not combine.</exception>
        public void Validate(EivFamily family) => OptionChecks.Check(Copy(), family);

        internal Options Copy()
        {
            var copy = (Options)MemberwiseClone();
            copy.IntervalSlots = [.. IntervalSlots ?? []];
            copy.Bounds = Bounds?.ToDictionary() ?? [];
            copy.Constraints = [.. Constraints ?? []];
            copy.PenaltyFactors = PenaltyFactors?.ToDictionary() ?? [];
            return copy;
        }
    }
}
