using System.Numerics.Tensors;
using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Follows the likelihood of one pool's rows with gaps, a pass at a time, as the slopes improve.</summary>
internal sealed class GapSteps
{
    private readonly FitData _data;
    private readonly Sample _sample;
    private readonly int[] _slots;

    /// <summary>The pool's moments, if it has no gaps. Then the steps only reweigh the rows.</summary>
    private readonly PoolMoments? _complete;
    private MatrixView _covariance;

    /// <param name="data">The rows.</param>
    /// <param name="slots">The pool, the slots that matter most first.</param>
    /// <param name="earlier">The fit that chose it.</param>
    /// <param name="variance">A guess of a complete row's residual variance.</param>
    public GapSteps(FitData data, int[] slots, PoolFit earlier, double variance)
    {
        (_data, _sample, _slots, Variance) = (data, data.Sample, slots, variance);
        Means = data.Source.Means.At(slots).AsArray();
        _complete = slots.Any(_sample.HasGaps) ? null : PoolMoments.Plain(_sample, slots);
        int effects = earlier.Posterior.Above(Tuning.Likely).Length;
        double gaps = 0, needed = 3 * slots.Take(effects).Sum(slot => 1 - _sample.Presence(slot));
        double most = Math.Clamp(needed, Tuning.UsualGapsInRow, Tuning.MostGapsInRow);
        Core = slots.Take(_complete is null ? Tuning.MostCore : 0)
            .TakeWhile(slot => (gaps += 1 - _sample.Presence(slot)) <= most).Count();
        _covariance = Core > 0 ? Start() : new(0, 0);
    }

    /// <summary>The number of leading slots whose gaps are filled from each other.</summary>
    public int Core { get; }

    /// <summary>How a label that is not linear weighs the rows. The variance then stays as it was given.</summary>
    public WorkingLabel? Label { get; set; }

    /// <summary>How much more the linear predictors scattered in the last step than was allowed for.</summary>
    public double Excess { get; private set; }

    /// <summary>The slots' means.</summary>
    public double[] Means { get; private set; }

    /// <summary>A complete row's residual variance.</summary>
    public double Variance { get; private set; }

    /// <summary>Whether the last step changed next to nothing.</summary>
    public bool HasSettled { get; private set; }

    /// <summary>Every slot's product with the completed rows' residuals at a fit's mean θ, as a weighted mean.</summary>
    public double[] Residuals(PoolFit fit)
    {
        double level = _sample.HasIntercept ? fit.Level() : ShortVectors.Dot(fit.Posterior.Theta, Means);
        double[] sums = _data.Rows.Run(new ResidualSweep(Model(fit.Slopes, level, 0), fit.Posterior.Theta, Label));
        TensorPrimitives.Divide(sums, _sample.Sums.Marginals.Weight * fit.Moments.Share, sums);
        return sums;
    }

    public PoolMoments Next(double[] slopes, double level, double optimism)
    {
        int size = _slots.Length;
        GapModel model = Model(slopes, level, optimism);
        Label = Label is null ? null : PoolBaseline.Update(_data.Rows, model, Label);
        var pass = new CompletionPass(model, Label);
        double[] sums = _data.Rows.Run(pass);
        if (Label is not null)
        {
            PoolBaseline.Profile(_data.Rows, model, Label, pass.Regression(sums), _data.Workers);
        }

        Excess = CompletionPass.Excess(sums);
        double variance =
            Label is null ? Math.Max(Math.Clamp(Variance + Excess, Variance / 16, Variance * 16), 1e-9) : Variance;
        pass.AllowFor(variance - Variance, sums);
        double weight = _sample.Sums.Marginals.Weight;
        var (regression, centres, share) = Centred(pass.Regression(sums), weight);
        if (!_sample.HasIntercept)
        {
            regression.AddOuter(centres, share);
            centres = new double[size + 1];
        }

        // The expansion is no sum of squares, so the sampler must not draw a variance from its loss.
        // The rows were weighed by the old σ², which is their share of each row's variance.
        double[] cross = regression.Row(size)[..size].ToArray();
        var observed = new Regression(regression.Part(0, size, 0, size), cross, regression[size, size], _sample.Freedom, 1)
        {
            Variance = double.Lerp(Variance, variance, share),
        };
        if (_complete is not null)
        {
            HasSettled = true;
            return _complete with { Observed = observed, Centres = centres, Share = share };
        }

        var (features, means, _) = Centred(pass.Features(sums), weight);
        HasSettled = Distance(features) < Tuning.SettledMoments && Math.Abs(Math.Log(variance / Variance)) < 0.1;
        (_covariance, Means, Variance) = (features.Part(0, size, 0, size).Copy(), means[..size], variance);
        if (!_sample.HasIntercept)
        {
            features.AddOuter(means, 1);
            means = new double[size + 1];
        }

        return new(features.Part(0, size, 0, size), means[..size], observed, centres, share, _sample.Plain.LabelMoment);
    }

    /// <summary>The moments once they have settled, with the slopes held at those of a fit on other slots.</summary>
    public PoolMoments Settle(PoolFit fit)
    {
        double[] slopes = SparseVector.From(fit.Slots, fit.Slopes).At(_slots);
        for (int step = 1; ; step++)
        {
            PoolMoments moments = Next(slopes, fit.Intercept() + ShortVectors.Dot(slopes, Means), fit.Optimism);
            if (HasSettled || step == AveragedFit.MostSteps)
            {
                return moments;
            }
        }
    }

    public GapModel Model(double[] slopes, double level, double optimism)
    {
        MatrixView precision =
            Core == 0 ? new(0, 0) : SparsePrecision.Of(_covariance.Part(0, Core, 0, Core), CommonRows(), _data.Workers);

        // A method that does not allow for gaps takes their fills for readings.
        double[] variances = Core == 0 ? new double[_slots.Length] : _covariance.Diagonal();
        return new(_slots, precision.Data, Means, variances, slopes, level, Variance, optimism);
    }

    /// <summary>
    /// Products about their means, those means, and the mean weight, from an upper triangle that ends in a constant.
    /// </summary>
    private (MatrixView Products, double[] Means, double Share) Centred(MatrixView upper, double weight)
    {
        int one = upper.Rows - 1;
        upper.Mirror();
        MatrixView products = upper.Part(0, one, 0, one).Copy();
        double[] means = upper.Row(one)[..one].ToArray();
        TensorPrimitives.Divide(means, upper[one, one], means);
        products.AddOuter(means, -upper[one, one]);
        TensorPrimitives.Divide(products.Data, weight, products.Data);
        ShortVectors.AddMultiple(1, Means, means);
        return (products, means, upper[one, one] / weight);
    }

    /// <summary>The rows that a typical pair of the core's slots has in common.</summary>
    private double CommonRows() => _sample.Freedom * _sample.PairShare(_slots.Take(Core));

    /// <summary>The largest change of a covariance in the core, in standard errors.</summary>
    private double Distance(MatrixView next)
    {
        double[] presence = Array.ConvertAll(_slots, _sample.Presence);
        double largest = 0;
        for (int j = 0; j < Core; j++)
        {
            for (int k = 0; k <= j; k++)
            {
                double change = next[j, k] - _covariance[j, k];
                largest = Math.Max(largest, change * change * presence[j] * presence[k] / (next[j, j] * next[k, k]));
            }
        }

        return Math.Sqrt(largest * _sample.Rows);
    }

    /// <summary>The core's pairwise covariances, drawn toward the mean-filled ones until they are safe.</summary>
    private MatrixView Start()
    {
        int[] core = _slots[..Core];
        MatrixView pairwise = _sample.Corrected.WithCovariances(core), filled = _sample.Plain.Block(core, core);

        // Sums that are not centred hold 0 in a gap, and so cannot give the mean-filled covariance.
        double Safe(int j, int k) => _sample.HasIntercept ? filled[j, k] : 0;
        MatrixView Blend(int size, double share) => MatrixView.Of(size, size, (j, k) =>
            j == k ? Math.Max(_sample.MeanSquare(_slots[j]) - (Means[j] * Means[j]), 1e-9)
            : j < Core && k < Core ? double.Lerp(Safe(j, k), pairwise[j, k] - (Means[j] * Means[k]), share)
            : 0);
        double largest = Array.Find([1, 0.9, 0.7, 0.4], share => Cholesky.Factor(Blend(Core, share), _data.Workers));

        // A matrix that is barely positive would fill the gaps wildly, so it keeps a sampling error from the edge.
        return Blend(_slots.Length, largest * (1 - Math.Min(0.1, 2 / Math.Sqrt(CommonRows()))));
    }
}
