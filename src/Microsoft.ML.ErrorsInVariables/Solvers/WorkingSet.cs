using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>The columns and the one-sided constraints that a solve has taken in so far. It only grows, so a solve ends.</summary>
internal sealed class WorkingSet(CorrectedMoments moments, SparseProgram program)
{
    private const int SmallestStep = 12;

    /// <summary>Constraints this close to their limit are taken in early, which saves rounds.</summary>
    private const double Near = 0.9;

    private readonly Prior _prior = program.Prior;
    private readonly List<int> _columns = [];
    private readonly List<(int Slot, int Sign, bool IsBound)> _rows = [];
    private readonly HashSet<int> _hasColumn = [];
    private readonly HashSet<(int Slot, int Sign, bool IsBound)> _hasRow = [];

    public int Columns => _columns.Count;

    public int Rows => _rows.Count;

    /// <summary>Starts from what an earlier solution used, and from what it breaks in this program.</summary>
    public void Start(Solution earlier)
    {
        for (int j = 0; j < moments.Width; j++)
        {
            bool excludesZero = _prior.LowerAt(j) > 0 || _prior.UpperAt(j) < 0;
            if (excludesZero || _prior.Penalties[j] == 0)
            {
                AddColumn(j);
            }

            if (excludesZero)
            {
                AddRow(j, _prior.LowerAt(j) > 0 ? -1 : 1, isBound: true);
            }
        }

        Array.ForEach(earlier.Theta.Indices, AddColumn);
        for (int i = 0; i < earlier.Dual.U.Count; i++)
        {
            AddRow(earlier.Dual.U.Indices[i], Math.Sign(earlier.Dual.U.Values[i]), isBound: false);
        }

        AddRowsAndColumns(earlier, isRay: false);
    }

    /// <summary>Takes in the worst of what the point breaks. Returns false if all of that is already here.</summary>
    public bool Grow(Solution point, bool isRay)
    {
        int before = Rows + Columns;
        for (int i = 0; i < point.Theta.Count; i++)
        {
            // θ was clamped to its bounds, so sitting on one is the sign of having crossed it.
            var (slot, value) = (point.Theta.Indices[i], point.Theta.Values[i]);
            if (value >= _prior.UpperAt(slot) || value <= _prior.LowerAt(slot))
            {
                AddRow(slot, value >= _prior.UpperAt(slot) ? 1 : -1, isBound: true);
            }
        }

        if (WorstRows(point, isRay, 1, 1).Length + WorstColumns(point, isRay, 1, 1).Length > 0)
        {
            AddRowsAndColumns(point, isRay);
        }

        return Rows + Columns > before;
    }

    public RestrictedProgram Restrict()
    {
        int[] columns = [.. _columns];
        MatrixView block = moments.Block([.. _rows.Where(row => !row.IsBound).Select(row => row.Slot)], columns);
        int sides = _prior.Constraints.Length, next = 0;
        var rows = new MatrixView(sides + Rows, 1 + Columns);
        var limits = new double[rows.Rows];
        for (int i = 0; i < sides; i++)
        {
            Array.ConvertAll(columns, slot => _prior.Constraints[i].Multipliers[slot]).CopyTo(rows.Row(i)[1..]);
            limits[i] = _prior.Constraints[i].Limit;
        }

        for (int i = sides; i < rows.Rows; i++)
        {
            var (slot, sign, isBound) = _rows[i - sides];
            if (isBound)
            {
                rows[i, 1 + _columns.IndexOf(slot)] = sign;
                limits[i] = sign * Bound(slot, sign);
            }
            else
            {
                rows[i, 0] = -program.Mu;
                ShortVectors.AddMultiple(-sign, block.Row(next++), rows.Row(i)[1..]);
                limits[i] = (_prior.Penalties[slot] * program.Tau) - (sign * moments.B[slot]);
            }
        }

        return new(Array.ConvertAll(columns, slot => _prior.Penalties[slot]), rows, limits);
    }

    /// <summary>Spreads an iterate of the latest restricted program over all slots.</summary>
    public (SparseVector Theta, DualPoint Dual) Extend(Iterate iterate)
    {
        int sides = _prior.Constraints.Length;
        double[] theta = new double[Columns], u = new double[Rows], bounds = new double[Rows];
        for (int j = 0; j < Columns && !iterate.IsRay; j++)
        {
            theta[j] = Math.Clamp(iterate.Theta[j], _prior.LowerAt(_columns[j]), _prior.UpperAt(_columns[j]));
        }

        for (int i = 0; i < Rows; i++)
        {
            var (slot, sign, isBound) = _rows[i];
            (isBound ? bounds : u)[i] = isBound && Bound(slot, sign) == 0 ? 0 : sign * iterate.Multipliers[sides + i];
        }

        int[] slots = [.. _rows.Select(row => row.Slot)];
        return (SparseVector.From([.. _columns], theta), new(SparseVector.From(slots, u), SparseVector.From(slots, bounds), iterate.Multipliers[..sides]));
    }

    private double Bound(int slot, int sign) => sign > 0 ? _prior.UpperAt(slot) : _prior.LowerAt(slot);

    private void AddRowsAndColumns(Solution point, bool isRay)
    {
        int[] rows = WorstRows(point, isRay, Near, Math.Max(SmallestStep, Rows / 2));
        int[] columns = WorstColumns(point, isRay, Near, Math.Max(SmallestStep, Columns / 2));
        Array.ForEach(columns, AddColumn);
        foreach (int slot in rows)
        {
            // A slot's own coefficient is the likeliest to mend its row.
            AddRow(slot, Math.Sign(point.Residuals[slot]), isBound: false);
            AddColumn(slot);
        }
    }

    private int[] WorstRows(Solution point, bool isRay, double nearness, int count) => isRay
        ? []
        : Worst(point.Residuals, nearness * program.Tau, nearness * program.Mu * point.T, count, slot => _hasRow.Contains((slot, Math.Sign(point.Residuals[slot]), false)));

    private int[] WorstColumns(Solution point, bool isRay, double nearness, int count)
    {
        double limit = isRay ? 0 : program.Lambda is null ? Math.Max(0, 1 - (program.Mu * Certificate.SumOfMagnitudes(point.Dual.U.Values))) : 1;
        return Worst(point.Prices, nearness * limit, 0, count, _hasColumn.Contains);
    }

    /// <summary>The slots not yet here whose |value| lies furthest above wⱼ × perPenalty + common.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] Worst(double[] values, double perPenalty, double common, int count, Func<int, bool> isHere)
    {
        var worst = new Leaders(count, Tolerances.Violation);
        double[] penalties = _prior.Penalties;
        for (int j = 0; j < values.Length; j++)
        {
            double excess = Math.Abs(values[j]) - (penalties[j] * perPenalty) - common;
            if (excess > worst.Least && !isHere(j))
            {
                worst.Add(j, excess);
            }
        }

        return worst.Slots();
    }

    private void AddColumn(int slot)
    {
        if (_hasColumn.Add(slot))
        {
            _columns.Add(slot);
            if (_prior.LowerAt(slot) == 0)
            {
                AddRow(slot, -1, isBound: true);
            }

            if (_prior.UpperAt(slot) == 0)
            {
                AddRow(slot, 1, isBound: true);
            }
        }
    }

    private void AddRow(int slot, int sign, bool isBound)
    {
        if (_hasRow.Add((slot, sign, isBound)))
        {
            _rows.Add((slot, sign, isBound));
        }
    }
}
