namespace Eiv.ML.Benchmarks;

/// <summary>The simulated designs of the accuracy study.</summary>
internal static class Designs
{
    /// <summary>Designs with a target for the root mean squared error of θ.</summary>
    public static readonly (string Name, Design Design, double Target)[] Main =
    [
        ("A", Design.A, 0.18),
        ("B", Design.B, 0.105),
        ("C", Design.C, 0.85),
        ("D", Design.D, 0.26),
        ("E", Design.E, 2.25),
        ("F", Design.F, 0.037),
        ("G", Design.G, 0.40),
        ("forty", Equal(500, 500, 40, 0.473, 0.5, 1) with { Missing = 0.1 }, 0.40),
        ("twins", Equal(500, 500, 10, 0.473, 0.9, 1) with { Missing = 0.1 }, 0.75),
        ("E-equal", Design.E with { EqualCorrelation = true, NoiseSd = 1 }, double.PositiveInfinity),
        ("uneven", Normal(300, 500, 20, 0.5, 0.5, 1) with { NoiseSd = 0.5 }, 0.82),
        ("small", Normal(300, 500, 50, 0.2, 0.25, 0.5) with { NoiseSd = 0.45 }, 0.69),
        ("close", Normal(300, 500, 8, 1, 0.9, 0.5) with { NoiseSd = 0.5 }, 1.5),
        ("hidden-wide", new(500, 1000, [-0.39, 1], 0.7, 0.5, NoiseSd: 0.8) { OnlyFirstPair = true }, 0.24),
        ("hidden", new(2000, 6, [-0.39, 1], 0.7, 0.5, NoiseSd: 0.8) { OnlyFirstPair = true }, 0.085),
        ("dense", Normal(2000, 30, 30, 0.3, 0.4, 1) with { EqualCorrelation = true, NoiseSd = 0.6 }, 0.30),
        ("tall", Normal(5000, 50, 8, 1, 0.6, 1) with { NoiseSd = 0.7 }, 0.18),
        ("dense-gaps", Normal(1000, 20, 20, 0.4, 0.7, 0.5) with { Missing = 0.2 }, 0.22),
    ];

    private static readonly Design Dense = Design.A with { Effects = [.. Enumerable.Repeat(0.15, 50)], Sigma = 1 };
    private static readonly Design Mixed =
        Dense with { Effects = [.. Enumerable.Range(0, 50).Select(j => j % 3 == 0 ? -0.15 : 0.15)] };

    /// <summary>Designs whose target is 1.1 times the error of the lasso.</summary>
    public static readonly (string Name, Design Design)[] Others =
    [
        ("heavy-tails", Design.A with { Shape = Shape.HeavyTails, Sigma = 1 }),
        ("heavy-tails-gaps", Design.D with { Shape = Shape.HeavyTails }),
        ("binary-gaps", Design.F with { Shape = Shape.Binary, Sigma = 0.5 }),
        ("binary-noise", Design.A with { Shape = Shape.Binary, Sigma = 0.5, NoiseSd = 0.25 }),
        ("skewed-gaps", Design.D with { Shape = Shape.Skewed }),
        ("uneven-noise", Design.A with { UnevenNoise = true, Sigma = 0.5 }),
        ("noise-and-gaps", Design.A with { Missing = 0.2, Sigma = 0.5 }),
        ("equal-correlation", Design.A with { EqualCorrelation = true, Rho = 0.5 }),
        ("equal-correlation-gaps", Design.D with { EqualCorrelation = true }),
        ("equal-correlation-weak", Design.B with { EqualCorrelation = true, Rho = 0.5, Sigma = 1 }),
        ("correlation-0.9", Design.A with { Rho = 0.9, Sigma = 1 }),
        ("50-small", Dense),
        ("50-small-quiet", Dense with { Sigma = 0.128 }),
        ("50-small-signs", Mixed),
        ("50-small-signs-quiet", Mixed with { Sigma = 0.128 }),
        ("50-small-gaps", Dense with { NoiseSd = 0, Missing = 0.2 }),
        ("50-small-clean", Dense with { NoiseSd = 0 }),
        ("decaying", Design.A with { Effects = [.. Enumerable.Range(1, 100).Select(j => 1.0 / j)], Sigma = 0.5 }),
        ("p=1", new(300, 1, [1], 0, 1, NoiseSd: 0.45)),
        ("p=1-weak", new(100, 1, [0.3], 0, 1, NoiseSd: 0.45)),
        ("long", new(5000, 20, [1, -0.5, 0.25, 0.1, 0.05], 0.5, 1, NoiseSd: 0.45)),
        ("long-gaps", new(5000, 20, [1, -0.5, 0.25, 0.1, 0.05], 0.5, 1, Missing: 0.2)),
    ];

    public static Design Named(string name) =>
        Main.Select(entry => (entry.Name, entry.Design)).Concat(Others).Single(entry => entry.Name == name).Design;

    private static Design Equal(int n, int p, int effects, double size, double rho, double sigma) =>
        new(n, p, [.. Enumerable.Repeat(size, effects)], rho, sigma) { IsScattered = true };

    private static Design Normal(int n, int p, int effects, double spread, double rho, double sigma) =>
        Equal(n, p, effects, spread, rho, sigma) with { HasRandomSizes = true };
}
