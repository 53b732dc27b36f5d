namespace Eiv.ML.Benchmarks;

/// <summary>The simulated logistic and Poisson designs with many features.</summary>
internal static class FamilyDesigns
{
    /// <summary>The effects lie side by side. Each has a bar for the root mean squared error of θ.</summary>
    public static (string Name, FamilyDesign Design, double Bar)[] Wide { get; } =
    [
        ("five", new(EivFamily.Logistic, new(500, 500, [1, 1, 1, 1, 1], 0.25, 0, NoiseSd: 0.5)), 0.62),
        ("opposed", new(EivFamily.Logistic, new(1000, 200, [1.5, -1, 0.75, -0.5], 0.5, 0, NoiseSd: 0.7)), 1.0),
        ("gaps", new(EivFamily.Logistic, new(500, 300, [1, -1, 1, -1], 0.25, 0, Missing: 0.2)), 0.45),
        ("counts", new(EivFamily.Poisson, new(500, 500, [0.5, 0.4, -0.4, 0.3], 0.25, 0, NoiseSd: 0.5), 0.5), 0.16),
    ];

    public static FamilyDesign Named(string name) => Wide.Single(row => row.Name == name).Design;
}
