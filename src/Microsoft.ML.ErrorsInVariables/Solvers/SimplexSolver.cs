using System.Runtime.CompilerServices;
using Google.OrTools.LinearSolver;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Constraint = Google.OrTools.LinearSolver.Constraint;

namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>
/// The selectors' restricted linear programs, in θ⁺, θ⁻ ≥ 0 and t, on GLOP. No other type touches OR-Tools, so no
/// other method loads its native library.
/// </summary>
/// <remarks>
/// One model grows from round to round. GLOP keeps its basis only if the model gained rows alone or columns alone, and
/// was not rescaled. So a round adds its columns for the primal simplex, and then its rows for the dual.
/// </remarks>
internal sealed class SimplexSolver : IRestrictedSolver
{
    // The certificate, not GLOP, has the last word on accuracy.
    private const string Settings = "change_status_to_imprecise: false max_number_of_iterations: 200000";
    private const string Tight = "primal_feasibility_tolerance: 1e-10 dual_feasibility_tolerance: 1e-10";

    private const string Warm = $"{Tight} use_preprocessing: false use_scaling: false";

    /// <summary>
    /// Tried in turn while no answer is certified. Scaling and presolve come later, because they discard the basis.
    /// </summary>
    private static readonly string[] Variants =
    [
        $"{Warm} use_dual_simplex: true",
        $"{Tight} use_preprocessing: false use_dual_simplex: true",
        $"{Tight} use_preprocessing: false",
        Warm,
        Tight,
        "",
    ];

    private readonly Solver _solver = Solver.CreateSolver("GLOP");
    private readonly List<(Variable Plus, Variable Minus)> _columns = [];
    private readonly List<Constraint> _rows = [];
    private readonly List<Constraint> _bounds = [];
    private readonly Workers _workers;
    private readonly Variable _t;
    private readonly Variable _slack;
    private readonly Constraint _norm;

    private SimplexSolver(Workers workers)
    {
        _workers = workers;
        _t = _solver.MakeNumVar(0, double.PositiveInfinity, "");
        _slack = _solver.MakeNumVar(0, 0, "");

        // The paper has t = Σ(θ⁺ + θ⁻). Raising both parts of a coefficient fills any slack, so ≤ has the same optimum.
        _norm = _solver.MakeConstraint(double.NegativeInfinity, 0);
        _norm.SetCoefficient(_t, -1);
        _solver.Objective().SetMinimization();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static IRestrictedSolver Create(Workers workers)
    {
        try
        {
            return new SimplexSolver(workers);
        }
        catch (Exception exception) when (exception is DllNotFoundException or TypeInitializationException)
        {
            Phrase message = $"The linear selectors need the native library of Google.OrTools, which did not load here. "
                + $"[advice|If the app's project sets EivExcludeOrToolsNatives, remove that, or use] "
                + $"[ConicMethod|the Conic method], which does not need it.";
            throw message.As(Concern.NoNativeSolver).AttachTo(new PlatformNotSupportedException($"{message}", exception));
        }
    }

    public IEnumerable<Iterate> Solve(RestrictedProgram program)
    {
        if (_rows.Count > 0 && program.Penalties.Length > _columns.Count)
        {
            Extend(program with { Limits = program.Limits[.._rows.Count], Bounds = program.Bounds[.._bounds.Count] });
            _solver.SetSolverSpecificParametersAsString($"{Settings} {Warm}");
            TrySolve(forRay: false);
        }

        Extend(program);
        foreach (string variant in Variants)
        {
            _solver.SetSolverSpecificParametersAsString($"{Settings} {variant}");

            // GLOP's C# interface has no rays, but the multipliers of the least common slack are one.
            if ((TrySolve(forRay: false) ?? TrySolve(forRay: true)) is { } iterate)
            {
                yield return iterate;
            }
        }
    }

    public void Dispose() => _solver.Dispose();

    private Iterate? TrySolve(bool forRay)
    {
        _slack.SetUb(forRay ? double.PositiveInfinity : 0);
        _solver.Objective().SetCoefficient(_t, forRay ? 0 : 1);
        _solver.Objective().SetCoefficient(_slack, forRay ? 1 : 0);
        if (SolveUnlessCancelled() != Solver.ResultStatus.OPTIMAL)
        {
            return null;
        }

        double t = _t.SolutionValue(), divisor = forRay ? _slack.SolutionValue() : 1;
        var theta = _columns.Select(column => column.Plus.SolutionValue() - column.Minus.SolutionValue());
        return divisor <= 0 ? null : new(
            [.. theta.Select(value => Math.Abs(value) < Tolerances.Rounding * t ? 0 : value)],
            t,
            [.. _rows.Concat(_bounds).Select(row => Math.Max(0, -row.DualValue()) / divisor)],
            forRay);
    }

    /// <summary>GLOP cannot poll for a stop signal, so a timer does it, and interrupts.</summary>
    private Solver.ResultStatus SolveUnlessCancelled()
    {
        var timer = new Timer(_ =>
        {
            try
            {
                _workers.ThrowIfCancelled();
            }
            catch (OperationCanceledException)
            {
                _solver.InterruptSolve();
            }
        }, null, dueTime: 100, period: 100);
        Solver.ResultStatus status = _solver.Solve();

        // This waits for a running callback, which must not outlive the solver.
        timer.DisposeAsync().AsTask().Wait();
        _workers.ThrowIfCancelled();
        return status;
    }

    private void Extend(RestrictedProgram program)
    {
        int oldRows = _rows.Count, oldColumns = _columns.Count;
        for (int j = oldColumns; j < program.Penalties.Length; j++)
        {
            _columns.Add(
                (_solver.MakeNumVar(0, double.PositiveInfinity, ""), _solver.MakeNumVar(0, double.PositiveInfinity, "")));
            _norm.SetCoefficient(_columns[j].Plus, program.Penalties[j]);
            _norm.SetCoefficient(_columns[j].Minus, program.Penalties[j]);
        }

        for (int i = 0; i < program.Limits.Length; i++)
        {
            if (i >= oldRows)
            {
                _rows.Add(_solver.MakeConstraint(double.NegativeInfinity, program.Limits[i]));
                _rows[i].SetCoefficient(_t, program.Rows[i, 0]);
                _rows[i].SetCoefficient(_slack, -1);
            }

            for (int j = i < oldRows ? oldColumns : 0; j < _columns.Count; j++)
            {
                _rows[i].SetCoefficient(_columns[j].Plus, program.Rows[i, 1 + j]);
                _rows[i].SetCoefficient(_columns[j].Minus, -program.Rows[i, 1 + j]);
            }
        }

        foreach (var (column, sign, value) in program.Bounds[_bounds.Count..])
        {
            _bounds.Add(_solver.MakeConstraint(double.NegativeInfinity, sign * value));
            _bounds[^1].SetCoefficient(_columns[column].Plus, sign);
            _bounds[^1].SetCoefficient(_columns[column].Minus, -sign);
            _bounds[^1].SetCoefficient(_slack, -1);
        }
    }
}
