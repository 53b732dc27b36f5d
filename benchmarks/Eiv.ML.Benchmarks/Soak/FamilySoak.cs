namespace Eiv.ML.Benchmarks;

/// <summary>A logistic or Poisson fit on a random design: few rows, rare events, odd shapes, and any kind of gap.</summary>
internal static class FamilySoak
{
    public static void Fit(int seed, CancellationToken token)
    {
        var random = new Random(~seed);
        T Any<T>(params T[] choices) => choices[random.Next(choices.Length)];
        EivFamily family = Any(EivFamily.Logistic, EivFamily.Poisson);
        bool isCount = family == EivFamily.Poisson;
        double size = (isCount ? 0.3 : 1) * Any(0, 1, 1, 2.0);
        var features = new Design(Any(30, 80, 200, 600), Any(3, 3, 6, 12, 60), [size, -size, size / 2], Any(0, 0.5, 0.9), 0)
        {
            NoiseSd = Any(0, 0.3, 0.8),
            Missing = Any(0, 0, 0.1, 0.3),
            Shape = Any(Shape.Gaussian, Shape.Gaussian, Shape.Binary, Shape.Skewed),
        };
        var design = new FamilyDesign(family, features, Any(-3, 0, 2.0))
        {
            Dispersion = isCount ? Any(0, 0, 1.0) : 0,
            HasExposure = isCount && Any(true, false),
            Clusters = Any(0, 0, 0, 3, 15),
        };
        FamilyData data = design.Draw(seed).WithGaps(Any<GapMechanism?>([null, .. Enum.GetValues<GapMechanism>()]), seed);
        float[]? weights = Any(true, false, false) ? [.. data.Rows.Y.Select(_ => (float)random.Next(4))] : null;
        data = data with { Rows = data.Rows with { Weights = weights } };
        ITransformer model = data.Model(design.Noise, options =>
        {
            options.Select = Any<bool?>(null, null, true, false);
            options.FitIntercept = Any(true, true, true, false);
            options.CalibrateForNoisyInputs = Any(false, false, true);
            (options.ConfidenceLevel, options.NumberOfThreads, options.CancellationToken) = (0.9, 1, token);
        });
        FitSoak.RequireFinite(model.GetEivSummary(), data.Predictions(model));
    }
}
