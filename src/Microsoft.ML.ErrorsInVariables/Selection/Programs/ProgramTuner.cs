using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Which program to solve, in the solver's units. A null constant is ours to choose.</summary>
/// <param name="Method">The program.</param>
/// <param name="Lambda">The conic program's λ.</param>
/// <param name="Mu">μ.</param>
/// <param name="Tolerance">The duality gap that certifies a solution.</param>
/// <param name="DeclaredShare">The share of noise and gaps that μ answers for, if the method does not compensate.</param>
internal sealed record ProgramSettings(
    EivMethod Method, double? Lambda, double? Mu, double Tolerance, double? DeclaredShare);

internal sealed record Solved(SparseProgram Program, Solution Solution)
{
    public SparseVector Theta => Solution.Theta;
}

/// <summary>
/// Solves the programs of Belloni, Rosenbaum and Tsybakov (2017) without knowing σ. At the true θ, each entry of b − Aθ
/// has a standard error of about √(σ² + f|θ|₂²)/√n, with f the noise share: τ answers for the first term and μ for
/// the second.
/// </summary>
internal sealed class ProgramTuner(
    Sample sample, ProgramSettings settings, Prior prior, Workers workers, Action<string>? trace)
{
    // A label without error would take τ down for ever.
    private const double LeastSpread = 0.03;
    private const int MostRescalings = 8;

    private readonly WorkingSetSolver _solver = new(sample.Corrected, settings.Tolerance, workers, trace);

    public Action<string>? Trace { get; } = trace;

    /// <summary>The largest pure-noise entry of b − Aθ, for each unit of the residual's standard deviation.</summary>
    public double Unit => sample.Quantile * sample.Spread / Math.Sqrt(sample.Rows);

    /// <summary>
    /// The user's prior, with a slot's factor raised as far as its gaps make its equation noisier than most.
    /// </summary>
    private Prior Balanced => field ??= Balance();

    private double NoiseShare => settings.DeclaredShare ?? sample.NoiseShare;

    /// <summary>The same program on other rows, for a thread of its own.</summary>
    public ProgramTuner For(Sample other) => new(other, settings, prior, workers.Alone(), null);

    public Solved AtGivenTau(double tau) => Solve(new(Lambda(1), Mu(Tuning.GivenMuLevel), tau, prior), null);

    /// <summary>
    /// Solves at a guess of the residuals' spread, and again at the spread that results, until the two agree: the
    /// iteration of the scaled lasso (Sun and Zhang 2012).
    /// </summary>
    public Solved ByFormula()
    {
        (double spread, double ofNoise) = (0.5, 0.5 * Math.Sign(NoiseShare));
        double? lambda = Lambda(Math.Max(Tuning.LeastLambda, Tuning.LambdaPerNoise * NoiseShare));
        Solved? solved = null;
        for (int step = 1; ; step++)
        {
            double mu = Mu(Tuning.EstimationLevel * Math.Sqrt(ofNoise) * Tuning.MuShare);
            double tau = Tuning.EstimationLevel * Unit * spread * (1 - (ofNoise * Tuning.MuShare));
            solved = SolveOrWiden(new(lambda, mu, tau, Balanced), solved);
            double found = Math.Max(LeastSpread, Math.Sqrt(sample.ResidualVariance(solved.Theta)));
            if (step == MostRescalings || (step > 1 && Math.Abs(found - spread) < 0.05 * spread))
            {
                return solved;
            }

            double square = ShortVectors.Dot(solved.Theta.Values, solved.Theta.Values) * sample.Spread * sample.Spread;
            (spread, ofNoise) = (found, Math.Min(1, NoiseShare * square / (found * found)));
        }
    }

    /// <summary>A solution that holds the strong slots and few others. The sampler goes on from it.</summary>
    public Solved Screen() =>
        SolveOrWiden(new(Lambda(Tuning.ScreenLambda), Mu(Tuning.SmallMuLevel), Tuning.ScreenLevel * Unit, Balanced), null);

    /// <summary>μ at a point of the path. It falls with τ, so that it does not stop the path short.</summary>
    public double MuOnPath(double tau) => Mu(Tuning.SmallMuLevel * Math.Min(1, tau / Unit));

    /// <summary>The next point of a path; null if there is no solution this far down.</summary>
    public Solved? OnPath(double tau, double mu, Solved? earlier)
    {
        var program = new SparseProgram(Lambda(1), mu, tau, Balanced);
        try
        {
            return earlier is null ? SolveOrWiden(program, null) : Solve(program, earlier);
        }
        catch (EivSolveException) when (earlier is not null)
        {
            return null;
        }
    }

    /// <summary>Just below the τ at which nothing is selected.</summary>
    public double FirstTau()
    {
        var taus = sample.ActiveSlots
            .Where(slot => prior.Penalties[slot] > 0)
            .Select(slot => Math.Abs(sample.Plain.B[slot]) / (prior.Penalties[slot] * Math.Sqrt(sample.Presence(slot))));
        return Math.Max(1e-6, 0.9 * taus.DefaultIfEmpty(0).Max());
    }

    private double? Lambda(double otherwise) => settings.Method == EivMethod.Conic ? settings.Lambda ?? otherwise : null;

    private double Mu(double level)
    {
        // A selector's μ multiplies |θ|₁, which for a handful of effects is about twice |θ|₂.
        double norm = settings.Method == EivMethod.Conic ? 1 : 2;
        return settings.Mu
            ?? (level * Unit * sample.Spread * Math.Sqrt(NoiseShare) / norm);
    }

    private Prior Balance()
    {
        // A factor of 0 makes the slot's equation exact at any τ, which Θ may rule out. A wider τ can mend a small one.
        double[] factors =
            prior.IsConstrained ? Array.ConvertAll(prior.Penalties, factor => Math.Max(factor, 0.01)) : prior.Penalties;
        if (sample.Corrected.HasGaps)
        {
            double typical = sample.ActiveSlots.Average(sample.Presence), least = 1 / sample.Rows;
            double Scarcity(int slot) => Math.Sqrt(typical / Math.Max(sample.Presence(slot), least));
            factors = [.. factors.Select((factor, slot) => factor * Scarcity(slot))];
        }

        return prior with { Penalties = factors };
    }

    private Solved Solve(SparseProgram program, Solved? earlier) => new(program, _solver.Solve(program, earlier?.Solution));

    /// <summary>
    /// Constants that we chose must not be the reason for a failure, so τ is doubled until only Θ can be.
    /// </summary>
    private Solved SolveOrWiden(SparseProgram program, Solved? earlier)
    {
        for (int attempt = 0; ; attempt++)
        {
            try
            {
                return Solve(program, earlier);
            }
            catch (EivSolveException failure)
                when (attempt < (failure.Status == EivSolveStatus.NotCertified ? 3 : 30) && program.Tau < 1e3)
            {
                program = program with { Tau = 2 * program.Tau };
            }
        }
    }
}
