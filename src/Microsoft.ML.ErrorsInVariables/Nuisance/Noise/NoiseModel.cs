using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>How the equations move with one estimated quantity behind D.</summary>
/// <param name="Shift">The derivative of −Dr in that quantity, by position.</param>
/// <param name="Moment">The quantity is v'Mv for this v, where it is one of the joint moments M.</param>
/// <param name="Error">Its standard error, where it is estimated apart from them.</param>
internal sealed record NoiseTerm(SparseVector Shift, SparseVector? Moment, double Error);

/// <summary>D, the covariance of the measurement errors, in the solver's units.</summary>
/// <param name="Variances">Each slot's error variance.</param>
/// <param name="Shares">The share of its variance that this is, where a reliability was declared; otherwise 0.</param>
/// <param name="RelativeErrors">The variance's relative standard error, where replicates gave it; otherwise 0.</param>
internal sealed record NoiseModel(double[] Variances, double[] Shares, double[] RelativeErrors)
{
    public NoiseLink[] Links { get; init; } = [];

    /// <summary>The variance of the label's error, where the slots' errors are tied to it; otherwise 0.</summary>
    public double LabelVariance { get; init; }

    /// <inheritdoc cref="SlotNoise.Factors"/>
    public Dictionary<int, int> Factors { get; init; } = [];

    /// <inheritdoc cref="SlotNoise.Joint"/>
    public int[] Joint { get; init; } = [];

    /// <inheritdoc cref="SlotNoise.Ratios"/>
    public double[]? Ratios { get; init; }

    /// <inheritdoc cref="SlotNoise.Scales"/>
    public ErrorScale[]? Scales { get; init; }

    public static NoiseModel None(int width) => new(new double[width], new double[width], new double[width]);

    public static NoiseModel Of(SlotNoise noise, SlotStatistics statistics, Scaling scaling)
    {
        double[] factors = scaling.Factors;
        double labelSquare = scaling.LabelFactor * scaling.LabelFactor;
        double Sign(int slot) => slot == NoiseLink.Label ? 1 : Math.Sign(factors[slot]);
        NoiseLink Signed(NoiseLink link, double sign) =>
            link with { Correlation = sign * link.Correlation, WithinRow = sign * link.WithinRow };
        NoiseModel model = None(statistics.Width) with
        {
            RelativeErrors = noise.RelativeErrors,
            Links = Array.ConvertAll(noise.Links, link => Signed(link, Sign(link.First) * Sign(link.Second))),
            Scales = noise.Scales,
            LabelVariance = noise.Links.Any(link => link.Second == NoiseLink.Label) ? noise.LabelVariance * labelSquare : 0,
            Factors = noise.Factors,
            Joint = noise.Joint,
            Ratios = noise.Ratios?.Zip(factors, (ratio, factor) => ratio * factor * factor / labelSquare).ToArray(),
        };
        for (int slot = 0; slot < statistics.Width; slot++)
        {
            model.Variances[slot] = noise.Variances[slot] * factors[slot] * factors[slot];
            if (noise.IsShare[slot] && model.Variances[slot] > 0)
            {
                model.Shares[slot] = noise.Variances[slot] / statistics.Observed(slot).Variance;
            }
        }

        return model;
    }

    public bool IsNoisy(int slot) => Variances[slot] > 0;

    /// <summary>The error variance of a slot whose observed values have the given variance.</summary>
    public double Variance(int slot, double observed) => Shares[slot] > 0 ? Shares[slot] * observed : Variances[slot];

    /// <summary>D off its diagonal.</summary>
    public NoiseCovariances Covariances()
    {
        double Of(NoiseLink link) =>
            link.Correlation * Math.Sqrt(
                Variances[link.First] * (link.Second == NoiseLink.Label ? LabelVariance : Variances[link.Second]));
        static SparseVector Gather(IEnumerable<(int Slot, double Value)> entries) =>
            SparseVector.From([.. entries.Select(entry => entry.Slot)], [.. entries.Select(entry => entry.Value)]);

        var bySlot = Links.Where(link => link.Second != NoiseLink.Label)
            .SelectMany(link => (NoiseLink[])[link, new(link.Second, link.First, link.Correlation)])
            .GroupBy(link => link.First, link => (link.Second, Of(link)))
            .ToDictionary(links => links.Key, Gather);
        return new(
            bySlot, Gather(Links.Where(link => link.Second == NoiseLink.Label).Select(link => (link.First, Of(link)))));
    }

    /// <summary>The rows' mean D, at the positions of some joint moments.</summary>
    public Matrix<double> Covariance(JointMoments moments) => ByRow(moments).ToMatrix(moments.Size);

    /// <summary>Each row's D at those positions.</summary>
    public RowNoise ByRow(JointMoments moments)
    {
        // A reliability speaks of the variance in these moments, and a product follows its noisy factor.
        double VarianceOf(int slot) => SourceOf(slot) is var source && Shares[source] > 0 && moments.PositionOf(source) >= 0
            ? Variances[slot] * Variance(source, moments.Variance(moments.PositionOf(source))) / Variances[source]
            : Variances[slot];
        double[] variances = [.. moments.Slots.Select(VarianceOf), LabelVariance];
        int PositionOf(int slot) => slot == NoiseLink.Label ? moments.Label : moments.PositionOf(slot);
        ErrorScale ScaleOf(int slot) => Scales?[slot == NoiseLink.Label ? ^1 : slot] ?? ErrorScale.Constant;
        return new(
        [
            .. from link in moments.Slots.Append(NoiseLink.Label).Select(slot => new NoiseLink(slot, slot, 1)).Concat(Links)
               let j = PositionOf(link.First)
               let k = PositionOf(link.Second)
               where j >= 0 && k >= 0 && variances[j] * variances[k] > 0
               let size = Math.Sqrt(variances[j] * variances[k])
               let scales = (First: ScaleOf(link.First), Second: ScaleOf(link.Second))
               let seen = link.WithinRow * size / (scales.First.Typical * scales.Second.Typical)
               select new NoiseEntry(j, k, seen, link.Correlation * size, scales.First.Index, scales.Second.Index),
        ]);
    }

    /// <summary>
    /// Where only ratios are known, the noise of the size that leaves the label no other scatter (Deming).
    /// </summary>
    public NoiseModel Sized(JointMoments moments, bool hasIntercept)
    {
        if (Ratios is null)
        {
            return this;
        }

        NoiseModel unit = this with { Variances = Ratios, LabelVariance = 1 };
        double share = NoiseLimit.Of(moments, unit, withLabel: true, hasIntercept).Share;
        return share > 0 ? unit.Times(1 / share) : this;
    }

    /// <summary>The noise's block of equations: the parts of D that were estimated, for r = (−θ, 1).</summary>
    public IEnumerable<NoiseTerm> Terms(JointMoments moments, Vector<double> residual)
    {
        Matrix<double> covariance = Covariance(moments);
        if (Ratios is not null)
        {
            Vector<double> product = covariance * residual;
            return [new(Sparse(-product / product.DotProduct(residual)), Sparse(residual), 0)];
        }

        int[] sources = Array.ConvertAll(moments.Slots, SourceOf);
        var single = moments.Slots.Where(slot => Shares[slot] > 0 || (RelativeErrors[slot] > 0 && !Joint.Contains(slot)));
        var terms = single.SelectMany(slot =>
        {
            // The derivative of Dr in the logarithm of the slot's error variance.
            Vector<double> product = 0 * residual;
            foreach (int j in Enumerable.Range(0, sources.Length).Where(j => sources[j] == slot))
            {
                product += residual[j] / 2 * covariance.Column(j);
                product[j] += covariance.Row(j).DotProduct(residual) / 2;
            }

            int own = moments.PositionOf(slot);
            SparseVector centred = new([own, moments.One], [1, -moments.Mean(own)]);
            NoiseTerm?[] both =
            [
                Shares[slot] > 0 ? new(Sparse(-product / moments.Variance(own)), centred, 0) : null,
                RelativeErrors[slot] > 0 ? new(Sparse(-product), null, RelativeErrors[slot]) : null,
            ];
            return both.OfType<NoiseTerm>();
        });
        int[] joint = [.. Enumerable.Range(0, sources.Length).Where(j => Joint.Contains(sources[j]))];
        return [.. terms.Where(term => term.Shift.Count > 0), .. JointTerms(covariance, residual, joint)];
    }

    /// <summary>The same noise, with the variances of some slots multiplied by a factor.</summary>
    public NoiseModel Scaled(int[] slots, double factor)
    {
        NoiseModel scaled = this with { Variances = [.. Variances], Shares = [.. Shares] };
        foreach (int slot in slots)
        {
            scaled.Variances[slot] *= factor;
            scaled.Shares[slot] *= factor;
        }

        return scaled;
    }

    /// <summary>The same noise, with all of D multiplied by a factor.</summary>
    public NoiseModel Times(double factor) => this with
    {
        Variances = Array.ConvertAll(Variances, variance => variance * factor),
        Shares = Array.ConvertAll(Shares, share => share * factor),
        LabelVariance = LabelVariance * factor,
    };

    private static SparseVector Sparse(Vector<double> vector) =>
        SparseVector.From([.. Enumerable.Range(0, vector.Count)], vector.ToArray());

    private int SourceOf(int slot) => Factors.GetValueOrDefault(slot, slot);

    /// <summary>A Wishart estimate S of ν degrees of freedom gives Sr the covariance (r'Sr × S + Srr'S)/ν.</summary>
    private IEnumerable<NoiseTerm> JointTerms(Matrix<double> covariance, Vector<double> residual, int[] positions)
    {
        if (positions.Length == 0)
        {
            yield break;
        }

        double error = Math.Sqrt(Joint.Average(slot => RelativeErrors[slot] * RelativeErrors[slot]) / 2);
        Matrix<double> block = covariance.At(positions), root = block.Eigen().Apply(value => Math.Sqrt(Math.Max(0, value)));
        Vector<double> part = residual.ToArray().At(positions), product = block * part;
        yield return new(SparseVector.From(positions, product.ToArray()), null, error);
        foreach (Vector<double> column in root.EnumerateColumns())
        {
            yield return new(
                SparseVector.From(positions, column.ToArray()),
                null,
                error * Math.Sqrt(Math.Max(0, product.DotProduct(part))));
        }
    }
}
