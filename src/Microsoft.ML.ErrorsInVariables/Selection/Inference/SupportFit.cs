using MathNet.Numerics;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Each target in turn, fitted under a flat prior beside one support, whose other slots keep a wide one.</summary>
/// <remarks>The support is factored once. Each target then costs a Schur complement.</remarks>
internal sealed class SupportFit
{
    private readonly Regression _data;
    private readonly int[] _support;
    private readonly double _scale;
    private readonly MatrixView _factor;
    private readonly double[] _scores;
    private readonly double[] _slabs;
    private readonly double[]? _uniforms;
    private readonly Posterior _posterior;

    /// <summary>For each combination, what the score of each slot adds to its estimate.</summary>
    private readonly List<(int[] Positions, double[] OfTarget, double[] OfSupport)> _directions = [];

    /// <param name="data">The likelihood.</param>
    /// <param name="posterior">What the sampler made of it.</param>
    /// <param name="support">The support's positions, rising.</param>
    /// <param name="targets">The targets.</param>
    /// <param name="uniforms">A uniform draw for each member, if a target may displace its proxies.</param>
    public SupportFit(Regression data, Posterior posterior, int[] support, Target[] targets, double[]? uniforms)
    {
        (_data, _support, _scale) = (data, support, data.Scale(1));
        _factor = MatrixView.Of(support.Length, support.Length, (a, b) => Information(support[a], support[b]));
        _posterior = posterior;
        _slabs = Array.ConvertAll(support, Slab);
        _uniforms = uniforms;
        for (int a = 0; a < support.Length; a++)
        {
            _factor[a, a] += 1 / _slabs[a];
        }

        Cholesky.Factor(_factor, Workers.Serial);
        _scores = Array.ConvertAll(support, j => _scale * data.Cross[j]);
        int count = targets.Sum(target => target.Weights.Length);
        (Estimates, Variances) = (new double[count], new double[count]);
        double[] fitted = Solve([.. _scores]);
        Array.ForEach(targets, target => Fit(target, fitted));
    }

    public double[] Estimates { get; }

    public double[] Variances { get; }

    private double[] MemberVariances => field ??= [.. _support.Select((_, a) => Solve(UnitVector(a))[a])];

    /// <summary>Adds a share of each combination's weights on the score to its row.</summary>
    public void AddDirections(double share, MatrixView directions)
    {
        foreach (var (c, (positions, ofTarget, ofSupport)) in _directions.Index())
        {
            Add(positions, ofTarget, directions.Row(c));
            Add(_support, ofSupport, directions.Row(c));
        }

        void Add(int[] positions, double[] values, Span<double> row)
        {
            for (int i = 0; i < positions.Length; i++)
            {
                row[positions[i]] += share * values[i];
            }
        }
    }

    private double Slab(int j) =>
        (Tuning.SlabWidening * _posterior.MeanSquare / Math.Pow(_posterior.Units[j], 2)) + Math.Pow(_posterior.Theta[j], 2);

    private double Information(int j, int k) => _scale * _data.Gram[j, k];

    private double[] Solve(double[] vector)
    {
        Cholesky.Solve(_factor, vector);
        return vector;
    }

    private void Fit(Target target, double[] fitted)
    {
        int[] own = target.Positions;
        Func<double[], double[]> withoutOwn = Removing([.. own, .. Displaced(own, fitted)]);
        double[][] shared = Array.ConvertAll(own, j => Array.ConvertAll(_support, k => Information(j, k)));
        double[][] regressions = Array.ConvertAll(shared, column => withoutOwn(Solve([.. column])));
        var schur = MatrixView.Of(own.Length, own.Length, (a, b) =>
            Information(own[a], own[b]) - ShortVectors.Dot(shared[a], regressions[b])
            + (a != b ? 0 : a < target.Unshrunk ? 1 / Tuning.FlatVariance : 1 / Slab(own[a])));
        Cholesky.Factor(schur, Workers.Serial);
        double[] scores = [.. own.Select((j, a) => (_scale * _data.Cross[j]) - ShortVectors.Dot(regressions[a], _scores))];
        double[] theta = [.. scores];
        Cholesky.Solve(schur, theta);

        // A support that lacks an effect leaves larger residuals.
        double explained = ShortVectors.Dot(withoutOwn([.. fitted]), _scores) + ShortVectors.Dot(theta, scores);
        double dispersion = Math.Max(1, (_data.Total - (explained / _scale)) / _data.Variance!.Value);
        foreach (double[] weights in target.Weights)
        {
            double[] ofTarget = [.. weights], ofSupport = new double[_support.Length];
            Cholesky.Solve(schur, ofTarget);
            for (int a = 0; a < own.Length; a++)
            {
                ShortVectors.AddMultiple(-ofTarget[a], regressions[a], ofSupport);
            }

            Estimates[_directions.Count] = ShortVectors.Dot(weights, theta);
            Variances[_directions.Count] = dispersion * ShortVectors.Dot(weights, ofTarget);
            _directions.Add((own, ofTarget, ofSupport));
        }
    }

    /// <summary>
    /// The members that were drawn only as proxies of a slot: each leaves as far as its conditional inclusion
    /// probability falls once that slot is in. Beside them, the slot's effect would be biased toward 0.
    /// </summary>
    private IEnumerable<int> Displaced(int[] own, double[] fitted)
    {
        if (own is not [int j] || _support.Contains(j) || _uniforms is null)
        {
            yield break;
        }

        double[] shared = Array.ConvertAll(_support, k => Information(j, k)), regression = Solve([.. shared]);
        double variance = 1 / (Information(j, j) - ShortVectors.Dot(shared, regression) + (1 / Tuning.FlatVariance));
        double effect = variance * ((_scale * _data.Cross[j]) - ShortVectors.Dot(regression, _scores));
        for (int a = 0; a < _support.Length; a++)
        {
            double before = Inclusion(a, fitted[a], MemberVariances[a]);
            double after = Inclusion(
                a, fitted[a] - (regression[a] * effect), MemberVariances[a] + (regression[a] * regression[a] * variance));
            if (_uniforms[a] * before > after)
            {
                yield return _support[a];
            }
        }
    }

    /// <summary>From a member's posterior, by the Savage-Dickey ratio.</summary>
    private double Inclusion(int a, double mean, double variance) =>
        SpecialFunctions.Logistic(_posterior.LogOdds + (((mean * mean / variance) + Math.Log(variance / _slabs[a])) / 2));

    private double[] UnitVector(int a) => [.. _support.Select((_, b) => a == b ? 1.0 : 0)];

    /// <summary>What turns a solution on the support into that on the support without some slots, in place.</summary>
    private Func<double[], double[]> Removing(int[] positions)
    {
        int[] inside = [.. positions.Select(j => Array.BinarySearch(_support, j)).Where(a => a >= 0)];
        double[][] columns = Array.ConvertAll(inside, a => Solve(UnitVector(a)));
        var corner = MatrixView.Of(inside.Length, inside.Length, (a, b) => columns[a][inside[b]]);
        Cholesky.Factor(corner, Workers.Serial);
        return solution =>
        {
            double[] multipliers = Array.ConvertAll(inside, a => solution[a]);
            Cholesky.Solve(corner, multipliers);
            for (int a = 0; a < inside.Length; a++)
            {
                ShortVectors.AddMultiple(-multipliers[a], columns[a], solution);
            }

            return solution;
        };
    }
}
