using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Moments;
using Microsoft.ML.Runtime;

namespace Eiv.ML.Tests.Equations;

/// <summary>The analytic derivatives of the stacked equations, against central differences.</summary>
public class JacobianTests
{
    private const int Rows = 400;
    private const int Clusters = 20;

    public static IEnumerable<object[]> Cases =>
        from family in Enum.GetValues<EivFamily>()
        from hasGaps in new[] { false, true }
        from hasCellErrors in new[] { false, true }
        select new object[] { family, hasGaps, hasCellErrors };

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_scores_Jacobian_is_its_derivative(EivFamily family, bool hasGaps, bool hasCellErrors)
    {
        var (driver, estimate) = Fit(family, hasGaps, hasCellErrors, 1);
        Root root = estimate.Root!;
        int[] free = driver.Data.Free(root.Moments);
        ScoreSums At(int position, double step)
        {
            double[] theta = [.. root.Point.Theta];
            theta[position] += step;
            int[] slots = root.Moments.Slots;
            ScorePoint point =
                RiskPass.WithBaseline(root.Point with { Theta = theta, Baseline = null }, slots, driver.Data.Rows);
            return new ScorePass(slots, point).Run(driver.Data.Rows, Rows);
        }

        foreach (int j in free)
        {
            Vector<double> difference = (At(j, -1e-5).Value - At(j, 1e-5).Value) / 2e-5;
            Close.All(difference.At(free), root.Sums.Jacobian.Column(j).At(free), 1e-4);
        }
    }

    /// <summary>
    /// This takes in the imputation model's information, the cross Jacobian, and a reliability's variance.
    /// </summary>
    [Theory]
    [MemberData(nameof(Cases))]
    public void A_clusters_influence_is_the_estimates_derivative_in_its_weight(
        EivFamily family, bool hasGaps, bool hasCellErrors)
    {
        var (driver, estimate) = Fit(family, hasGaps, hasCellErrors, 1);
        Root root = estimate.Root!;
        int[] free = driver.Data.Free(root.Moments);
        Matrix<double> directions = root.Sums.Jacobian.At(free).Inverse().Padded(free, root.Moments.Size).Transpose();
        Influence influence = new Sandwich(driver.Data, root.Moments).InfluenceOf(root, estimate.Noise, directions);
        var pass = new ClusterPass(root.Moments.Slots, influence, Clusters, []);

        MatrixView totals = pass.Totals(driver.Data.Rows.Run(pass));

        double[] Slopes(float weight) =>
            Fit(family, hasGaps, hasCellErrors, weight) is var (other, fit)
                ? fit.Theta.Times(other.Units.Coefficients).Values
                : [];
        double[] differences = [.. Slopes(1.0625f).Zip(Slopes(0.9375f), (more, less) => (more - less) * 8)];
        double[] analytic = [.. differences.Select((_, j) => totals[0, j] * driver.Units.Coefficients[j])];
        // The imputation model of a Cox fit takes its baseline as known.
        Close.All(differences, analytic, (family == EivFamily.Cox && hasGaps ? 0.05 : 0.01) * differences.Max(Math.Abs));
    }

    private static (Driver Driver, Estimate Estimate) Fit(
        EivFamily family, bool hasGaps, bool hasCellErrors, float firstWeight)
    {
        var features = new Design(Rows, 3, [0.5, -0.3, 0.3], 0.3, 1, NoiseSd: 0.4, Missing: hasGaps ? 0.15 : 0);
        Dataset rows = family == EivFamily.Linear ? features.Draw(3) : new FamilyDesign(family, features).Draw(3).Rows;
        rows = rows with { Weights = [.. Enumerable.Range(0, Rows).Select(i => i % Clusters == 0 ? firstWeight : 1)] };
        rows.ScalarColumns["Cluster"] = [.. Enumerable.Range(0, Rows).Select(i => (float)(i % Clusters))];
        rows.Extra["Errors"] = [.. Enumerable.Range(0, Rows).Select(i => (float[])[0.4f, 0, 0.4f])];
        foreach (int i in Enumerable.Range(0, hasGaps ? 0 : Rows))
        {
            rows.Extra["Errors"][i][0] = 0.1f * (1 + (i % 5));
        }

        var ml = new MLContext(0);
        MeasurementNoise noise =
            hasCellErrors ? MeasurementNoise.FromStandardErrorColumn("Errors") : MeasurementNoise.FromReliabilities(0.85);
        IDataView data = ml.Transforms.EstimateNoiseVariance(noise: noise).Fit(rows.View()).Transform(rows.View());
        var times = new SurvivalReader(new("Label", "Event", null, null), "Weight", new(), Workers.Serial);
        var extras =
            new ExtraColumns(data.Schema, "Cluster", null) { Risk = family == EivFamily.Cox ? times.Read(data) : null };
        var view = new TrainingView(data, "Features", "Label", "Weight", Workers.Serial, null, extras);
        using IChannel log = ((IChannelProvider)ml).Start("Test");
        var input = TrainingInput.Read(view, new(), long.MaxValue, Workers.Serial, log);
        var driver = new Driver(input, family, new(), Workers.Serial);
        return (driver, driver.Estimate());
    }
}
