namespace Eiv.ML.Benchmarks;

/// <summary>
/// Runs the self-tuning fit, with random options, on the random programs' data. It must give finite numbers or one of
/// its own errors.
/// </summary>
internal static class FitSoak
{
    private const string Fitted = "fitted";

    public static int Run(string[] args)
    {
        var arguments = new Arguments(args);
        if (!arguments.Wants("fits"))
        {
            return 0;
        }

        var results = Report.Replicate(arguments.Number("runs", 10_000) / 2, arguments.Number("seed", 0), Try);
        Report.Table("Self-tuning fits", "outcome", "count");
        foreach (var group in results.GroupBy(result => result.Outcome).OrderByDescending(group => group.Count()))
        {
            Report.Row(group.Key, $"{group.Count():N0}");
        }

        return results.All(result => result.IsSound) ? 0 : 1;
    }

    private static (string Outcome, bool IsSound) Try(int seed)
    {
        var random = new Random(~seed);
        T Any<T>(params T[] choices) => choices[random.Next(choices.Length)];
        RandomProgram drawn = RandomProgram.Draw(seed, EivMethod.Conic);
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(60));
        var options = new EivTrainer.Options
        {
            Method = Any(
                EivMethod.Conic,
                EivMethod.Conic,
                EivMethod.Conic,
                EivMethod.Conic,
                EivMethod.CompensatedMu,
                EivMethod.Mu,
                EivMethod.Dantzig),
            FitIntercept = Any(true, true, false),
            Standardize = Any(true, true, false),
            GapRule = drawn.Rule!.Value,
            Refit = Any(true, true, true, false),
            CrossValidate = Any<bool?>(null, null, true, false),
            ConfidenceLevel = 0.9,
            SimultaneousIntervals = Any(false, false, true),
            IntervalSlots = Any<string[]>([], ["x0"]),
            LowerBound = Any<double?>(null, null, null, null, 0),
            Constraints = Any<LinearConstraint[]>([], [], [], [], [LinearConstraint.SumEquals(1)]),
            PenaltyFactors = Any<Dictionary<string, double>>([], [], new() { ["x0"] = 0 }),
            CalibrateForNoisyInputs = Any(false, false, true),
            NumberOfThreads = 1,
            CancellationToken = patience.Token,
        };
        options.Select = options.Refit ? Any<bool?>(null, null, true, false) : null;
        try
        {
            var model = drawn.Data.Model(
                MeasurementNoise.FromVariances(
                    [.. drawn.Noise.Zip(drawn.Scaling.Factors, (variance, factor) => variance / (factor * factor))]),
                options);
            EivSummary summary = model.GetEivSummary();
            double[] theta = summary.Estimates(),
                numbers =

                [
                    summary.Intercept,
                    .. theta,
                    .. drawn.Data.Scores(model),
                    .. summary.Path.Select(point => point.CorrectedLoss),
                    .. summary
                        .Coefficients.SelectMany(slot =>
                            new[] { slot.StandardError, slot.Lower, slot.Upper, slot.PValue })
                        .OfType<double>(),
                ];
            bool isInside = theta.Min() >= (options.LowerBound ?? double.MinValue)
                && (options.Constraints.Count == 0 || Math.Abs(theta.Sum() - 1) < 1e-5);
            return numbers.All(double.IsFinite) && isInside
                ? (Fitted, true)
                : throw new InvalidOperationException($"A number is not finite, or breaks a constraint.\n{summary}");
        }
        catch (EivDataException)
        {
            return ("refused the data, with the mend", true);
        }
        catch (EivSolveException refusal)
        {
            Console.Error.WriteLine(
                $"Seed {seed}, {options.Method}, {drawn.Data.Y.Length} × {drawn.Data.Width}: {refusal.Message}");
            return ($"refused the program: {refusal.Status}", true);
        }
        catch (Exception failure)
        {
            Console.Error.WriteLine($"Seed {seed}: {failure}");
            return (failure is OperationCanceledException ? "hang" : "crash", false);
        }
    }
}
