using System.Reflection;
using System.Runtime.Loader;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Moments;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Eiv.ML.Tests.Solvers;

public class CertificateTests
{
    [Theory]
    [InlineData(EivMethod.Conic, 250)]
    [InlineData(EivMethod.CompensatedMu, 60)]
    [InlineData(EivMethod.Mu, 30)]
    [InlineData(EivMethod.Dantzig, 30)]
    public void Plain_loops_on_the_raw_data_confirm_every_certificate(EivMethod method, int programs)
    {
        int nonZero = 0, withoutMu = 0, indefinite = 0, constrained = 0;
        foreach (int seed in Enumerable.Range(50_000, programs))
        {
            RandomProgram drawn = RandomProgram.Draw(seed, method);
            Solution solution;
            try
            {
                solution = drawn.Solve();
            }
            catch (EivSolveException refusal)
                when (refusal.Status != EivSolveStatus.NotCertified || drawn.Program is { Mu: 0, Tau: 0 })
            {
                // With μ > 0 and no side constraints every θ is feasible. With μ = τ = 0, a singular A may defeat any
                // solver.
                Assert.True(
                    refusal.Status == EivSolveStatus.NoFixedPoint || drawn.Program.Mu == 0
                        || drawn.Program.Prior.IsConstrained,
                    $"Seed {seed}.");
                continue;
            }

            PlainMoments moments = drawn.Moments();
            var found = PlainCertificate.Check(moments, drawn.Program, solution);
            Assert.True(PlainCertificate.Holds(found), $"Seed {seed}: {found}.");
            nonZero += solution.Theta.Count > 0 ? 1 : 0;
            withoutMu += drawn.Program.Mu == 0 ? 1 : 0;
            constrained += drawn.Program.Prior.IsConstrained ? 1 : 0;
            indefinite += moments.B.Length < 70
                && Matrix<double>.Build.DenseOfRowArrays(moments.A).Evd().EigenValues.Any(value => value.Real < -1e-6)
                ? 1
                : 0;
        }

        Assert.InRange(nonZero, programs / 3, programs);
        Assert.All(
            [withoutMu, constrained, method is EivMethod.Mu or EivMethod.Dantzig ? 1 : indefinite],
            count => Assert.True(count > 0));
    }

    [Theory]
    [InlineData(null)]
    [InlineData(0.0)]
    public void A_support_far_larger_than_the_rows_that_bind_is_certified_with_exact_zeros_outside(double? lower)
    {
        const int P = 900;
        Prior prior = Prior.None(P) with { Lower = lower is null ? null : new double[P] };
        Dataset data = (Design.A with { N = 80, P = P, EqualCorrelation = true, Rho = 0.5 }).Draw(1);
        var drawn = new RandomProgram(
            data,
            new(new double[P], prior.Penalties, 0, 0.25),
            [.. Enumerable.Repeat(0.2, P)],
            null,
            new(2, 0.001, 0.3, prior));

        Solution solution = drawn.Solve();

        // A slot can be in the support only if its price reaches its penalty.
        Assert.True(PlainCertificate.Holds(PlainCertificate.Check(drawn.Moments(), drawn.Program, solution)));
        Assert.InRange(solution.Theta.Count, 64 + (2 * solution.Dual.U.Count), P - 100);
        Assert.All(solution.Theta.Indices, slot => Assert.InRange(Math.Abs(solution.Prices[slot]), 0.999, 3));
    }

    [Fact]
    public void The_plain_check_rejects_a_solution_that_is_slightly_off()
    {
        var drawn = new RandomProgram(
            (Design.A with { N = 60, P = 20 }).Draw(1),
            new(new double[20], [.. Enumerable.Repeat(1.0, 20)], 0, 1),
            new double[20],
            null,
            new(1, 0.04, 0.04, Prior.None(20)));
        Solution solution = drawn.Solve();
        bool Holds(double factor) =>
            PlainCertificate.Holds(
                PlainCertificate.Check(
                    drawn.Moments(),
                    drawn.Program,
                    solution with
                    {
                        Theta = solution.Theta.Plus(solution.Theta, factor),
                        T = solution.T * (1 + factor),
                    }));

        Assert.Equal([false, true, false], [Holds(-1e-5), Holds(0), Holds(1e-5)]);
    }

    [Fact]
    public void A_solve_that_cannot_be_certified_throws_and_says_what_to_change()
    {
        var failure = Assert.Throws<EivSolveException>(
            () => Design.A.Draw(1).Fit(Design.A.Noise, new() { Tau = 0.02, Tolerance = 1e-30 }));

        Assert.Equal(EivSolveStatus.NotCertified, failure.Status);
        Says.All(failure.Message, "duality gap", "raise Tolerance");
    }

    [Theory]
    [InlineData(EivMethod.Conic, false)]
    [InlineData(EivMethod.CorrectedLeastSquares, false)]
    [InlineData(EivMethod.Dantzig, true)]
    public void Only_the_linear_selectors_load_OR_Tools(EivMethod method, bool loads)
    {
        var context = new WatchedContext();
        context
            .LoadFromAssemblyName(typeof(CertificateTests).Assembly.GetName())
            .GetType(typeof(CertificateTests).FullName!)!
            .GetMethod(nameof(FitWithBounds), BindingFlags.NonPublic | BindingFlags.Static)!
            .Invoke(null, [(int)method]);

        Assert.Equal(loads, context.Asked.Contains("Google.OrTools"));
    }

    private static void FitWithBounds(int method) =>
        (Design.A with { P = 40 }).Draw(1).Fit(
            MeasurementNoise.FromVariances(0.2),
            new() { Method = (EivMethod)method, LowerBound = method == (int)EivMethod.CorrectedLeastSquares ? null : 0 });

    /// <summary>Loads a fresh copy of the library, and notes every assembly that it asks for.</summary>
    private sealed class WatchedContext : AssemblyLoadContext
    {
        public List<string?> Asked { get; } = [];

        protected override Assembly? Load(AssemblyName name)
        {
            Asked.Add(name.Name);
            return name.Name is "Eiv.ML.Tests" or "Eiv.ML.Testing" or "Microsoft.ML.ErrorsInVariables"
                ? LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, name.Name + ".dll"))
                : null;
        }
    }
}
