using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables;

/// <summary>What is known of the noise, and how to fit. None has to be set.</summary>
/// <remarks>A key is the name of a column, or a term of the formula such as <c>log(dose)</c>.</remarks>
public sealed class EivFitOptions : EivReadOptions
{
    /// <summary>The kind of label. A formula with <c>Surv(time, event)</c> is a Cox model without it.</summary>
    public EivFamily Family { get; set; }

    /// <summary>
    /// Standard deviations of the errors, the label's too. The key <c>"*"</c> is every other numeric feature.
    /// </summary>
    public IDictionary<string, double> NoiseSd { get; } = new Dictionary<string, double>();

    /// <summary>The shares of variance that are not error. The key <c>"*"</c> is every other numeric feature.</summary>
    public IDictionary<string, double> Reliability { get; } = new Dictionary<string, double>();

    /// <summary>The label's error variance over a feature's, if only that is known (Deming regression).</summary>
    public IDictionary<string, double> NoiseRatio { get; } = new Dictionary<string, double>();

    /// <summary>Correlations of errors, by keys such as <c>"a,b"</c>. The key <c>"*"</c> is all noisy features.</summary>
    public IDictionary<string, double> NoiseCorrelation { get; } = new Dictionary<string, double>();

    /// <summary>For a name that the formula uses, the label too, the columns that are its readings.</summary>
    public IDictionary<string, string[]> Replicates { get; } = new Dictionary<string, string[]>();

    /// <summary>
    /// Whether the features' first readings were taken together, and so on, so that their errors correlate.
    /// </summary>
    public bool ReplicatesTogether { get; set; }

    /// <summary>For a feature or the label, the column of each row's standard error.</summary>
    public IDictionary<string, string> StandardError { get; } = new Dictionary<string, string>();

    /// <summary>For a feature or the label, the column that has its true value in some rows.</summary>
    public IDictionary<string, string> Reference { get; } = new Dictionary<string, string>();

    /// <summary>The file of another study, which has the readings and the true values of <see cref="Reference"/>.</summary>
    public string? Validation { get; set; }

    /// <summary>
    /// For a feature or a label with two levels, the shares of true positives and of true negatives that are read as such.
    /// </summary>
    public IDictionary<string, (double Sensitivity, double Specificity)> Misclassification { get; } =
        new Dictionary<string, (double, double)>();

    /// <summary>
    /// For a feature or a linear label, the column that is true where the value lies below the number in its cell. Cells
    /// such as <c>&lt;0.5</c> need no option.
    /// </summary>
    public IDictionary<string, string> Censored { get; } = new Dictionary<string, string>();

    /// <summary>For a feature of a linear fit, the columns that are its instruments.</summary>
    public IDictionary<string, string[]> Instrument { get; } = new Dictionary<string, string[]>();

    /// <summary>Columns that help to fill and explain the gaps, and stay out of the model.</summary>
    public IList<string> Auxiliary { get; set; } = [];

    /// <summary>For a category, the level that the others are set against. The default is the first, as in R.</summary>
    public IDictionary<string, string> Base { get; } = new Dictionary<string, string>();

    /// <summary>The column of row weights, 0 or more. Only their ratios matter.</summary>
    public string? Weight { get; set; }

    /// <summary>The column that says how many equal rows each row stands for.</summary>
    public string? Frequency { get; set; }

    /// <summary>The column of trials behind a logistic label, which is then the successes or their share.</summary>
    public string? Trials { get; set; }

    /// <summary>The column of the time or population behind a count.</summary>
    public string? Exposure { get; set; }

    /// <summary>The column whose equal values mark rows that are not independent.</summary>
    public string? Cluster { get; set; }

    /// <summary>For a linear fit: the program that a selection starts from, or least squares.</summary>
    public EivMethod Method { get; set; } = EivMethod.Conic;

    /// <summary>False gives that program's own certified solution, whatever the number of features.</summary>
    public bool Refit { get; set; } = true;

    /// <summary>Without <see cref="Refit"/>: the program's τ, in the label's units. Null sets it from the data.</summary>
    public double? Tau { get; set; }

    /// <summary>Without <see cref="Refit"/>: the program's μ. Null sets it from the data.</summary>
    public double? Mu { get; set; }

    /// <summary>Without <see cref="Refit"/>: the conic program's λ. Null sets it from the data.</summary>
    public double? Lambda { get; set; }

    /// <summary>Whether to select among the features. Null does so if they are many.</summary>
    public bool? Select { get; set; }

    /// <summary>Columns that selection may not drop, such as a treatment.</summary>
    public IList<string> KeepIn { get; set; } = [];

    /// <summary>The level of the intervals.</summary>
    public double Confidence { get; set; } = Fitting.FitSettings.UsualConfidence;

    /// <summary>
    /// Whether the model is to predict from features as noisy as the table's. The estimates stay the same.
    /// </summary>
    public bool NoisyInputs { get; set; }

    /// <summary>Combinations of coefficients to test against 0, such as <c>"a - b"</c>.</summary>
    public IList<string> Contrast { get; set; } = [];

    /// <summary>
    /// Adds the results at other levels of noise. An empty list scales the declared noise; with none declared, it names
    /// the features whose reliability is to fall.
    /// </summary>
    public IList<string>? Sensitivity { get; set; }
}
