using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The covariance of some estimates, and the degrees of freedom of each variance.</summary>
internal sealed record Spread(MatrixView Covariance, double[] Freedoms)
{
    /// <summary>The estimates that one cluster decides.</summary>
    public int[] Decided { get; init; } = [];

    /// <summary>Satterthwaite's rule: the lower of what the design gives, and what the influence's kurtosis does.</summary>
    /// <param name="trace">tr(G), for the variance's quadratic form in the working model.</param>
    /// <param name="squares">tr(G²).</param>
    /// <param name="variance">The sum of the influence's squares.</param>
    /// <param name="fourths">That of its fourth powers.</param>
    /// <param name="usual">The ratio of the latter to the former's square that lowers nothing.</param>
    public static double Freedom(double trace, double squares, double variance, double fourths, double usual)
    {
        double ofDesign = squares > 0 ? trace * trace / squares : double.PositiveInfinity;
        double excess = variance > 0 ? (fourths / variance / variance) - usual : 0;
        return Math.Max(1, Math.Min(ofDesign, excess > 0 ? 2 / excess : double.PositiveInfinity));
    }
}

/// <summary>The sandwich covariance of the stacked equations on some moments, for every family.</summary>
internal sealed class Sandwich(FitData data, JointMoments moments)
{
    /// <summary>A bias is extrapolated from no smaller a share of the gaps than this.</summary>
    private const double LeastOverlap = 0.2;

    private readonly Sample _sample = data.Sample;
    private Matrix<double>? _information;

    private ImputationInformation Imputation => field ??= new(moments, moments.Weighted(data.Rows), data.Workers);

    /// <summary>For the coefficients of some slots at a root in all free positions.</summary>
    /// <param name="root">The root.</param>
    /// <param name="noise">The noise that it takes out.</param>
    /// <param name="slots">The slots.</param>
    /// <param name="origin">If given, the features' origin, at which the intercept is wanted too.</param>
    public Debiased? OfRoot(Root root, NoiseModel noise, int[] slots, Func<int, double>? origin = null)
    {
        int[] free = data.Free(moments);
        Matrix<double> inverse = root.Sums.Jacobian.At(free).TryInvertStable(0, data.Workers)!.Padded(free, moments.Size);
        List<Vector<double>> directions = [.. slots.Select(slot => inverse.Row(moments.PositionOf(slot)))];
        if (origin is not null)
        {
            directions.Add(Vector<double>.Build.Dense([.. moments.Slots.Select(origin), 0, 1]) * inverse);
        }

        return Of(root, noise, free, directions, slots, root.Theta.At(slots));
    }

    /// <summary>Null if there is no estimate, or the likelihood of the gaps is too flat to tell.</summary>
    /// <param name="root">Where the rows' terms are taken.</param>
    /// <param name="noise">The noise that they take out.</param>
    /// <param name="fitted">The positions whose coefficients were fitted to these rows.</param>
    /// <param name="columns">For each estimate, what the corrected score adds to it.</param>
    /// <param name="slots">The estimates' slots.</param>
    /// <param name="centres">The estimates.</param>
    public Debiased? Of(Root root, NoiseModel noise, int[] fitted, List<Vector<double>> columns, int[] slots, double[] centres)
    {
        if (columns.Count == 0 || (moments.IsLikelihood && !Imputation.IsDefinite))
        {
            return null;
        }

        Matrix<double> directions = Matrix<double>.Build.DenseOfColumnVectors(columns);
        double freedom = Math.Max(1, _sample.Rows - fitted.Length);
        NoiseTerm[] terms = [.. noise.Terms(moments, root.Residual)];
        NoiseEffect[] effects = [.. terms.Where(term => term.Moment is not null).Select(OfMoment)];
        Leverage leverage = LeverageOf(root, fitted, directions, freedom);
        Spread spread = data.HasRows ? FromRows(root, directions, effects, leverage) : FromSums();

        // A variance that comes from the spread of replicates errs independently of their means.
        foreach (NoiseTerm term in terms.Where(term => term.Moment is null))
        {
            spread.Covariance.AddOuter(Effects(term), term.Error * term.Error);
        }

        // The weights remove the imputation's bias only where rows overlap. What they removed tells what is left.
        if (moments.Unweighted is { } unweighted)
        {
            Root plain = new CorrectedScore(data, unweighted, noise.ByRow(unweighted)).At(root.Point.Theta);
            double overlap = Math.Max(LeastOverlap, moments.Propensities.Average(model => model.Overlap));
            Vector<double> removed = directions.TransposeThisAndMultiply(plain.Sums.Value - root.Sums.Value);
            spread.Covariance.AddOuter(removed.AsArray(), Math.Pow((1 - overlap) / overlap, 2));
        }

        return new(slots, centres, spread.Covariance.ToMatrix(), Math.Min(freedom, _sample.Clusters?.Freedom ?? freedom))
        {
            MostFreedoms = spread.Freedoms,
            Decided = [.. slots.Where((_, c) => spread.Decided.Contains(c))],
            Pooled = new(() => Pooled(leverage)),
        };

        // A term's shift is the change in Dθ, which also changes θ'Dθ.
        double[] Effects(NoiseTerm term)
        {
            Vector<double> moved = (root.Sums.OfNoiseProduct * Vector<double>.Build.Dense(moments.Size, term.Shift.At))
                + (term.Shift.Dot(root.Point.Theta) * root.Sums.OfNoiseVariance);
            return directions.TransposeThisAndMultiply(moved).AsArray();
        }

        NoiseEffect OfMoment(NoiseTerm term)
        {
            Vector<double> moment = Vector<double>.Build.Dense(moments.Size, term.Moment!.At);
            return new(term.Moment, moment * moments.Values * moment, Effects(term));
        }

        Spread FromSums()
        {
            MatrixView normal = new NormalCovariance(PairwiseMoments.Of(root, _sample), data.Workers).Of(directions.ToView(), effects);
            TensorPrimitives.Divide(normal.Data, freedom, normal.Data);
            return new(normal, [.. columns.Select(_ => freedom)]);
        }
    }

    private Spread FromRows(Root root, Matrix<double> directions, NoiseEffect[] effects, Leverage leverage)
    {
        var influence = new Influence(root.Point, moments.Weight, directions.ToRowMajorArray(), effects, moments.Propensities)
        {
            Imputation = moments.IsLikelihood ? (Imputation.Score, ImputationEffects(root, directions, effects)) : null,
            Pairs = !moments.IsLikelihood && moments.Slots.Any(_sample.HasGaps) ? PairwiseMoments.Of(root, _sample) : null,
        };
        return _sample.Clusters is { } clusters
            ? new ClusterJackknife(data, root, influence, leverage).Run(clusters)
            : new RowSandwichPass(moments.Slots, influence, leverage) { ReadsUnlabelled = moments.UsesUnlabelled }
                .Run(data.Rows, _sample.Rows);
    }

    /// <summary>One step of back substitution: a row for each entry of the imputation model's score.</summary>
    private double[] ImputationEffects(Root root, Matrix<double> directions, NoiseEffect[] effects)
    {
        var parameters = Imputation.Parameters;
        var pass = new CrossJacobianPass(moments.Slots, root.Point, Imputation.Latent);
        double[]? sums = data.Family.IsLinear ? null : moments.Weighted(data.Rows).Run(pass);
        double[][] forms = Array.ConvertAll(effects, effect => effect.Moment.At([.. Enumerable.Range(0, moments.Size)]));
        var result = new MatrixView(directions.ColumnCount, parameters.Length);
        data.Workers.For(result.Rows, 2.0 * result.Data.Length * parameters.Length, c =>
        {
            double[] direction = directions.Column(c).AsArray();
            for (int i = 0; i < parameters.Length && sums is not null; i++)
            {
                result[c, i] = pass.Derivative(sums, direction, parameters[i].Latent, parameters[i].Other) / moments.Weight;
            }

            var ofNoise = forms.Select((form, t) => (form, Array.ConvertAll(form, value => value * effects[t].Effects[c])));
            Imputation.Solve(result.Row(c), sums is null ? ofNoise.Append((direction, root.Residual.AsArray())) : ofNoise);
        });
        return result.Transposed().Data;
    }

    private Leverage LeverageOf(Root root, int[] fitted, Matrix<double> directions, double freedom)
    {
        // A linear model's working weights do not depend on θ.
        Matrix<double> information = _information = (data.Family.IsLinear ? _information : null) ?? Information(root);
        Matrix<double> inverse = information.At(fitted).Invert(data.Workers).Padded(fitted, moments.Size);
        if (moments.Slots.Any(_sample.HasGaps))
        {
            // Gaps take information away, so each row that is left moves the estimates further.
            Matrix<double> complete = root.Sums.Jacobian + (root.Sums.OfNoiseProduct * root.Point.Noise.ToMatrix(moments.Size));
            directions += inverse.Times((complete - information).Times(directions, data.Workers), data.Workers);
        }

        double dispersion = data.Family.Dispersion(Math.Max(0, root.Sums.Pearson) * _sample.Rows / freedom) / _sample.Rows;
        return new(information.ToRowMajorArray(), inverse.ToRowMajorArray(), fitted, directions.ToRowMajorArray(), dispersion);
    }

    private Matrix<double> Information(Root root)
    {
        if (data.Family.IsLinear && !moments.IsLikelihood)
        {
            return moments.Slots.Any(_sample.HasGaps) ? data.Source.Filled(moments.Slots).Values : moments.Values;
        }

        var sums = new MatrixView(data.Rows.Run(new LeveragePass(moments.Slots, root.Point)), moments.Size, moments.Size);
        return sums.Mirror().ToMatrix() / moments.Weight;
    }

    /// <summary>The model-based covariance, were all rows to scatter alike.</summary>
    private Matrix<double> Pooled(Leverage leverage)
    {
        var directions = new MatrixView(leverage.Directions, moments.Size, leverage.Directions.Length / moments.Size);
        MatrixView images = CrossProduct.Of(new(leverage.Information, moments.Size, moments.Size), directions, data.Workers);
        return leverage.Dispersion * CrossProduct.Of(directions, images, data.Workers).ToMatrix();
    }
}
