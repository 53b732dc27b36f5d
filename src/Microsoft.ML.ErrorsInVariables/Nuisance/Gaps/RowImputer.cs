using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>
/// The imputation model: it describes the cells as they were read, and only serves to tell what gaps hide.
/// </summary>
/// <param name="Precision">The inverse of the second moments of the cells, which are taken to be jointly normal.</param>
/// <param name="Outcome">The model of a label that is not among those cells.</param>
internal sealed record ImputationModel(double[] Precision, OutcomeModel? Outcome)
{
    /// <summary>Whether a gap's conditional mean is taken for its value, as it is in scoring.</summary>
    public bool IsSingle { get; init; }

    /// <summary>The slots whose censored cells count as gaps.</summary>
    public CensoredSlot[] Limits { get; init; } = [];

    public bool IsCensored(ReadOnlySpan<double> row, in RowExtras extras)
    {
        foreach (CensoredSlot slot in Limits)
        {
            if (slot.Side(row, extras) != 0)
            {
                return true;
            }
        }

        return false;
    }

    public int Size => (int)Math.Sqrt(Precision.Length);

    /// <summary>Single imputation from the slots' means and the inverse of their covariance, without the label.</summary>
    public static ImputationModel Single(Vector<double> means, Matrix<double> precision)
    {
        int label = means.Count, one = label + 1;
        var inverse = new MatrixView(one + 1, one + 1);
        inverse[label, label] = inverse[one, one] = 1;
        for (int j = 0; j < label; j++)
        {
            precision.Row(j).ToArray().CopyTo(inverse.Row(j));
            inverse[j, one] = inverse[one, j] = -precision.Row(j).DotProduct(means);
            inverse[one, one] -= inverse[j, one] * means[j];
        }

        return new(inverse.Data, null) { IsSingle = true };
    }
}

/// <summary>A label that follows its family, at a predictor that is normal around β'z.</summary>
/// <param name="Family">The family.</param>
/// <param name="Slopes">β, with 0 at the label's position and the intercept last.</param>
/// <param name="Scatter">The predictor's variance around β'z. It takes up the overdispersion of counts.</param>
internal sealed record OutcomeModel(NonlinearFamily Family, double[] Slopes, double Scatter);

/// <summary>The distribution of a row's gaps, given its other cells and its label.</summary>
/// <remarks>
/// Under an outcome model, the label's position is given to the derivative of its log-likelihood in the predictor. As
/// one more latent cell, that makes the whole score of the imputation model a second moment of the row.
/// </remarks>
internal sealed class RowImputer(ImputationModel model)
{
    private const double LeastVariance = 1e-6;

    private readonly GapFiller _filler = new(new(model.Precision, model.Size, model.Size));
    private readonly int[] _latent = new int[model.Size];
    private Truncation? _truncation;
    private int _gaps;

    /// <summary>Null without an outcome model.</summary>
    public PredictorPosterior? Posterior { get; } = model.Outcome is { } outcome ? new(outcome.Family) : null;

    /// <summary>The predictor's variance before the label is seen.</summary>
    public double Variance { get; private set; } = 1;

    /// <summary>The positions of the gaps, rising.</summary>
    public ReadOnlySpan<int> Gaps => _latent.AsSpan(0, _gaps);

    /// <summary>Those, and the label's under an outcome model.</summary>
    public ReadOnlySpan<int> Latent => _latent.AsSpan(0, Posterior is null ? _gaps : _gaps + 1);

    public ReadOnlySpan<Truncation.Site> Censored => _truncation is null ? default : _truncation.Sites;

    /// <summary>By position, each latent cell's covariance with the predictor before the label is seen.</summary>
    public double[] Loadings { get; } = new double[model.Size];

    /// <summary>The part of the row's deviance that its expected products do not give.</summary>
    public double Deviance
    {
        get
        {
            double ofGaps = _gaps > 0 ? _filler.LogDeterminant - _gaps : 0;
            foreach (ref readonly Truncation.Site site in Censored)
            {
                ofGaps += MoveBeside(site) - (2 * site.Tail.Entropy);
            }

            return Posterior is not { } label ? ofGaps
                : ofGaps - (2 * label.LogLikelihood)
                    - (((label.Slope * label.Slope) - label.Information) * (Variance - model.Outcome!.Scatter));
        }
    }

    /// <summary>The covariance of two of <see cref="Latent"/>, given all that the row shows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Covariance(int a, int b) =>
        Prior(a, b) - ((Posterior?.Information ?? 0) * Loadings[_latent[a]] * Loadings[_latent[b]]);

    /// <summary>The same given the predictor itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double PartialCovariance(int a, int b) => Prior(a, b) - (Loadings[_latent[a]] * Loadings[_latent[b]] / Variance);

    /// <summary>Writes each gap's covariance with a combination of the cells, before the label is seen.</summary>
    public void Covariances(ReadOnlySpan<double> weights, Span<double> result) =>
        _filler.PredictorVariance(weights, result);

    /// <summary>The row's information on its predictor. For a normal label, the share that the gaps leave of it.</summary>
    public double Information()
    {
        if (Posterior is not null)
        {
            return Posterior.Information;
        }

        ReadOnlySpan<double> ofLabel = model.Precision.AsSpan(^(2 * _latent.Length)..);
        double lost = _filler.PredictorVariance(ofLabel, stackalloc double[_latent.Length]);
        return Math.Max(0, 1 - (lost / ofLabel[_latent.Length - 2]));
    }

    /// <summary>Replaces each latent cell by its mean. The family has taken the label from the row.</summary>
    public void Impute(Span<double> row, double label, in RowExtras extras)
    {
        _truncation ??= model.Limits.Length > 0 ? new(model.Limits, _filler) : null;
        _truncation?.Hide(row, extras);
        _filler.Fill(row);
        _truncation?.Apply(row);
        _filler.Gaps.CopyTo(_latent);
        _gaps = _filler.Gaps.Length;
        if (model.Outcome is not { Slopes: var slopes, Scatter: var scatter })
        {
            return;
        }

        Array.Clear(Loadings);
        Loadings[_latent[_gaps] = row.Length - 2] = 1;
        double ofGaps = _filler.PredictorVariance(slopes, Loadings);
        Variance = scatter + (_gaps > 0 ? Math.Max(ofGaps, LeastVariance) : 0);
        Posterior!.Observe(label, model.Outcome.Family.Offset(extras) + ShortVectors.Dot(slopes, row), Variance);
        foreach (int j in Latent)
        {
            row[j] += Posterior.Slope * Loadings[j];
        }
    }

    /// <summary>
    /// Adds a multiple of the latent cells' covariance to the upper triangle of a matrix over all positions.
    /// </summary>
    public void AddCovariance(double factor, MatrixView upper)
    {
        _filler.AddCovariance(factor, upper);
        if (Posterior is not null)
        {
            upper.AddOuterAt(Latent, Loadings, -factor * Posterior.Information);
        }
    }

    /// <summary>What the label changes in the mean of a limit's own quadratic form.</summary>
    private double MoveBeside(in Truncation.Site site)
    {
        double loading = Loadings[site.Position], move = (Posterior?.Slope ?? 0) * loading;
        double square = (move * ((2 * site.Mean) + move)) - ((Posterior?.Information ?? 0) * loading * loading);
        return (site.Precision * square) - (2 * site.Shift * move);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Prior(int a, int b) => a < _gaps && b < _gaps ? _filler.Covariance(a, b) : 0;
}
