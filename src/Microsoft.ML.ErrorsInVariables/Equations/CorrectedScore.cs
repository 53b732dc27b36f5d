using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The corrected score at a point, which is its root in the coefficients that were free.</summary>
internal sealed record Root(JointMoments Moments, ScorePoint Point, ScoreSums Sums)
{
    /// <summary>The map from the root to the coefficients that are wanted, where those differ.</summary>
    public Recalibration? Recalibration { get; init; }

    public SparseVector Theta => SparseVector.From(Moments.Slots, Wanted(Point.Theta).AsSpan(0, Moments.Slots.Length));

    public double Intercept => Wanted(Point.Theta)[^1];

    /// <summary>What the score would gain, were the noise that a remedy left in taken out too.</summary>
    public Vector<double>? Bias { get; init; }

    /// <summary>The Jacobian with the noise left in.</summary>
    public Matrix<double> Uncorrected => Sums.Jacobian + (Sums.OfNoiseProduct * Point.Noise.ToMatrix(Moments.Size));

    /// <summary>The vector r for which r'(z, y, 1) is a linear model's residual.</summary>
    public Vector<double> Residual => -Vector<double>.Build.Dense(Point.Theta);

    public double[] Wanted(double[] theta) => Recalibration?.Map.Multiply(Vector<double>.Build.Dense(theta)).AsArray() ?? theta;

    /// <summary>A row for each position: what the score adds to its coefficient, where some are free.</summary>
    public Matrix<double> Inverse(int[] free, Workers workers)
    {
        Matrix<double> inverse = Moments.Instruments is null
            ? Sums.Jacobian.At(free).TryInvertStable(0, workers)!.Padded(free, Moments.Size)
            : new TwoStages(Moments.Instruments, Sums.Jacobian, workers).Inverse(free);
        return Recalibration is null ? inverse : Recalibration.Map * inverse;
    }
}

/// <summary>The model's own block of equations, on a few slots, with nothing selected or shrunk.</summary>
/// <param name="Data">The rows.</param>
/// <param name="Moments">The slots' moments.</param>
/// <param name="Noise">The noise to take out.</param>
internal sealed record CorrectedScore(FitData Data, JointMoments Moments, RowNoise Noise)
{
    private const int Stages = 5;

    /// <summary>Where passes are dear, a root need be no nearer than single precision can tell.</summary>
    private const double Accuracy = 1e-7;

    /// <summary>The model of the gaps.</summary>
    public ImputationModel? Imputation { get; init; } = Moments.Imputation;

    /// <summary>
    /// Whether the moments and the mean noise are enough. Expansions reweight each row's own noise too.
    /// </summary>
    public bool HasClosedForm => Data.Family.IsLinear && !(Noise.Varies && Moments.Expansions.Stages.Length > 0);

    /// <summary>Coefficients by position.</summary>
    public double[] Position(SparseVector theta, double intercept) =>
        [.. theta.At(Moments.Slots), Data.Family.IsLinear ? -1 : 0, intercept];

    public Root At(double[] theta)
    {
        var point = new ScorePoint(Data.Family, theta, Noise, Imputation);
        if (!HasClosedForm)
        {
            point = RiskPass.WithBaseline(point, Moments.Slots, Moments.Weighted(Data.Rows));
            var pass = new ScorePass(Moments.Slots, point) { ReadsUnlabelled = Moments.UsesUnlabelled };
            return new(Moments, point, Penalised(pass.Run(Moments.Weighted(Data.Rows), Moments.Weight), point));
        }

        Vector<double> residual = -Vector<double>.Build.Dense(theta);
        Matrix<double> corrected = Moments.Values - Noise.ToMatrix(Moments.Size);
        return new(
            Moments,
            point,
            new(corrected * residual, corrected, 1, 0 * residual, residual * Moments.Values * residual));
    }

    /// <summary>The root in all free coefficients; null if there is no stable one.</summary>
    /// <remarks>
    /// There may be several. The right one is that which the uncorrected fit turns into as the noise grows from 0. So
    /// Newton's method starts from regression calibration, and failing that follows this homotopy.
    /// </remarks>
    public Root? Solve()
    {
        int[] free = Data.Free(Moments);
        double[] naive = Position(SparseVector.Zero, 0);
        if (Moments.Slopes is not { } slopes)
        {
            return Solve(naive, free).Root;
        }

        if (Data.OnPilot is { } pilot && (this with { Data = pilot }).Solve() is { } near
            && Solve(near.Point.Theta, free).Root is { } polished)
        {
            return polished;
        }

        naive = naive.With(free, slopes.At(free));
        Matrix<double> observed = Moments.Values.At(free), noise = Noise.ToMatrix(Moments.Size).At(free);
        if ((observed - noise).TryInvert(0, Data.Workers) is { } inverse
            && Solve(naive.With(free, inverse * (observed * naive.At(free))), free).Root is { } calibrated)
        {
            return calibrated;
        }

        Root? root = null;
        for (int stage = 1; stage <= Stages && (stage == 1 || root is not null); stage++)
        {
            root = (this with { Noise = Noise.Times((double)stage / Stages) }).Solve(root?.Point.Theta ?? naive, free).Root;
        }

        return root;
    }

    /// <summary>The root near a point, in some coefficients. The others are held where they are.</summary>
    /// <param name="start">The point.</param>
    /// <param name="free">The positions of those coefficients.</param>
    /// <param name="restate">Turns the equations at a point into those that are to be solved.</param>
    public (Root? Root, NewtonResult Result) Solve(
        double[] start, int[] free, Func<Vector<double>, Linearisation, Linearisation>? restate = null)
    {
        Root? last = null;
        Linearisation Linearise(Vector<double> point)
        {
            last = At(start.With(free, point));
            Matrix<double> jacobian =
                last.Sums.OfPenalty is { } penalty ? last.Sums.Jacobian + penalty : last.Sums.Jacobian;
            Linearisation equations = Moments.Instruments is { } instruments
                ? new TwoStages(instruments, jacobian, Data.Workers).Project(last.Sums.Value, free)
                : new(last.Sums.Value.At(free), jacobian.At(free));
            return restate?.Invoke(point, equations) ?? equations;
        }

        var newton = new Newton(Moments.Values.At(free), Data.Sample.Rows, Data.Workers)
        {
            IsLinear = Data.Family.IsLinear,
            Accuracy = Data.Rows.Pilot is not null && Moments.Penalty == 0 && restate is null ? Accuracy : 0,
        };
        NewtonResult result = newton.Solve(Linearise, start.At(free));
        Root root = last! with { Point = last.Point with { Theta = start.With(free, result.Point) } };
        bool isStable = Moments.Penalty == 0 || root.Sums.Jacobian.At(free).TryInvertStable(0, Data.Workers) is not null;
        return (result.Status == NewtonStatus.Converged && isStable ? root : null, result);
    }

    /// <summary>The slots whose noise stands in the way of a root, the worst first.</summary>
    public int[] Noisiest()
    {
        Matrix<double> noise = Noise.ToMatrix(Moments.Size);
        return Leading(j => Math.Pow(Moments.Slopes?[j] ?? 1, 2) * noise[j, j]);
    }

    /// <summary>The slots whose size is within a tenth of the largest, falling.</summary>
    public int[] Leading(Func<int, double> size)
    {
        double[] sizes = [.. Enumerable.Range(0, Moments.Label).Select(size)];
        var leading = Enumerable.Range(0, sizes.Length).Where(j => !(sizes[j] < 0.1 * sizes.Max()));
        return [.. leading.OrderByDescending(j => sizes[j]).Select(j => Moments.Slots[j])];
    }

    private ScoreSums Penalised(ScoreSums sums, ScorePoint point)
    {
        Matrix<double> prior = Data.WorkingWeight * Moments.PriorInformation();
        sums = sums with
        {
            Value = sums.Value - (prior * Vector<double>.Build.Dense(point.Theta)),
            Jacobian = sums.Jacobian + prior,
        };
        return Moments.Penalty > 0 && Firth.At(Data, Moments, point) is var (score, jacobian, _)
            ? sums with { Value = sums.Value + (Moments.Penalty * score), OfPenalty = Moments.Penalty * jacobian }
            : sums;
    }
}
