using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Where the corrected score is taken.</summary>
/// <param name="Family">The family.</param>
/// <param name="Theta">θ by position, with 0 at the label's and the intercept last.</param>
/// <param name="Pull">Dθ.</param>
/// <param name="Working">What fills the gaps; null if there are none.</param>
internal sealed record ScorePoint(Family Family, double[] Theta, double[] Pull, WorkingModel? Working);

/// <summary>One row's term of the corrected score. With gaps it is the term's mean, given all that the row shows.</summary>
/// <remarks>
/// Given the working model's score t, the gaps are normal, and Stein's lemma gives the mean of a function of θ'z times z.
/// What is left is a quadrature over t.
/// </remarks>
internal sealed class ScoreRow(ScorePoint point)
{
    private const int Orders = Family.Orders;

    private readonly double _blur = ShortVectors.Dot(point.Theta, point.Pull);
    private readonly double[] _means = new double[Orders * Orders];
    private readonly double[] _shifted = new double[point.Theta.Length];

    public UnseenRow? Unseen { get; } = point.Working is null ? null : new(point.Family, point.Working);

    public bool HasGaps { get; private set; }

    public (double Lift, double Shift, double Extra) Correction { get; private set; }

    /// <summary>By position, each unseen cell's covariance with θ'z, given t.</summary>
    public double[] Leans { get; } = new double[point.Theta.Length];

    /// <summary>The mean of ξ to a power times a derivative of the residual, where ξ is a node of the quadrature.</summary>
    public double Mean(int power, int order) => _means[(power * Orders) + order];

    /// <summary>Replaces each unseen cell by its mean. A row without gaps counts as having some only on request.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Read(Span<double> row, double offset, bool completesAll = false)
    {
        double label = point.Family.Label(row[^2]);
        row[^2] = 0;
        HasGaps = Unseen is not null && double.IsNaN(ShortVectors.Dot(row, row));
        if (HasGaps || completesAll)
        {
            Unseen?.Complete(row, label, offset);
        }

        Correction = point.Family.Correction(label);
        row.CopyTo(_shifted);
        ShortVectors.AddMultiple(Correction.Shift, point.Pull, _shifted);
        double score = offset + ShortVectors.Dot(point.Theta, row) + (Correction.Lift * _blur);
        Array.Clear(_means);
        if (HasGaps)
        {
            Integrate(Unseen!, label, score);
        }
        else
        {
            point.Family.AddResiduals(label, score, 0, 1, _means);
        }
    }

    /// <summary>The row's information on its score.</summary>
    public double Information => HasGaps ? Unseen!.Score.Information : -Mean(0, 1);

    /// <summary>The row as the correction shifts it.</summary>
    public ReadOnlySpan<double> Shifted => _shifted;

    /// <summary>Adds a multiple of the row's term.</summary>
    public void AddTerm(double factor, Span<double> target)
    {
        AddMean(0, 0, factor, target);
        ShortVectors.AddMultiple(factor * Correction.Extra, point.Pull, target);
    }

    /// <summary>Adds a multiple of the mean of the shifted row times what <see cref="Mean"/> averages.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddMean(int power, int order, double factor, Span<double> target)
    {
        ShortVectors.AddMultiple(factor * Mean(power, order), _shifted, target);
        if (HasGaps)
        {
            double along = factor * Mean(power + 1, order), across = factor * Mean(power, order + 1);
            foreach (int j in Unseen!.Positions)
            {
                target[j] += (along * Unseen.Links[j]) + (across * Leans[j]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Integrate(UnseenRow unseen, double label, double score)
    {
        ReadOnlySpan<int> positions = unseen.Positions;
        Array.Clear(Leans);
        for (int a = 0; a < positions.Length; a++)
        {
            for (int b = 0; b < positions.Length; b++)
            {
                Leans[positions[a]] += unseen.AtScore(a, b) * point.Theta[positions[b]];
            }
        }

        double reach =
            ShortVectors.Dot(point.Theta, unseen.Links), rest = Math.Max(0, ShortVectors.Dot(point.Theta, Leans));
        Span<double> residuals = stackalloc double[Orders];
        for (int j = 0; j < unseen.Score.Nodes.Length; j++)
        {
            double node = unseen.Score.Nodes[j], power = 1;
            residuals.Clear();
            point.Family.AddResiduals(label, score + (reach * node), rest, unseen.Score.Weights[j], residuals);
            for (int i = 0; i < Orders; i++, power *= node)
            {
                ShortVectors.AddMultiple(power, residuals, _means.AsSpan(i * Orders));
            }
        }
    }
}
