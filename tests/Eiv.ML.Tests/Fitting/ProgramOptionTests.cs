using MathNet.Numerics.Statistics;

namespace Eiv.ML.Tests.Fitting;

public class ProgramOptionTests
{
    private static readonly Design Small = new(200, 30, [2, -1, 0.5], 0.3, 0.3, NoiseSd: 0.3);

    // The slots are in very different units, so that a limit applied in the solver's units would show.
    private static readonly double[] Units = [.. Enumerable.Range(0, 30).Select(j => Math.Pow(10, (j % 3) - 1))];
    private static readonly MeasurementNoise Noise =
        MeasurementNoise.FromStandardDeviations([.. Units.Select(unit => 0.3 * unit)]);
    private static readonly Dataset Data = Small.Draw(1).Map((_, j, value) => (float)(value * Units[j]));

    public static TheoryData<EivMethod> Programs =>
        [EivMethod.Conic, EivMethod.CompensatedMu, EivMethod.Mu, EivMethod.Dantzig];

    public static TheoryData<EivMethod, double?> ProgramsAndTaus => new()
    {
        { EivMethod.Conic, 0.6 }, { EivMethod.CompensatedMu, 0.6 }, { EivMethod.Mu, 0.6 }, { EivMethod.Dantzig, 0.6 },
        { EivMethod.Conic, null }, { EivMethod.CompensatedMu, null }, { EivMethod.Mu, null }, { EivMethod.Dantzig, null },
    };

    [Theory]
    [InlineData(EivMethod.Conic, 1.9 / 2.1, 1.9 / 2.1 * 3)]
    [InlineData(EivMethod.CompensatedMu, 1.9 / 2.1, 1.9 / 2.1)]
    [InlineData(EivMethod.Mu, 1.9 / 4.1, 1.9 / 4.1)]
    [InlineData(EivMethod.Dantzig, 1.9 / 4, 1.9 / 4)]
    public void With_one_feature_each_method_has_its_closed_form(EivMethod method, double theta, double objective)
    {
        // z'z/n = 4, D = 2 and b = 2, so θ = (b − τ)/(A + μ).
        var options = new EivTrainer.Options
        {
            Method = method,
            Lambda = method == EivMethod.Conic ? 2 : null,
            Mu = method == EivMethod.Dantzig ? null : 0.1,
            Tau = 0.1,
            Standardize = false,
        };

        EivSummary summary = new Dataset([[2], [-2]], [1, -1]).Fit(MeasurementNoise.FromVariances(2), options);

        Close.Relative(theta, summary.Coefficients[0].Estimate, 1e-7);
        Close.Relative(objective, summary.Objective, 1e-7);
    }

    [Fact]
    public void Standardising_solves_the_program_of_the_standardised_features_with_tau_in_the_labels_units()
    {
        var columns = Enumerable.Range(0, 30).Select(j => Data.Z.Select(row => (double)row[j]))
            .Select(column => (Mean: column.Mean(), Sd: column.PopulationStandardDeviation())).ToArray();
        Dataset byHand = Data.Map((_, j, value) => (float)((value - columns[j].Mean) / columns[j].Sd)) with
        {
            Y = [.. Data.Y.Select(y => y - Data.Y.Average())],
        };
        EivSummary expected = byHand.Fit(
            MeasurementNoise.FromStandardDeviations([.. Units.Select((unit, j) => 0.3 * unit / columns[j].Sd)]),
            new()
            {
                Tau = 0.05,
                Mu = 0.02,
                Standardize = false,
                FitIntercept = false,
            });

        EivSummary actual = Data.Fit(Noise, new() { Tau = 0.05, Mu = 0.02 });

        Close.Relative(expected.Objective!.Value, actual.Objective, 1e-6);
        Close.All(expected.Estimates(), actual.Estimates().Select((value, j) => value * columns[j].Sd), 1e-4);
    }

    [Theory]
    [MemberData(nameof(Programs))]
    public void Every_method_tunes_itself(EivMethod method) =>
        Close.All(
            Small.Theta,
            Data.Fit(Noise, new() { Method = method }).Estimates().Select((value, j) => value * Units[j]),
            method is EivMethod.Mu or EivMethod.Dantzig ? 0.35 : 0.2);

    [Theory]
    [MemberData(nameof(ProgramsAndTaus))]
    public void Bounds_and_constraints_hold_in_the_users_units(EivMethod method, double? tau)
    {
        // Unconstrained, the first three are near 20, −1 and 0.05.
        double[] theta = Data.Fit(Noise, new()
        {
            Method = method,
            Tau = tau,
            LowerBound = -0.9,
            Bounds = { ["x0"] = (0, 18), ["x7"] = (0.01, 1) },
            Constraints =
            [
                LinearConstraint.SumEquals(-0.3, new Dictionary<string, double> { ["x1"] = 1, ["x2"] = 10 }),
                LinearConstraint.SumAtLeast(16),
                LinearConstraint.SumAtMost(17),
            ],
        }).Estimates();

        Assert.InRange(theta[0], 10, 18 + 1e-9);
        Assert.InRange(theta[7], 0.01 - 1e-9, 1);
        Assert.InRange(theta.Min(), -0.9 - 1e-9, 0);
        Assert.Equal(-0.3, theta[1] + (10 * theta[2]), 1e-6);
        Assert.InRange(theta.Sum(), 16 - 1e-6, 17 + 1e-6);
    }

    [Theory]
    [MemberData(nameof(ProgramsAndTaus))]
    public void An_empty_feasible_set_is_reported(EivMethod method, double? tau)
    {
        var failure = Assert.Throws<EivSolveException>(
            () => Data.Fit(
                Noise,
                new() { Method = method, Tau = tau, UpperBound = 0.01, Constraints = [LinearConstraint.SumEquals(1)] }));

        Assert.Equal(EivSolveStatus.Infeasible, failure.Status);
        Says.All(failure.Message, "feasible set is empty", "Loosen");
    }

    [Theory]
    [MemberData(nameof(ProgramsAndTaus))]
    public void A_penalty_factor_of_zero_keeps_a_slot_and_a_large_one_drops_it(EivMethod method, double? tau)
    {
        bool[] Kept(Dictionary<string, double> factors) =>
        [
            .. Data.Fit(Noise, new()
                {
                    Method = method, Tau = tau, Mu = 0, Select = tau is null ? true : null, PenaltyFactors = factors,
                })
                .Coefficients
                .Select(slot => slot.Estimate != 0 && !(slot.InclusionProbability < 0.5)),
        ];

        bool[] plain = Kept([]), changed = Kept(new() { ["x20"] = 0, ["x0"] = 100 });

        Assert.Equal([true, false, false, true], [plain[0], plain[20], changed[0], changed[20]]);
    }

    [Fact]
    public void A_kept_covariate_that_presses_on_its_bound_does_not_make_the_automatic_fit_infeasible()
    {
        double[] theta = Data.Fit(options: new() { LowerBound = 0, PenaltyFactors = { ["x1"] = 0 } }).Estimates();

        Assert.InRange(theta[0], 10, 25);
        Assert.InRange(theta[1], 0, 0.03);
    }

    [Theory]
    [InlineData(EivMethod.Conic, 30)]
    [InlineData(EivMethod.Conic, 250)]
    [InlineData(EivMethod.CompensatedMu, 30)]
    [InlineData(EivMethod.CorrectedLeastSquares, 5)]
    public void A_weight_of_two_equals_a_repeated_row(EivMethod method, int p)
    {
        Dataset data = (Small with { P = p, Missing = 0.1 }).Draw(2);
        bool hasConstants = method != EivMethod.CorrectedLeastSquares;
        EivSummary Fit(Dataset rows) => rows.Fit(
            MeasurementNoise.FromReliabilities(0.9),
            new() { Method = method, Mu = hasConstants ? 0.03 : null, Tau = hasConstants ? 0.05 : null });

        EivSummary repeated = Fit(data.Rows([.. Enumerable.Range(0, 200), .. Enumerable.Range(0, 70)]));
        EivSummary weighted = Fit(data with { Weights = [.. Enumerable.Range(0, 200).Select(row => row < 70 ? 2f : 1f)] });

        Assert.NotEqual(0, weighted.Coefficients[0].Estimate);
        Close.All([repeated.Intercept, .. repeated.Estimates()], [weighted.Intercept, .. weighted.Estimates()], 1e-6);
    }

    [Fact]
    public void Noise_too_large_for_corrected_least_squares_names_the_slots() => Says.Error<EivDataException>(
        () => new Design(500, 5, [1], 0.9, 1).Draw(1)
            .Fit(MeasurementNoise.FromReliabilities(1, 0.7, 1, 1, 1), new() { Method = EivMethod.CorrectedLeastSquares }),
        "slot 'x1' is too large", "Declare less noise");
}
