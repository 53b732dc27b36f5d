using MathNet.Numerics.Distributions;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing.Combinations;

/// <summary>A sampled row, before noise and gaps.</summary>
/// <param name="X">The true features: x0 to x3, the flag g, and any levels of the category, but no product.</param>
/// <param name="Label">The label, with any error of its own.</param>
/// <param name="LabelError">That error, as a standard normal deviate.</param>
/// <param name="Exposure">The exposure, which only counts use.</param>
/// <param name="Cluster">The cluster's number.</param>
/// <param name="Weight">One over the row's chance of being sampled.</param>
internal sealed record Unit(float[] X, float Label, double LabelError, float Exposure, int Cluster, float Weight)
{
    /// <summary>Whether a time ends in an event.</summary>
    public float Event { get; init; }
}

/// <summary>A cell's true model, whose marginal slopes are exactly <see cref="Slopes"/>.</summary>
/// <remarks>x0 to x3 have variance 1 under either shape, so a declared reliability is the true one.</remarks>
internal sealed class Population
{
    /// <summary>The slot of the exact, complete feature that gaps and sampling may depend on.</summary>
    public const int Cause = 3;

    /// <summary>The slot of the 0/1 feature.</summary>
    public const int Flag = 4;

    /// <summary>The standard deviation of a linear label's scatter about the true plane.</summary>
    public const double ResidualSd = 0.8;

    /// <summary>That of its further error, in the cells that declare one.</summary>
    public const double LabelErrorSd = 0.5;

    private const int ClusterSize = 25;
    private const double FlagRate = 0.4;
    private const double Correlation = 0.3;

    private static readonly double[] FeatureEffects = [1, -0.7, 0.5, -0.4, 0.6];
    private static readonly double[] LevelEffects = [0, 0.6, -0.5];
    private static readonly string[] Plain = ["x0", "x1", "x2", "x3", "g", "Site.a", "Site.b", "Site.c"];

    private readonly Cell _cell;
    private readonly Random _random;
    private readonly double _intercept;
    private readonly double _scale;
    private readonly double[] _effects;
    private readonly double _clusterShare;

    /// <summary>Each cluster's deviates: one for each of x0 to x3, and the label's.</summary>
    private readonly double[][] _shocks;

    public Population(Cell cell, int rows, Random random, bool isClustered = true)
    {
        _cell = cell;
        _random = random;
        (_intercept, _scale) = cell.Family switch
        {
            EivFamily.Logistic => (-0.4, 0.7),
            EivFamily.Poisson => (0.4, 0.25),
            EivFamily.Cox => (0, 0.4),
            _ => (0, 1.0),
        };
        _effects = cell.Has(CategoryLevel.Category) ? [.. FeatureEffects, .. LevelEffects] : FeatureEffects;
        _clusterShare = isClustered && cell.Has(ClusterLevel.Clusters) ? 0.25 : 0;
        _shocks = [.. Enumerable.Range(0, rows / ClusterSize).Select(_ => Normal.Samples(random, 0, 1).Take(5).ToArray())];

        // A slot that has a reference, a study or instruments cannot be a product's factor.
        int first = cell.Level<NoiseLevel>() is NoiseLevel.Reference or NoiseLevel.Study or NoiseLevel.Instruments ? 1 : 0;
        Factors = cell.Level<ProductLevel>() switch
        {
            ProductLevel.Product => (first, Flag),
            ProductLevel.Square => (first, first),
            ProductLevel.NoisyProduct => (first, first + 1),
            _ => null,
        };
    }

    /// <summary>The slots that are multiplied, if any are. The product is the last slot.</summary>
    public (int First, int Second)? Factors { get; }

    public string[] Names => [.. Plain[.._effects.Length], .. Factors is var (a, b) ? (string[])[$"{Plain[a]}:{Plain[b]}"] : []];

    /// <summary>The slopes by slot. The category's most common level is its base, and has none.</summary>
    public (int Slot, double Value)[] Slopes =>
    [
        .. (Factors is null ? _effects : [.. _effects, ProductEffect])
            .Select((effect, slot) => (Slot: slot, Value: _scale * effect))
            .Where(slope => slope.Value != 0),
    ];

    private double ProductEffect => _cell.Has(ProductLevel.Product) ? -0.5 : -0.25;

    /// <summary>Samples a row. With weights the sampling is informative, so ignoring them gives a bias.</summary>
    public Unit Sample()
    {
        while (true)
        {
            Unit unit = Draw();
            if (_random.NextDouble() * unit.Weight < 1)
            {
                return unit;
            }
        }
    }

    public Unit Draw()
    {
        int cluster = _random.Next(_shocks.Length);
        float[] x = Features(_shocks[cluster]);
        float exposure = (float)Math.Exp((0.3 * x[Flag]) + _random.NextDouble() - 0.5);
        double labelError = Normal.Sample(_random, 0, 1);
        double deviate = Copula.Deviate(_random, _shocks[cluster][^1], _clusterShare);
        double predictor = Predictor(x);
        (float time, float isEvent) = _cell.Has(EivFamily.Cox) ? Copula.Survival(predictor, deviate, _random) : default;
        float label = _cell.Family switch
        {
            EivFamily.Cox => time,
            EivFamily.Linear => (float)(predictor + (ResidualSd * deviate)),
            EivFamily.Poisson => Copula.Label(EivFamily.Poisson, predictor + Math.Log(exposure), deviate),
            _ => Copula.Label(_cell.Family, predictor, deviate),
        };
        label += _cell.Has(NoiseLevel.LabelError) ? (float)(LabelErrorSd * labelError) : 0;
        bool isUndersampled = _cell.Has(WeightLevel.Weights) && (label > 0.5) == (x[Cause] > 0);
        return new(x, label, labelError, exposure, cluster, isUndersampled ? 2 : 1) { Event = isEvent };
    }

    private double Predictor(float[] x)
    {
        double sum = Factors is var (a, b) ? ProductEffect * x[a] * x[b] : 0;
        for (int slot = 0; slot < x.Length; slot++)
        {
            sum += _effects[slot] * x[slot];
        }

        return _intercept + (_scale * sum);
    }

    private float[] Features(double[] shocks)
    {
        bool flag = _random.NextDouble() < FlagRate;
        int level = _random.NextDouble() switch { < 0.5 => 0, < 0.8 => 1, _ => 2 };
        double x3 = Innovation(shocks[3]);

        // x0 goes with x3, the flag and the base level, through three independent terms of variance 1.
        double standardFlag = ((flag ? 1 : 0) - FlagRate) / Math.Sqrt(FlagRate * (1 - FlagRate));
        double standardLevel = level > 0 ? 1 : -1;
        double parent = _cell.Has(CategoryLevel.Category)
            ? (x3 + standardFlag + standardLevel) / Math.Sqrt(3)
            : (x3 + standardFlag) / Math.Sqrt(2);
        double x0 = Correlated(parent, shocks[0]);
        double x1 = Correlated(x0, shocks[1]);
        double x2 = Correlated(x1, shocks[2]);
        float[] x = [(float)x0, (float)x1, (float)x2, (float)x3, flag ? 1 : 0];
        return _cell.Has(CategoryLevel.Category) ? [.. x, .. LevelEffects.Select((_, k) => k == level ? 1f : 0)] : x;
    }

    private double Correlated(double parent, double shock) =>
        (Correlation * parent) + (Math.Sqrt(1 - (Correlation * Correlation)) * Innovation(shock));

    private double Innovation(double shock)
    {
        double deviate = Copula.Deviate(_random, shock, _clusterShare);
        return _cell.Has(ShapeLevel.Skewed) ? Copula.Exponential(deviate) : deviate;
    }
}
