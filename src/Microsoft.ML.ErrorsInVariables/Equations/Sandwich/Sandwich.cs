using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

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
        Matrix<double> inverse = root.Inverse(free, data.Workers);
        List<Vector<double>> wanted =
            [.. slots.Select(slot => Vector<double>.Build.Dense(moments.Size, j => j == moments.PositionOf(slot) ? 1 : 0))];
        if (origin is not null)
        {
            wanted.Add(Vector<double>.Build.Dense([.. moments.Slots.Select(origin), 0, 1]));
        }

        List<Vector<double>> directions = wanted.ConvertAll(combination => combination * inverse);
        Debiased? result = Of(root, noise, moments.Instruments ?? free, directions, slots, root.Theta.At(slots));
        foreach (var (direct, ofNoise) in root.Recalibration?.Errors ?? [])
        {
            Vector<double> score = Derivative(root, ofNoise);
            var error = Vector<double>.Build.Dense(wanted.Count, c => (wanted[c] * direct) + (directions[c] * score));
            result = result is null ? null : result with { Covariance = result.Covariance + error.OuterProduct(error) };
        }

        return result;
    }

    /// <summary>Null if there is no estimate, or the likelihood of the gaps is too flat to tell.</summary>
    /// <param name="root">Where the rows' terms are taken.</param>
    /// <param name="noise">The noise that they take out.</param>
    /// <param name="fitted">The positions whose coefficients were fitted to these rows.</param>
    /// <param name="columns">For each estimate, what the corrected score adds to it.</param>
    /// <param name="slots">The estimates' slots.</param>
    /// <param name="centres">The estimates.</param>
    public Debiased? Of(
        Root root, NoiseModel noise, int[] fitted, List<Vector<double>> columns, int[] slots, double[] centres)
    {
        if (columns.Count == 0 || (moments.IsLikelihood && !Imputation.IsDefinite))
        {
            return null;
        }

        Matrix<double> directions = Matrix<double>.Build.DenseOfColumnVectors(columns);
        double freedom = Math.Max(1, _sample.Rows - fitted.Length);
        Leverage leverage = LeverageOf(root, fitted, directions, freedom);
        var (influence, ofExpansions) = ExpansionPass.Run(data.Rows, moments.Slots, InfluenceOf(root, noise, directions));
        var rows = new SandwichRows(data.Rows, moments.Slots, _sample, data.Workers)
        {
            ReadsUnlabelled = moments.UsesUnlabelled,
        };
        Spread spread = data.HasRows ? rows.Spread(influence, leverage) : FromSums(root, influence, freedom);
        foreach (Vector<double> error in FurtherErrors(root, noise).Select(score => score * directions).Concat(ofExpansions))
        {
            spread.Covariance.AddOuter(error.AsArray(), 1);
        }

        Matrix<double> covariance = spread.Covariance.ToMatrix();
        if (moments.Ridge > 0)
        {
            covariance += Pooled(leverage, (data.WorkingWeight * moments.PriorInformation()).ToRowMajorArray());
        }

        var result = new Debiased(slots, centres, covariance, Math.Min(freedom, _sample.Clusters?.Freedom ?? freedom))
        {
            MostFreedoms = spread.Freedoms,
            Decided = [.. slots.Where((_, c) => spread.Decided.Contains(c))],
            Pooled = new(() => Pooled(leverage, leverage.Information)),
        };

        // Rows that are all but separated have next to no residual, and so say nothing of their scatter.
        bool IsTooLow(int c) => moments.Penalty > 0 && covariance[c, c] < moments.Penalty * result.Pooled.Value[c, c];
        return result.AtLeastPooled([.. Enumerable.Range(0, columns.Count).Where(IsTooLow)], moments.Penalty);
    }

    /// <summary>
    /// Back substitution through the stack: from the score to the noise, and from both to the imputation.
    /// </summary>
    public Influence InfluenceOf(Root root, NoiseModel noise, Matrix<double> directions)
    {
        NoiseEffect EffectOf(NoiseTerm term)
        {
            Vector<double> moment = Vector<double>.Build.Dense(moments.Size, term.Moment!.At);
            double[] effects = directions.TransposeThisAndMultiply(Derivative(root, term)).AsArray();
            return new(term.Moment, moment * moments.Values * moment, effects);
        }

        NoiseEffect[] effects =
            [.. noise.Terms(moments, root.Residual).Where(term => term.Moment is not null).Select(EffectOf)];
        return new(root.Point, moments.Weight, directions.ToRowMajorArray(), effects, moments.Expansions)
        {
            Imputation = moments.IsLikelihood ? (Imputation.Score, ImputationEffects(root, directions, effects)) : null,
            Pairs = !moments.IsLikelihood && moments.Slots.Any(_sample.HasGaps) ? PairwiseMoments.Of(root, _sample) : null,
        };
    }

    /// <summary>The score's derivative in a part of the noise. That changes Dθ, and with it θ'Dθ.</summary>
    private static Vector<double> Derivative(Root root, NoiseTerm term) =>
        (root.Sums.OfNoiseProduct * Vector<double>.Build.Dense(root.Moments.Size, term.Shift.At))
        + (term.Shift.Dot(root.Point.Theta) * root.Sums.OfNoiseVariance);

    /// <summary>Errors in the mean score that are independent of the rows' terms, each at its typical size.</summary>
    private IEnumerable<Vector<double>> FurtherErrors(Root root, NoiseModel noise)
    {
        // A variance that comes from the spread of replicates errs independently of their means.
        var ofReplicates = noise.Terms(moments, root.Residual).Where(term => term.Moment is null);
        Vector<double>?[] biases = [root.Bias, ImputationBias(root, noise)];
        return ofReplicates.Select(term => term.Error * Derivative(root, term)).Concat(biases.OfType<Vector<double>>());
    }

    /// <summary>
    /// Weights remove the imputation's bias only where rows overlap. What they removed tells what is left.
    /// </summary>
    private Vector<double>? ImputationBias(Root root, NoiseModel noise)
    {
        if (moments.Unweighted is not { } unweighted)
        {
            return null;
        }

        Root plain = new CorrectedScore(data, unweighted with { Penalty = moments.Penalty }, noise.ByRow(unweighted))
            .At(root.Point.Theta);
        double overlap = Math.Max(LeastOverlap, moments.Propensities.Average(model => model.Overlap));
        return (plain.Sums.Value - root.Sums.Value) * ((1 - overlap) / overlap);
    }

    private Spread FromSums(Root root, Influence influence, double freedom)
    {
        var normal = new NormalCovariance(PairwiseMoments.Of(root, _sample), data.Workers);
        MatrixView covariance = normal.Of(new(influence.Directions, influence.Size, influence.Count), influence.Noise);
        TensorPrimitives.Divide(covariance.Data, freedom, covariance.Data);
        return new(covariance, [.. Enumerable.Repeat(freedom, influence.Count)]);
    }

    /// <summary>A row for each entry of the imputation model's score: what it adds to each estimate.</summary>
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
            directions += inverse.Times((root.Uncorrected - information).Times(directions, data.Workers), data.Workers);
        }

        double dispersion = data.Family.Dispersion(Math.Max(0, root.Sums.Pearson) * _sample.Rows / freedom) / _sample.Rows;
        return new(
            information.ToRowMajorArray(), inverse.ToRowMajorArray(), fitted, directions.ToRowMajorArray(), dispersion)
        {
            // The residuals of two-stage least squares are not pulled toward 0.
            Power = moments.Instruments is null ? data.Family.LeveragePower : 0,
        };
    }

    private Matrix<double> Information(Root root) =>
        !data.Family.IsLinear || moments.IsLikelihood || moments.Corrections.Length > 0
            ? LeveragePass.Information(data, moments, root.Point)
        : moments.Slots.Any(_sample.HasGaps) ? (data.Source with { Ridge = moments.Ridge }).Filled(moments.Slots).Values
        : moments.Values;

    /// <summary>The model-based covariance, were all rows to scatter alike and hold this information.</summary>
    private Matrix<double> Pooled(Leverage leverage, double[] information)
    {
        var directions = new MatrixView(leverage.Directions, moments.Size, leverage.Directions.Length / moments.Size);
        MatrixView images = CrossProduct.Of(new(information, moments.Size, moments.Size), directions, data.Workers);
        return leverage.Dispersion * CrossProduct.Of(directions, images, data.Workers).ToMatrix();
    }
}
