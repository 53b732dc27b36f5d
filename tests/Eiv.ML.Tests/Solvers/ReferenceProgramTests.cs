using System.Text.Json;

namespace Eiv.ML.Tests.Solvers;

public class ReferenceProgramTests
{
    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "Reference");

    public static TheoryData<string> Cases =>
        [.. Directory.GetFiles(Folder, "*.json").Select(path => Path.GetFileNameWithoutExtension(path))];

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_trainer_agrees_with_a_general_solver(string name)
    {
        var given = JsonSerializer.Deserialize<Case>(
            File.ReadAllText(Path.Combine(Folder, name + ".json")), JsonSerializerOptions.Web)!;
        EivSummary Fit() => new Dataset(given.Z, given.Y).Fit(MeasurementNoise.FromVariances(given.Variances), new()
        {
            Method = Enum.Parse<EivMethod>(given.Method),
            Lambda = given.Lambda,
            Mu = given.Mu,
            Tau = given.Tau,
            FitIntercept = false,
            Standardize = false,
            LowerBound = given.Lower,
            UpperBound = given.Upper,
            Constraints = given.Total is double total ? [LinearConstraint.SumEquals(total)] : [],
        });

        if (given.Expected.Status != "optimal")
        {
            var status = given.Expected.Status == "infeasible" ? EivSolveStatus.Infeasible : EivSolveStatus.NoFixedPoint;
            Assert.Equal(status, Assert.Throws<EivSolveException>(Fit).Status);
            return;
        }

        EivSummary summary = Fit();
        double[] theta = summary.Estimates();
        Close.Relative(given.Expected.Objective, summary.Objective, 1e-6);
        Assert.InRange(summary.DualityGap!.Value, 0, 1e-7);
        Assert.All(
            theta,
            value => Assert.InRange(value, given.Lower ?? double.MinValue, (given.Upper ?? double.MaxValue) + 1e-15));
        Assert.Equal(given.Total ?? theta.Sum(), theta.Sum(), 1e-7);
        if (name == "compensated-mu-portfolio")
        {
            // Every feasible point is optimal here, so feasibility is what there is to check.
            var moments = PlainMoments.Of(
                new(given.Z, given.Y),
                new(new double[theta.Length], [.. theta.Select(_ => 1.0)], 0, 1),
                given.Variances,
                null);
            Close.All(moments.B, moments.Times(theta), (given.Mu * theta.Sum()) + given.Tau + 1e-7);
            return;
        }

        Close.All(given.Expected.Theta, theta, 1e-3);
        Assert.All(
            theta.Zip(given.Expected.Theta).Where(pair => Math.Abs(pair.Second) < 1e-8),
            pair => Assert.Equal(0, pair.First));
    }

    private sealed record Case(
        string Method,
        double? Lambda,
        double Mu,
        double Tau,
        float[][] Z,
        float[] Y,
        double[] Variances,
        double? Lower,
        double? Upper,
        double? Total,
        Outcome Expected);

    private sealed record Outcome(string Status, double Objective, double[] Theta);
}
