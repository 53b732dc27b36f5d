using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.ErrorsInVariables.Moments;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Eiv.ML.Testing;

/// <summary>
/// A program drawn from a seed: any shape, often indefinite, and at times ill-conditioned, degenerate or constrained.
/// </summary>
internal sealed record RandomProgram(Dataset Data, Scaling Scaling, double[] Noise, GapRule? Rule, SparseProgram Program)
{
    public static RandomProgram Draw(int seed, EivMethod method, bool mayConstrain = true)
    {
        var random = new Random(seed);
        T Any<T>(params T[] choices) => choices[random.Next(choices.Length)];
        int n = Any(3, 8, 20, 50, 120), p = random.Next(12) == 0 ? random.Next(201, 260) : random.Next(1, Any(4, 20, 70));
        double[] effects = [.. Enumerable.Range(0, random.Next(Math.Min(p, 8) + 1)).Select(_ => Any(1, -1, 0.3, 3) * 1.0)];
        var design = new Design(
            n, p, effects, Any(0, 0.5, 0.9, 0.999), Any(0, 0.1, 1), Any(0, 0, 0.3, 1), Any(0, 0, 0.2, 0.6))
        {
            Shape = Any(Shape.Gaussian, Shape.Gaussian, Shape.HeavyTails, Shape.Binary),
            EqualCorrelation = random.Next(4) == 0,
        };
        Dataset data = design.Draw(random.Next()) with { IsSparse = random.Next(5) == 0 };
        data = Any(0, 0, 0, 1, 2) switch
        {
            1 => data.Map((i, j, value) => j == p - 1 ? data.Z[i][0] : value),
            2 when p > 2 => data.Map((i, j, value) => j == p - 1 ? data.Z[i][0] - data.Z[i][1] : value),
            _ => data,
        };
        data = random.Next(5) > 0
            ? data
            : data with { Weights = [.. data.Y.Select(_ => (float)(0.1 + (3 * random.NextDouble())))] };

        // Unstandardised slots may differ a hundredfold in size.
        double spread = Any(0, 0, 0.5, 1), labelSize = Math.Sqrt(data.Y.Average(y => (double)y * y));
        double[] factors = [.. Enumerable.Range(0, p).Select(_ => Math.Pow(10, spread * ((2 * random.NextDouble()) - 1)))];
        var scaling = new Scaling(new double[p], factors, 0, labelSize > 0 ? 1 / labelSize : 1);
        bool compensates = method is EivMethod.Conic or EivMethod.CompensatedMu;
        double stated = compensates ? design.NoiseSd * Any(1, 1, 1.5) : 0;
        double[] noise =
            [.. factors.Select((factor, j) => data.Z.All(row => float.IsNaN(row[j])) ? 0 : Math.Pow(stated * factor, 2))];

        Prior prior = random.Next(4) > 0
            ? Prior.None(p)
            : Prior.None(p) with { Penalties = [.. factors.Select(_ => Any(1, 1, 1, 1, 1, 1, 0, 0.3, 4))] };
        prior = mayConstrain && random.Next(3) == 0 ? Constrain(prior, random) : prior;
        var program = new SparseProgram(
            method == EivMethod.Conic ? Any(0.05, 0.5, 1, 2, 10) : null,
            method == EivMethod.Dantzig ? 0 : Any(0, 1e-4, 0.01, 0.05, 0.3),
            Any(0, 1e-3, 0.02, 0.1, 0.1, 0.5),
            prior);
        return new(data, scaling, noise, compensates ? Any(GapRule.PairCounts, GapRule.Independent) : null, program);
    }

    public Solution Solve(CancellationToken token = default)
    {
        var moments = new CorrectedMoments(new ArrayRows(Data).Table().Sums(Scaling), Rule, Noise, 1 << 16);
        return new WorkingSetSolver(moments, Tolerances.Gap, new(1, token.ThrowIfCancellationRequested)).Solve(Program);
    }

    public PlainMoments Moments() => PlainMoments.Of(Data, Scaling, Noise, Rule);

    private static Prior Constrain(Prior prior, Random random)
    {
        T Any<T>(params T[] choices) => choices[random.Next(choices.Length)];
        int p = prior.Penalties.Length;
        double lower = Any(double.NegativeInfinity, 0, 0, -0.2, 0.01);
        double upper = Any(double.PositiveInfinity, double.PositiveInfinity, 0.4, 2);
        List<SideConstraint> sides = [];
        for (int count = random.Next(3); count > 0; count--)
        {
            bool isSum = random.Next(2) == 0;
            double[] multipliers = [.. Enumerable.Range(0, p).Select(_ => isSum ? 1.0 : Any(0, 0, 1, -1, 0.5))];
            double limit = Any(0, 1, 1, -0.5);
            sides.Add(new(multipliers, limit));
            sides.AddRange(random.Next(2) == 0 ? [new(Array.ConvertAll(multipliers, value => -value), -limit)] : []);
        }

        return prior with
        {
            Lower = [.. Enumerable.Repeat(lower, p)],
            Upper = [.. Enumerable.Repeat(upper, p)],
            Constraints = [.. sides],
        };
    }
}
