using CsCheck;

namespace Eiv.ML.Tests.Fitting;

/// <summary>Changes to the data that must not change the fit, over random designs and every way of fitting.</summary>
public class InvarianceTests
{
    private const int Cases = 30;

    private static readonly Gen<Case> AnyCase =
        from seed in Gen.Int[0, 1_000_000]
        from mode in OneOf("automatic", "selecting", "cross-validated", "conic", "selector", "least squares")
        from p in OneOf(5, 12, 230)
        from spread in Gen.Bool
        from shape in OneOf(Shape.Gaussian, Shape.Skewed, Shape.Binary)
        from noise in OneOf(0, 0.2)
        from missing in OneOf(0, 0.15)
        let width = mode == "least squares" ? 5 : p
        let effects = spread ? Enumerable.Repeat(0.4, Math.Min(width, 25)).ToArray() : [2, -2]
        select new Case(
            new(120, width, effects, 0.4, 0.3, shape == Shape.Binary ? 0 : noise, missing) { Shape = shape },
            seed,
            mode);

    [Fact]
    public void Permuting_rows_changes_nothing() =>
        ForAll((fit, data) => Close.All(fit.Fit(data), fit.Fit(data.Rows(fit.Shuffled(data.Y.Length))), 1e-4));

    [Fact]
    public void Permuting_columns_permutes_the_coefficients() => ForAll((fit, data) =>
    {
        int[] order = fit.Shuffled(data.Width);
        double[] before = fit.Fit(data);
        Close.All(order.Select(j => before[j]), fit.Fit(data.Map((i, j, _) => data.Z[i][order[j]])), 1e-4);
    });

    [Fact]
    public void Flipping_a_slot_or_the_label_flips_the_signs() => ForAll((fit, data) => Close.All(
        fit.Fit(data).Select((value, j) => j == 1 ? value : -value),
        fit.Fit(data.Map((_, j, value) => j == 1 ? -value : value) with { Y = [.. data.Y.Select(y => -y)] }),
        1e-4));

    [Fact]
    public void Changing_units_rescales_the_coefficients() => ForAll((fit, data) =>
    {
        double[] units = [.. fit.Shuffled(data.Width).Select(j => Math.Pow(7, (j % 9) - 4))];
        Close.All(
            fit.Fit(data),
            fit.Fit(data.Map((_, j, value) => (float)(value * units[j])), units)
                .Zip(units, (value, unit) => value * unit),
            1e-4);
    });

    [Fact]
    public void A_constant_column_changes_nothing() =>
        ForAll((fit, data) => Close.All([.. fit.Fit(data), 0], fit.Fit(data.WithColumn(_ => 3)), 1e-4));

    [Fact]
    public void Sparse_input_equals_dense() =>
        ForAll((fit, data) => Close.All(fit.Fit(data), fit.Fit(data with { IsSparse = true }), 1e-4));

    [Fact]
    public void Streamed_input_equals_stored() =>
        ForAll(
            (drawn, _) =>
            {
                Case fit = drawn with
                {
                    Design = drawn.Design with { N = 16_000, P = 12, Effects = [.. drawn.Design.Effects.Take(12)] },
                };
                Dataset data = fit.Design.Draw(fit.Seed) with { TellsCount = fit.Seed % 2 == 0 };
                List<string> log = [];
                var ml = new MLContext();
                ml.Log += (_, message) => log.Add(message.RawMessage);
                EivTrainer.Options options = fit.Options();
                options.MemoryBudgetBytes = 1_200_000;

                double[] streamed = data.Pipeline(ml, fit.Design.Noise, options)
                    .Fit(data.View())
                    .GetEivSummary()
                    .Estimates();

                Assert.Contains(log, line => line.EndsWith("into sums.", StringComparison.Ordinal));
                Close.All(fit.Fit(data), streamed, 1e-6);
            },
            cases: 12);

    private static Gen<T> OneOf<T>(params T[] choices) => Gen.Int[0, choices.Length - 1].Select(i => choices[i]);

    // CsCheck seeds only the first case of a run, so each case gets a run, and a fixed seed, of its own.
    private static void ForAll(Action<Case, Dataset> check, int cases = Cases)
    {
        for (uint i = 0; i < cases; i++)
        {
            AnyCase.Sample(
                fit => check(fit, fit.Design.Draw(fit.Seed)),
                seed: new PCG(i, 2026 + i).ToString(),
                iter: 1,
                threads: 1);
        }
    }

    private sealed record Case(Design Design, int Seed, string Mode)
    {
        public EivTrainer.Options Options() => Mode switch
        {
            "cross-validated" => new() { CrossValidate = true, Refit = Design.P > 12 },
            "selecting" => new() { Select = true },
            "conic" => new() { Tau = 0.08, Mu = 0.02 },
            "selector" => new() { Method = EivMethod.CompensatedMu, Tau = 0.08, Mu = 0.02 },
            "least squares" => new() { Method = EivMethod.CorrectedLeastSquares },
            _ => new(),
        };

        public double[] Fit(Dataset data, double[]? units = null)
        {
            double[] theta = data.Fit(
                MeasurementNoise.FromStandardDeviations([.. (units ?? [1]).Select(unit => unit * Design.NoiseSd)]),
                Options())
                .Estimates();
            Assert.NotEmpty(theta.Support());
            return theta;
        }

        public int[] Shuffled(int count)
        {
            int[] order = [.. Enumerable.Range(0, count)];
            new Random(Seed).Shuffle(order);
            return order;
        }
    }
}
