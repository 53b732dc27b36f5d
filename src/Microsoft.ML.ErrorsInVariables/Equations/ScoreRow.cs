using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Where the corrected score is taken.</summary>
/// <param name="Family">The family.</param>
/// <param name="Theta">θ by position, with the intercept last. The label's is −1 if linear, and otherwise 0.</param>
/// <param name="Noise">Each row's D.</param>
/// <param name="Imputation">The model of the gaps. Without one, a gap holds its slot's centre.</param>
internal sealed record ScorePoint(Family Family, double[] Theta, RowNoise Noise, ImputationModel? Imputation);

/// <summary>One row's term of the corrected score. With gaps it is the term's mean, given all that the row shows.</summary>
/// <remarks>
/// Given the outcome model's predictor t, the gaps are normal, and Stein's lemma gives the mean of a function of θ'z
/// times z. What is left is a quadrature over t, which a normal label does not need.
/// </remarks>
internal sealed class ScoreRow
{
    private const int Orders = Family.Orders;

    private readonly ScorePoint _point;
    private readonly double[] _means = new double[Orders * Orders];
    private readonly double[] _shifted;

    public ScoreRow(ScorePoint point)
    {
        int size = point.Theta.Length;
        (_point, _shifted, Partials, Noise) = (point, new double[size], new double[size], point.Noise.Means());
        NoiseProduct = point.Noise.Multiply(Noise, point.Theta, new double[size]);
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

    /// <summary>The row as the correction shifts it.</summary>
    public ReadOnlySpan<double> Shifted => _shifted;

    /// <summary>The row's information on its predictor: its working weight.</summary>
    public double Information => HasGaps ? Imputer!.Information() : -Mean(0, 1);

    /// <summary>The mean of ξ to a power times a derivative of the residual, where ξ is a node of the quadrature.</summary>
    public double Mean(int power, int order) => _means[(power * Orders) + order];

    /// <summary>Replaces each latent cell by its mean. A row without gaps is imputed only on request.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Read(Span<double> row, in RowExtras extras, bool imputesAll = false)
    {
        var (family, theta, noise, imputation) = _point;
        if (noise.Varies)
        {
            noise.Write(row, extras.ErrorScales, Noise);
            noise.Multiply(Noise, theta, NoiseProduct);
        }

        double label = family.TakeLabel(row);
        bool isIncomplete = double.IsNaN(ShortVectors.Dot(row, row));
        HasGaps = isIncomplete && imputation is { IsSingle: false };
        if (isIncomplete || imputesAll)
        {
            Imputer?.Impute(row, label, extras.Offset);
        }

        for (int j = 0; j < row.Length && isIncomplete && Imputer is null; j++)
        {
            row[j] = Centred.Of(row[j]);
        }

        Correction = family.Correction(label);
        row.CopyTo(_shifted);
        ShortVectors.AddMultiple(Correction.Shift, NoiseProduct, _shifted);
        double lift = Correction.Lift * ShortVectors.Dot(theta, NoiseProduct);
        double predictor = extras.Offset + ShortVectors.Dot(theta, row) + lift;
        Array.Clear(_means);
        if (HasGaps)
        {
            Integrate(Imputer!, label, predictor);
        }
        else
        {
            family.AddResiduals(label, predictor, 0, 1, _means);
        }
    }

    /// <summary>Adds a multiple of the row's term.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTerm(double factor, Span<double> target)
    {
        AddMean(0, 0, factor, target);
        ShortVectors.AddMultiple(factor * Correction.Extra, NoiseProduct, target);
    }

    /// <summary>Adds a multiple of the mean of the shifted row times what <see cref="Mean"/> averages.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Integrate(RowImputer imputer, double label, double predictor)
    {
        ReadOnlySpan<int> latent = imputer.Latent;
        Array.Clear(Partials);
        for (int a = 0; a < latent.Length; a++)
        {
            for (int b = 0; b < latent.Length; b++)
            {
                Partials[latent[a]] += imputer.PartialCovariance(a, b) * _point.Theta[latent[b]];
            }
        }

        double loading = ShortVectors.Dot(_point.Theta, imputer.Loadings);
        double rest = Math.Max(0, ShortVectors.Dot(_point.Theta, Partials));
        Span<double> residuals = stackalloc double[Orders];
        for (int j = 0; j < (imputer.Posterior?.Nodes.Length ?? 1); j++)
        {
            double node = imputer.Posterior?.Nodes[j] ?? 0, power = 1;
            residuals.Clear();
            _point.Family.AddResiduals(
                label, predictor + (loading * node), rest, imputer.Posterior?.Weights[j] ?? 1, residuals);
            for (int i = 0; i < Orders; i++, power *= node)
            {
                ShortVectors.AddMultiple(power, residuals, _means.AsSpan(i * Orders));
            }
        }
    }
}
