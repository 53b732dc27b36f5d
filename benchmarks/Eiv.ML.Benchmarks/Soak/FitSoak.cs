namespace Eiv.ML.Benchmarks;

/// <summary>
/// Runs the self-tuning fits with random options on awkward data. They must give finite numbers or one of their own
/// errors.
/// </summary>
internal static class FitSoak
{
    public static int Run(string[] args)
    {
        var arguments = new Arguments(args);
        int runs = arguments.Number("runs", 10_000), seed = arguments.Number("seed", 0);
        bool isSound = !arguments.Wants("fits") || Tally("Linear fits", runs / 2, seed, Linear);
        isSound &= !arguments.Wants("families") || Tally("Logistic and Poisson fits", runs / 5, seed, FamilySoak.Fit);
        return isSound ? 0 : 1;
    }

    /// <summary>Throws unless all of a model's numbers are finite.</summary>
    public static void RequireFinite(EivSummary summary, IEnumerable<float> scores)
    {
        double?[] numbers =
        [
            summary.Intercept,
            .. summary.Estimates(),
            .. scores,
            .. summary.Path.Select(point => point.CorrectedLoss),
            .. summary.Coefficients.SelectMany(slot => new[] { slot.StandardError, slot.Lower, slot.Upper, slot.PValue }),
        ];
        if (!numbers.OfType<double>().All(double.IsFinite))
        {
            throw new InvalidOperationException($"A number is not finite.\n{summary}");
        }
    }

    private static bool Tally(string title, int runs, int firstSeed, Action<int, CancellationToken> fit)
    {
        var results = Report.Replicate(runs, firstSeed, seed => Try(seed, fit));
        Report.Table(title, "outcome", "count");
        foreach (var (outcome, count) in results.CountBy(result => result.Outcome).OrderByDescending(pair => pair.Value))
        {
            Report.Row(outcome, $"{count:N0}");
        }

        return results.All(result => result.IsSound);
    }

    private static (string Outcome, bool IsSound) Try(int seed, Action<int, CancellationToken> fit)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(60));
        try
        {
            fit(seed, patience.Token);
            return ("fitted", true);
        }
        catch (EivDataException)
        {
            return ("refused the data, with the mend", true);
        }
        catch (EivSolveException refusal)
        {
            Console.Error.WriteLine($"Seed {seed}: {refusal.Message}");
            return ($"refused the program: {refusal.Status}", true);
        }
        catch (Exception failure)
        {
            Console.Error.WriteLine($"Seed {seed}: {failure}");
            return (failure is OperationCanceledException ? "hang" : "crash", false);
        }
    }

    private static void Linear(int seed, CancellationToken token)
    {
        var random = new Random(~seed);
        T Any<T>(params T[] choices) => choices[random.Next(choices.Length)];
        RandomProgram drawn = RandomProgram.Draw(seed, EivMethod.Conic);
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
            CancellationToken = token,
        };
        options.Select = options.Refit ? Any<bool?>(null, null, true, false) : null;
        var variances = drawn.Noise.Zip(drawn.Scaling.Factors, (variance, factor) => variance / (factor * factor));
        var model = drawn.Data.Model(MeasurementNoise.FromVariances([.. variances]), options);
        EivSummary summary = model.GetEivSummary();
        RequireFinite(summary, drawn.Data.Scores(model));
        double[] theta = summary.Estimates();
        if (theta.Min() < options.LowerBound || (options.Constraints.Count > 0 && Math.Abs(theta.Sum() - 1) >= 1e-5))
        {
            throw new InvalidOperationException($"A constraint is broken.\n{summary}");
        }
    }
}
