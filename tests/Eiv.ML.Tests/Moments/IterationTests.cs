using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Moments;

namespace Eiv.ML.Tests.Moments;

public class IterationTests
{
    [Fact]
    public void Newton_finds_a_root_that_full_steps_would_fly_from()
    {
        NewtonResult result = Solve(x => -Math.Atan(x - 3), x => 1 / (1 + ((x - 3) * (x - 3))));

        Assert.Equal(NewtonStatus.Converged, result.Status);
        Assert.Equal(3, result.Point[0], 1e-9);
    }

    [Fact]
    public void Equations_that_only_tend_to_0_are_unbounded() =>
        Assert.Equal(NewtonStatus.Unbounded, Solve(x => Math.Exp(-x), x => Math.Exp(-x)).Status);

    [Fact]
    public void A_Jacobian_that_is_singular_from_the_start_is_not_taken_for_separation() =>
        Assert.Equal(NewtonStatus.Singular, Solve(_ => 1, _ => 0).Status);

    [Fact]
    public void Acceleration_settles_a_slow_linear_map_in_a_few_steps()
    {
        double[] rates = [0.999, 0.99, 0.5];
        int steps = 0;
        EmStep Map(Vector<double> point)
        {
            steps++;
            Vector<double> next = point.MapIndexed((j, value) => 1 + (rates[j] * (value - 1)), Zeros.Include);
            return new(point, next, (next - point).L2Norm(), (point - 1).L2Norm());
        }

        Vector<double>? found = Anderson.FixedPoint(Map, Vector<double>.Build.Dense(3), 1e-9, 1e-9, mostSteps: 400);

        Close.All([1, 1, 1], found!, 1e-5);
        Assert.InRange(steps, 4, 30);
    }

    [Theory]
    [InlineData(400, 0.01, 0.25)]
    [InlineData(127, 0.01, 0.125)]
    [InlineData(127, 1e-4, null)]
    public void Short_steps_across_a_plateau_go_on_until_they_run_out(int mostSteps, double slowTolerance, double? end)
    {
        static EmStep Map(Vector<double> point)
        {
            Vector<double> next = point.Map(value => Math.Min(value + (1.0 / 1024), 0.25), Zeros.Include);
            return new(point, next, (next - point).L2Norm(), Math.Abs(point[0] - 0.25));
        }

        Vector<double>? found = Anderson.FixedPoint(Map, Vector<double>.Build.Dense(1), 1e-9, slowTolerance, mostSteps);

        Assert.Equal(end, found?[0]);
    }

    private static NewtonResult Solve(Func<double, double> value, Func<double, double> jacobian) =>
        new Newton(Matrix<double>.Build.DenseIdentity(1), 100, Workers.Serial).Solve(
            x => new(Vector<double>.Build.Dense(1, value(x[0])), Matrix<double>.Build.Dense(1, 1, jacobian(x[0]))),
            Vector<double>.Build.Dense(1));
}
