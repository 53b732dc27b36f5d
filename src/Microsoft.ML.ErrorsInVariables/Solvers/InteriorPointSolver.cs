namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>
/// Runs the interior-point method on restricted conic programs, and decides which of its points are worth a look.
/// </summary>
internal sealed class InteriorPointSolver(double lambda, double tolerance, Workers workers) : IRestrictedSolver
{
    /// <summary>A QR decomposition of more columns than this would take minutes.</summary>
    private const int MostOrthogonalColumns = 500;

    /// <summary>
    /// A run with the quickest factorisation; then, for as long as the caller keeps asking, runs with more accurate
    /// ones.
    /// </summary>
    public IEnumerable<Iterate> Solve(RestrictedProgram program) => Enum.GetValues<Factorisation>()
        .Skip(program.Rows.Columns > 64 + (2 * program.Rows.Rows) ? 0 : 1)
        .SkipLast(program.Rows.Columns <= MostOrthogonalColumns ? 0 : 1)
        .SelectMany(how => Run(program, how));

    public void Dispose()
    {
    }

    private IEnumerable<Iterate> Run(RestrictedProgram program, Factorisation how)
    {
        var point = new InteriorPoint(new ConicSystem(program, lambda, workers));
        double wanted = Tolerances.Rough;
        double tight = Tolerances.Margin * Math.Min(tolerance, Tolerances.Gap);
        double best = double.PositiveInfinity;
        Iterate[] fallback = [];
        int sinceBest = 0;
        for (int iteration = 0; iteration < Tolerances.InteriorPointIterations && sinceBest < Tolerances.Stall; iteration++)
        {
            workers.ThrowIfCancelled();
            if (!point.TryStep(how))
            {
                break;
            }

            // Early on the errors may rise for a while; only late is a lack of progress a stall.
            double error = Math.Min(point.Error, point.RayError);
            sinceBest = error < best || best > Tolerances.Rough ? 0 : sinceBest + 1;
            if (error < best && error < 1e3 * tight)
            {
                fallback =
                    [point.Read(Tolerances.Complementarity) with { IsAccurate = true }, point.Read(Tolerances.Rounding)];
            }

            best = Math.Min(best, error);
            if (error <= wanted)
            {
                yield return point.Read(wanted > tight ? 1 : Tolerances.Complementarity);
                wanted = Math.Min(tight, error / 3);
            }
        }

        // After a stall the best point may still be good enough, if need be with its smallest entries left in.
        foreach (Iterate iterate in fallback.Length > 0 ? fallback : [point.Read(Tolerances.Complementarity)])
        {
            yield return iterate;
        }
    }
}
