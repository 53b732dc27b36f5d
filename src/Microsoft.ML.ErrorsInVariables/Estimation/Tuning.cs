using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>
/// Sets μ and τ without knowing σ. At the true θ, each entry of b − Aθ has a standard error of about
/// √(σ² + f|θ|₂²)/√n, with f the noise share: τ answers for the first term and μ for the second.
/// </summary>
internal static class Tuning
{
    /// <summary>μ's level where τ answers for all the error. A larger μ collapses θ toward 0 once many slots matter.</summary>
    public const double SmallMuLevel = 0.1;

    /// <summary>The share of the largest pure-noise error that the constants allow for, when the program's solution is the answer.</summary>
    private const double EstimationLevel = 0.35;

    /// <summary>The same for the screen, whose τ takes the label's whole spread for σ.</summary>
    private const double ScreenLevel = 0.7;

    /// <summary>A larger λ spreads the screen's solution over every slot that correlates with a true one, at great cost on wide data.</summary>
    private const double ScreenLambda = 0.1;

    public static Solved AtGivenTau(Sample sample, double tau) =>
        sample.Solve(new(sample.Study.Settings.LambdaOr(1), Mu(sample, EstimationLevel), tau, sample.Study.Prior));

    /// <summary>Solves at a guess of σ, estimates σ from that solution, and solves again.</summary>
    public static Solved ByFormula(Sample sample)
    {
        Prior prior = Balanced(sample);
        double mu = Mu(sample, EstimationLevel), perSigma = EstimationLevel * Unit(sample);
        Solved first = SolveOrWiden(sample, new(sample.Study.Settings.LambdaOr(1), mu, 0.5 * perSigma, prior), null);
        double sigma = Math.Sqrt(Math.Max(sample.Corrected.Loss(first.Solution.Theta), 0.01));
        return SolveOrWiden(sample, first.Program with { Tau = sigma * perSigma }, first);
    }

    /// <summary>A solution that holds the strong slots and few others. Selection goes on from it, so it need not be tight.</summary>
    public static Solved Screen(Sample sample) => SolveOrWiden(
        sample, new(sample.Study.Settings.LambdaOr(ScreenLambda), Mu(sample, SmallMuLevel), ScreenLevel * Unit(sample), Balanced(sample)), null);

    /// <summary>The largest pure-noise entry of b − Aθ, for each unit of the residual's standard deviation.</summary>
    public static double Unit(Sample sample) => sample.Quantile * sample.Spread / Math.Sqrt(sample.Rows);

    public static double Mu(Sample sample, double level)
    {
        if (sample.Study.Settings.Mu is double given)
        {
            return given;
        }

        // The MU selector does not compensate, but its μ still answers for the declared noise.
        double share = sample.Study.Settings.Method == EivMethod.Mu ? DeclaredShare(sample.Study) : sample.NoiseShare;

        // A selector's μ multiplies |θ|₁, which for a handful of effects is about twice |θ|₂.
        return level * Unit(sample) * sample.Spread * Math.Sqrt(share) / (sample.Study.Settings.Method == EivMethod.Conic ? 1 : 2);
    }

    /// <summary>The user's prior, with a slot's factor raised as far as its gaps make its equation noisier than the typical one.</summary>
    public static Prior Balanced(Sample sample)
    {
        // A factor of 0 makes the slot's equation exact at any τ, which Θ may rule out. A small one lets a wider τ mend that.
        Prior prior = sample.Study.Prior;
        prior = prior.IsConstrained ? prior with { Penalties = Array.ConvertAll(prior.Penalties, factor => Math.Max(factor, 0.01)) } : prior;
        if (!sample.Corrected.HasGaps)
        {
            return prior;
        }

        double typical = sample.Study.ActiveSlots.Average(sample.Presence);
        return prior with { Penalties = [.. prior.Penalties.Select((factor, slot) => factor * Math.Sqrt(typical / Math.Max(sample.Presence(slot), 1 / sample.Rows)))] };
    }

    /// <summary>Constants that we chose must not be the reason for a failure, so τ is doubled until only Θ can be.</summary>
    public static Solved SolveOrWiden(Sample sample, SparseProgram program, Solved? earlier)
    {
        for (int attempt = 0; ; attempt++)
        {
            try
            {
                return sample.Solve(program, earlier);
            }
            catch (EivSolveException failure) when (attempt < (failure.Status == EivSolveStatus.NotCertified ? 3 : 30) && program.Tau < 1e3)
            {
                program = program with { Tau = 2 * program.Tau };
            }
        }
    }

    private static double DeclaredShare(Study study)
    {
        double[] noise = study.Units.Variances(study.Noise.Variances);
        return study.ActiveSlots.Select(slot => Math.Min(1, (noise[slot] / study.All.Plain.Diagonal[slot]) + study.Table.Statistics.MissingRate(slot))).DefaultIfEmpty(0).Average();
    }
}
