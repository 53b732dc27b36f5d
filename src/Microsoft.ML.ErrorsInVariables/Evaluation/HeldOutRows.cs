using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Evaluation;

/// <summary>Rows that a model was not fitted on, checked once and ready to evaluate any number of models.</summary>
internal sealed partial class HeldOutRows
{
    private readonly RawFeatures _features;
    private readonly EivComparisonOptions _options;
    private readonly MeasurementNoise? _declared;
    private readonly DeclaredNoise _settled;
    private readonly Workers _workers;
    private readonly SlotStatistics _statistics;
    private readonly SlotNoise _noise;
    private readonly CleanErrorEstimator _estimator;
    private readonly float[] _labels;
    private readonly float[]? _weights;
    private readonly int[] _labelled;

    /// <summary>All the rows, or one fold of a <paramref name="whole"/>.</summary>
    public HeldOutRows(
        IDataView data, MeasurementNoise? noise, EivComparisonOptions options, Workers workers, HeldOutRows? whole = null)
    {
        ArgumentNullException.ThrowIfNull(data);
        var (label, weight) = (options.LabelColumnName, options.ExampleWeightColumnName);
        ArgumentException.ThrowIfNullOrWhiteSpace(label);
        (Data, _declared, _options, _workers) = (data, noise, options, workers);
        var checks = new ColumnChecks(data.Schema);
        checks.RequireScalar("label", label);
        if (weight is not null)
        {
            checks.RequireScalar("weight", weight);
        }

        noise?.Declaration.CheckColumns(checks);
        _features = new(data, whole?._features.Parts.Select(part => part.Name) ?? options.FeatureColumnNames);
        string[] reserved = [label, .. noise?.Columns ?? []];
        if (_features.Parts.Select(part => part.Name).Intersect(reserved).FirstOrDefault() is { } taken)
        {
            throw new ArgumentException(
                $"Column '{taken}' is named as a feature, and also as the label or as a noise column. "
                + "Name it only once.");
        }

        SlotNames slots = _features.Slots;
        DeclaredNoise declared = whole?._settled ?? noise?.For(_features.Finder) ?? DeclaredNoise.None;
        ViewRows rows = new(
            _features.View, _features.Vector.Name, label, weight, _features.Finder, declared, workers)
        {
            Extras = options.ClusterColumnName is { } cluster ? new(_features.View.Schema, cluster, null) : null,
            References = ReferenceUse.Alone,
        };
        _statistics = rows.ReadStatistics();
        _settled = rows.Declared(_statistics);
        if (_statistics.Rows < 2)
        {
            throw new EivDataException(
                $"An evaluation needs at least 2 rows with a value in label column {label:column}, "
                + $"and {(whole is null ? "the data" : "one fold")} has {_statistics.Rows}. "
                + $"Add rows{(whole is null ? "" : ", or use fewer folds")}.");
        }

        // Replicates may be too scarce for a fold to estimate the noise by itself.
        bool isEstimated = (noise?.Declaration.Parts ?? []).Any(
            part => part.Source is NoiseSource.Replicates or NoiseSource.JointReplicates or NoiseSource.Ratios);
        _noise = whole is not null && isEstimated ? whole._noise : Sized(rows, rows.Noise(_statistics));
        _estimator = new(rows, _statistics, _noise, slot => slots[slot], workers) { Clusters = rows.Extras?.Clustering() };
        _labels = ModelProbe.Read(data, label, workers);
        _weights = weight is null ? null : ModelProbe.Read(data, weight, workers);
        _labelled = [.. Enumerable.Range(0, _labels.Length).Where(row => !float.IsNaN(_labels[row]) && WeightOf(row) > 0)];
    }

    public IDataView Data { get; }

    /// <summary>The total weight of the rows that have a label.</summary>
    public double Weight => _statistics.Weight;

    /// <summary>
    /// Whether there is neither noise nor a gap, so that the ordinary error is the error on clean features.
    /// </summary>
    public bool IsClean => _noise.IsAdditive && Enumerable.Range(0, _statistics.Width)
        .All(slot => _noise.Variances[slot] == 0 && _statistics.MissingRate(slot) == 0);

    /// <summary>Why no loss on clean features can be estimated, if no variance describes some error.</summary>
    public string? Obstacle => _noise.IsAdditive
        ? null
        : "The loss is corrected only for additive noise, so only the ordinary one can be given.";

    /// <summary>The folds of ML.NET's own cross-validation.</summary>
    public static (IDataView Training, IDataView HeldOut)[] Folds(
        object catalog, IDataView data, EivComparisonOptions options)
    {
        string? key = options.SamplingKeyColumnName ?? options.ClusterColumnName;
        var split = ClosedMembers.DataCatalog(catalog).CrossValidationSplit(data, options.NumberOfFolds, key, options.Seed);
        return [.. split.Select(fold => (fold.TrainSet, fold.TestSet))];
    }

    public (IDataView Training, HeldOutRows HeldOut)[] Split(object catalog)
    {
        HeldOutRows Part(IDataView rows) => new(rows, _declared, _options, _workers, this);
        return [.. Folds(catalog, Data, _options).Select(fold => (fold.Training, Part(fold.HeldOut)))];
    }

    /// <summary>ML.NET's metrics, except that a score of NaN is an error rather than a row to skip.</summary>
    public RegressionMetrics Ordinary(ITransformer model)
    {
        float[] scores = new ModelProbe(model, _features, _workers).Scores(Data);
        if (scores.Length != _labels.Length)
        {
            throw new EivDataException(
                $"The model gave {scores.Length} scores for {_labels.Length} rows. Filter rows before the evaluation, "
                + $"not in the pipeline, and use a source that gives the same rows on every pass.");
        }

        foreach (int row in _labelled.Where(row => !float.IsFinite(scores[row])))
        {
            throw new EivDataException(
                $"The model scores {scores[row]} in held-out row {row} (counted from 0). "
                + $"[FillFirst|If the features have gaps, add ReplaceMissingValues to its pipeline; "
                + $"if not, its training diverged, so normalize the features].");
        }

        double[] misses = Array.ConvertAll(_labelled, row => (double)_labels[row] - scores[row]);
        double squared = Mean(misses.Select(miss => miss * miss));
        return ClosedMembers.Metrics(Mean(misses.Select(Math.Abs)), squared, 1 - (squared / _statistics.LabelVariance));
    }

    /// <summary>The error on clean features, of a model that has passed <see cref="Ordinary"/>.</summary>
    /// <exception cref="EivDataException">These rows cannot tell it for this model.</exception>
    public (CleanError Error, int NonZeroWeights) Corrected(ITransformer model)
    {
        ModelProbe probe = Probe(model);
        double[] slopes = probe.Slopes(_statistics, _labelled[0]);
        float[] atCentres = probe.ScoresAt(_estimator.Centres);
        if (!probe.IsLinear(slopes, _estimator.Centres, atCentres, _labelled))
        {
            throw new EivDataException(
                $"The model is not linear in the features, so only its ordinary metrics can be estimated.");
        }

        double[] residuals = Array.ConvertAll(_labelled, row => (double)_labels[row] - atCentres[row]);
        return (_estimator.Estimate(slopes, residuals), slopes.Count(slope => slope != 0));
    }

    private double WeightOf(int row) => _weights?[row] ?? 1;

    /// <summary>The weighted mean of a number for each row that has a label.</summary>
    private double Mean(IEnumerable<double> terms) =>
        terms.Zip(_labelled, (term, row) => term * WeightOf(row)).Sum() / Weight;

    /// <summary>Where only ratios are declared, the noise that a Deming regression on these rows finds.</summary>
    private SlotNoise Sized(ViewRows rows, SlotNoise noise)
    {
        if (noise.Ratios is null)
        {
            return noise;
        }

        var table = new Table(rows, Table.Budget(null), _workers, rows.RejectOutOfRange);
        var input = new TrainingInput(table, _features.Vector, _features.Finder, SlotMap.Identity(rows.Width), noise)
        {
            Categories = rows.Categories,
        };
        var fit = new Driver(input, EivFamily.Linear, new(), _workers);
        double label = fit.Estimate().Noise.LabelVariance / Math.Pow(fit.Units.Scaling.LabelFactor, 2);
        double error = Math.Sqrt(2 / _statistics.EffectiveRows);
        return noise with
        {
            Variances = Array.ConvertAll(noise.Ratios, ratio => ratio * label),
            RelativeErrors = Array.ConvertAll(noise.Ratios, _ => error),
            LabelVariance = label,
        };
    }

    /// <summary>Columns that are not named as features count as exact, which would hide these two mistakes.</summary>
    private ModelProbe Probe(ITransformer model)
    {
        if (Obstacle is { } obstacle)
        {
            throw new EivDataException($"{obstacle}");
        }

        var probe = new ModelProbe(model, _features, _workers);
        HashSet<string> inputs = probe.Inputs() ?? [];
        if (inputs.Count > 0 && !_features.Parts.Any(part => inputs.Contains(part.Name)))
        {
            throw new EivDataException(
                $"The model reads column '{inputs.First()}', and none of the feature columns, "
                + $"such as '{_features.Parts[0].Name}'. Name the columns that it reads with featureColumnNames.");
        }

        var replicates = _declared?.Declaration.Parts.Where(
            part => part.Source is NoiseSource.Replicates or NoiseSource.JointReplicates);
        if (replicates?.SelectMany(part => part.Columns).FirstOrDefault(inputs.Contains) is { } replicate)
        {
            throw new EivDataException(
                $"The model scores from the replicate column '{replicate}', whose noise cannot be taken out. "
                + $"Let it score from the feature columns alone.");
        }

        return probe;
    }
}
