using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Where the corrected score is taken.</summary>
/// <param name="Family">The family.</param>
/// <param name="Theta">θ by position, with the intercept last. The label's is −1 if linear, and otherwise 0.</param>
/// <param name="Noise">Each row's D.</param>
/// <param name="Imputation">The model of the gaps. Without one, a gap holds its slot's centre.</param>
internal sealed record ScorePoint(Family Family, double[] Theta, RowNoise Noise, ImputationModel? Imputation)
{
    /// <summary>A Cox model's baseline at this point. Without one, its rows have an exposure of 1.</summary>
    public Baseline? Baseline { get; init; }
}

/// <summary>One row's term of the corrected score. With gaps it is the term's mean, given all that the row shows.</summary>
/// <remarks>
/// Given the outcome model's predictor t, the gaps are normal, and Stein's lemma gives the mean of a function of θ'z
/// times z. What is left is a quadrature over t, which a normal label does not need.
/// </remarks>
internal sealed class ScoreRow
{
    private const int Orders = Residuals.Orders;

    private readonly ScorePoint _point;
    private readonly double[] _means = new double[Orders * Orders];
    private readonly double[] _shifted;
    private readonly double[] _riskMean;
    private double _noiseVariance;
    private int _event = -1;

    public ScoreRow(ScorePoint point)
    {
        int size = point.Theta.Length;
        (_point, _shifted, Partials, Noise) = (point, new double[size], new double[size], point.Noise.Means());
        NoiseProduct = point.Noise.Multiply(Noise, point.Theta, new double[size]);
        _noiseVariance = ShortVectors.Dot(point.Theta, NoiseProduct);
        _riskMean = new double[size];
        Imputer = point.Imputation is null ? null : new(point.Imputation);
    }

    public RowImputer? Imputer { get; }

    public bool HasGaps { get; private set; }

    /// <summary>The entries of the row's D.</summary>
    public double[] Noise { get; }

    /// <summary>Dθ.</summary>
    public double[] NoiseProduct { get; }

    public (double Lift, double Shift, double Extra) Correction { get; private set; }

    /// <summary>By position, each latent cell's covariance with θ'z, given t.</summary>
    public double[] Partials { get; }

    /// <summary>The row as the correction shifts it. In a Cox model it is taken from the mean of its risk sets.</summary>
    public ReadOnlySpan<double> Shifted => _shifted;

    /// <summary>The row's information on its predictor: its working weight.</summary>
    public double Information => HasGaps ? Imputer!.Information() : -Mean(0, 1);

    /// <summary>The mean of ξ to a power times a derivative of the residual, where ξ is a node of the quadrature.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Mean(int power, int order) => _means[(power * Orders) + order];

    /// <summary>Replaces each latent cell by its mean. A row without gaps is imputed only on request.</summary>
    /// <remarks>
    /// Without integrating, a row with gaps gets only <see cref="Shifted"/> and <see cref="Information"/>.
    /// </remarks>
    public void Read(Span<double> row, in RowExtras extras, bool imputesAll = false, bool integrates = true)
    {
        (Family family, double[] theta) = (_point.Family, _point.Theta);
        if (_point.Noise.Varies)
        {
            _point.Noise.Write(row, extras.ErrorScales, Noise);
            _noiseVariance = ShortVectors.Dot(theta, _point.Noise.Multiply(Noise, theta, NoiseProduct));
        }

        double label = family.TakeLabel(row, extras), predictor = ShortVectors.Dot(theta, row);
        bool isIncomplete = double.IsNaN(predictor) || (extras.Marks is not null && _point.Imputation?.IsCensored(row, extras) == true);
        HasGaps = isIncomplete && _point.Imputation is { IsSingle: false };
        if (isIncomplete || (imputesAll && Imputer is not null))
        {
            Imputer?.Impute(row, label, extras);
            for (int j = 0; j < row.Length && Imputer is null; j++)
            {
                row[j] = Centred.Of(row[j]);
            }

            predictor = ShortVectors.Dot(theta, row);
        }

        Correction = family.Correction(label);
        ShortVectors.Combine(1, row, Correction.Shift, NoiseProduct, _shifted);
        predictor += (family.HasIntercept ? extras.Offset : Profile(extras.Marks!.Risk)) + (Correction.Lift * _noiseVariance);
        if (!HasGaps)
        {
            Residuals own = family.Residuals(label, Vector256.Create(predictor), 0);
            (_means[0], _means[1], _means[2], _means[3]) = (own.Value[0], own.First[0], own.Second[0], own.Third[0]);
        }
        else if (integrates)
        {
            Integrate(Imputer!, label, predictor);
        }
    }

    /// <summary>Adds a multiple of the row's term.</summary>
    public void AddTerm(double factor, Span<double> target)
    {
        AddMean(0, 0, factor, target);
        if (Correction.Extra != 0)
        {
            ShortVectors.AddMultiple(factor * Correction.Extra, NoiseProduct, target);
        }

        if (_event >= 0)
        {
            ShortVectors.AddMultiples(factor, _riskMean, -factor, _point.Baseline!.Means.Row(_event), target);
        }
    }

    /// <summary>Writes how far a row with an event lies from the mean of the rows at risk (Schoenfeld 1982).</summary>
    public void WriteSchoenfeldResidual(Span<double> residual)
    {
        ShortVectors.Combine(1, _shifted, 1, NoiseProduct, residual);
        ShortVectors.AddMultiples(1, _riskMean, -1, _point.Baseline!.Means.Row(_event), residual);
    }

    /// <summary>Adds a multiple of the mean of the shifted row times what <see cref="Mean"/> averages.</summary>
    public void AddMean(int power, int order, double factor, Span<double> target)
    {
        ShortVectors.AddMultiple(factor * Mean(power, order), _shifted, target);
        if (HasGaps)
        {
            double along = factor * Mean(power + 1, order), across = factor * Mean(power, order + 1);
            foreach (int j in Imputer!.Latent)
            {
                target[j] += (along * Imputer.Loadings[j]) + (across * Partials[j]);
            }
        }
    }

    /// <summary>Centres the row on its risk sets, which profiles the baseline out, and returns its offset.</summary>
    private double Profile(RiskSpan span)
    {
        if (_point.Baseline is not { } baseline)
        {
            return 0;
        }

        baseline.WriteMean(span, _riskMean);
        ShortVectors.AddMultiple(-1, _riskMean, _shifted);
        _event = span.IsEvent ? span.Last : -1;
        return Math.Log(baseline.Of(span));
    }

    private void Integrate(RowImputer imputer, double label, double predictor)
    {
        ReadOnlySpan<int> latent = imputer.Latent;
        double loading = 0, rest = 0;
        Array.Clear(Partials);
        foreach (int j in latent)
        {
            loading += _point.Theta[j] * imputer.Loadings[j];
        }

        imputer.Covariances(_point.Theta, Partials);
        foreach (int j in latent)
        {
            Partials[j] -= imputer.Loadings[j] * loading / imputer.Variance;
            rest += _point.Theta[j] * Partials[j];
        }

        PredictorPosterior? posterior = imputer.Posterior;
        Span<Residuals> sums = stackalloc Residuals[Orders];
        for (int v = 0; v < (posterior?.Count ?? 1); v++)
        {
            Vector256<double> nodes = posterior?.Nodes[v] ?? default;
            Vector256<double> factors = posterior?.Weights[v] ?? Vector256.CreateScalar(1.0);
            Residuals own =
                _point.Family.Residuals(label, Vector256.Create(predictor) + (loading * nodes), Math.Max(0, rest));
            for (int power = 0; power < Orders; power++, factors *= nodes)
            {
                sums[power].Value += factors * own.Value;
                sums[power].First += factors * own.First;
                sums[power].Second += factors * own.Second;
                sums[power].Third += factors * own.Third;
            }
        }

        Span<Vector256<double>> all = MemoryMarshal.Cast<Residuals, Vector256<double>>(sums);
        for (int i = 0; i < all.Length; i++)
        {
            _means[i] = Vector256.Sum(all[i]);
        }
    }
}
