using MathNet.Numerics.Statistics;

namespace Eiv.ML.Benchmarks;

/// <summary>Whether an averaged fit's probabilities, groups and intervals come true on real matrices of features.</summary>
internal sealed class SelectionStudy(Arguments arguments)
{
    private const int MostNamed = 10;

    private readonly Report _report = new();
    private readonly int _runs = arguments.Number("runs", 80);
    private readonly int _seed = arguments.Number("seed", 0);

    public static int Run(string[] args) => new SelectionStudy(new(args)).Run();

    private static IEnumerable<(string Name, PlantedDesign Design)> Matrices()
    {
        if (PublicData.Folder is null)
        {
            Console.Error.WriteLine("The public data sets are skipped: set EIV_DATA to the folder that holds them.");
            yield break;
        }

        Dataset communities = PublicData.Load("communities.csv", "ViolentCrimesPerPop");
        yield return ("eyedata", PlantedDesign.On(PublicData.Load("eyedata.csv", "trim32"), 4));
        yield return ("riboflavin", PlantedDesign.On(PublicData.Load("riboflavin.csv", "y"), 4, 1000));
        yield return ("communities", PlantedDesign.On(communities, 10));
        yield return ("communities-300", PlantedDesign.On(communities.Rows(Enumerable.Range(0, 300)), 4));
    }

    /// <summary>The slot without an effect that is hardest to tell from a given one.</summary>
    private static int Rival(Dataset data, double[] theta, int slot)
    {
        double Product(int other) => Math.Abs(data.Clean.Sum(row => row[slot] * row[other]));
        return Enumerable.Range(0, theta.Length).Where(other => theta[other] == 0).DefaultIfEmpty(slot).MaxBy(Product);
    }

    private static bool Covers(EivCoefficient found, double truth) => found.Lower <= truth && truth <= found.Upper;

    private static double Error(IEnumerable<double> estimates, double[] theta) =>
        estimates.Zip(theta, (estimate, truth) => (estimate - truth) * (estimate - truth)).Sum();

    private static Trial Try((Dataset Data, double[] Theta) sample, MeasurementNoise? noise)
    {
        var (data, theta) = sample;
        int[] effects = [.. theta.Support().Take(MostNamed)];
        int[] rivals = [.. effects.Select(slot => Rival(data, theta, slot)).Where(slot => theta[slot] == 0)];
        var options = new EivTrainer.Options
        {
            NumberOfThreads = 1,
            ConfidenceLevel = 0.95,
            IntervalSlots = [.. effects.Union(rivals).Select(slot => $"x{slot}")],
        };
        return new(data, theta, effects, rivals, data.Fit(noise, options));
    }

    private int Run()
    {
        Report.Table(
            $"Planted effects, {_runs} runs",
            "features", "seen", "named effect covered", "its rival covered", "median width", "real, above 0.9",
            "real, 0.5 to 0.9", "groups with an effect", "joint effect covered", "error of θ", "lasso's", "SuSiE's");
        foreach (var (name, clean) in Matrices())
        {
            (string Kind, PlantedDesign Design)[] kinds =
                [("clean", clean), ("noise", clean with { NoiseSd = 0.4 }), ("gaps", clean with { Missing = 0.15 })];
            foreach (var (kind, design) in kinds.Where(entry => arguments.Wants(name, entry.Kind, $"{name}-{entry.Kind}")))
            {
                Summarise(name, kind, Report.Replicate(_runs, _seed, seed => Try(design.Draw(seed), design.Noise)));
            }
        }

        var dense =
            new Design(300, 200, [.. Enumerable.Repeat(0.1, 200)], 0.5, 0.7, NoiseSd: 0.5) { HasRandomSizes = true };
        Trial Dense(int seed) => Try((dense.For(seed).Draw(seed), dense.For(seed).Theta), dense.Noise);
        if (arguments.Wants("dense"))
        {
            Summarise("dense", "noise", Report.Replicate(_runs, _seed, Dense));
        }

        return _report.ExitCode;
    }

    private void Summarise(string name, string kind, Trial[] trials)
    {
        IEnumerable<bool> Covered(Func<Trial, int[]> slots) =>
            trials.SelectMany(trial => slots(trial).Select(j => Covers(trial.Fit.Coefficients[j], trial.Theta[j])));
        IEnumerable<bool> Real(double above, double most) => trials.SelectMany(trial =>
            trial.Fit.Coefficients.Zip(trial.Theta)
                .Where(slot => slot.First.InclusionProbability > above && slot.First.InclusionProbability <= most)
                .Select(slot => slot.Second != 0));
        string Root(IEnumerable<double> squares) => $"{Math.Sqrt(squares.Average()):F2}";

        var named = trials.SelectMany(trial => trial.Effects.Select(j => trial.Fit.Coefficients[j]));
        var groups = trials.SelectMany(trial => trial.Fit.EffectGroups.Select(group => (group, trial.Theta))).ToArray();
        bool hasPeers = arguments.Number("peers", 1) > 0;
        double[][]? susie = hasPeers ? Peer.Susie([.. trials.Select(trial => trial.Data)]) : null;
        double Lasso(int run) => Error(NaiveLasso.Fit(trials[run].Data).Coefficients, trials[run].Theta);
        Report.Row(
            name,
            kind,
            Share(Covered(trial => trial.Effects), 0.9),
            Share(Covered(trial => trial.Rivals), 0.9),
            $"{named.Select(slot => slot.Upper - slot.Lower ?? double.PositiveInfinity).Median():F2}",
            Share(Real(0.9, 1), 0.93, hasCount: true),
            Share(Real(0.5, 0.9), 0.5, hasCount: true),
            Share(groups.Select(found => found.group.Slots.Any(j => found.Theta[j] != 0)), 0.9, hasCount: true),
            Share(groups.Select(found => Covers(found.group.JointEffect, Joint(found.group, found.Theta))), 0),
            Root(trials.Select(trial => Error(trial.Fit.Estimates(), trial.Theta))),
            hasPeers ? Root(Report.Replicate(trials.Length, 0, Lasso)) : "",
            susie is null ? "" : Root(trials.Zip(susie, (trial, estimates) => Error(estimates, trial.Theta))));

        static double Joint(EivEffectGroup group, double[] theta) =>
            group.Slots.Zip(group.Weights, (slot, weight) => weight * theta[slot]).Sum();
    }

    private string Share(IEnumerable<bool> outcomes, double least, bool hasCount = false)
    {
        bool[] all = [.. outcomes];
        double share = all.Count(outcome => outcome) / (double)all.Length;
        string count = hasCount ? $" of {all.Length}" : "";
        return all.Length == 0 ? "" : _report.Check(share >= least, $"{100 * share:F0}%{count}");
    }

    private sealed record Trial(Dataset Data, double[] Theta, int[] Effects, int[] Rivals, EivSummary Fit);
}
