namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>The columns and the one-sided constraints that a solve is working on.</summary>
/// <remarks>Rows only come in, and a column can leave only twice, so a solve ends.</remarks>
internal sealed class WorkingSet(CorrectedMoments moments, SparseProgram program)
{
    private const int SmallestStep = 12;
    private const int MostExits = 2;

    /// <summary>Below this many columns, idle ones cost less than the extra round that dropping them can bring.</summary>
    private const int ManyColumns = 128;

    /// <summary>Constraints this close to their limit are taken in early, which saves rounds.</summary>
    private const double Near = 0.9;

    private readonly Prior _prior = program.Prior;
    private readonly List<int> _columns = [];
    private readonly List<(int Slot, int Sign)> _rows = [];
    private readonly List<ColumnBound> _bounds = [];
    private readonly Dictionary<int, int> _columnOf = [];
    private readonly Dictionary<int, int> _exits = [];
    private readonly HashSet<(int Slot, int Sign)> _hasRow = [];
    private readonly HashSet<(int Slot, int Sign)> _hasBound = [];

    public int Columns => _columns.Count;

    public int Rows => _rows.Count;

    /// <summary>Starts from what an earlier solution used, and from what it breaks in this program.</summary>
    public void Start(Solution earlier)
    {
        for (int j = 0; j < moments.Width; j++)
        {
            if (_prior.Penalties[j] == 0 || _prior.LowerAt(j) > 0 || _prior.UpperAt(j) < 0)
            {
                AddColumn(j);
            }
        }

        Array.ForEach(earlier.Theta.Indices, AddColumn);
        for (int i = 0; i < earlier.Dual.U.Count; i++)
        {
            AddRow(earlier.Dual.U.Indices[i], Math.Sign(earlier.Dual.U.Values[i]));
        }

        AddRowsAndColumns(earlier, isRay: false);
    }

    /// <summary>
    /// Takes in the worst of what the point breaks, and lets idle columns go. Returns false if nothing changed.
    /// </summary>
    public bool Revise(Solution point, Iterate iterate)
    {
        bool isRay = iterate.IsRay;
        int before = _bounds.Count;
        for (int i = 0; i < point.Theta.Count; i++)
        {
            // θ was clamped to its bounds, so sitting on one is the sign of having crossed it.
            var (slot, value) = (point.Theta.Indices[i], point.Theta.Values[i]);
            if (value >= _prior.UpperAt(slot) || value <= _prior.LowerAt(slot))
            {
                AddBound(slot, value >= _prior.UpperAt(slot) ? 1 : -1);
            }
        }

        bool isBroken = WorstRows(point, isRay, 1, 1).Length + WorstColumns(point, isRay, 1, 1).Length > 0;
        bool hasNewBound = _bounds.Count > before;

        // A nearly certified point may fail only because its idle columns were rounded to 0; without them it is exact.
        bool hasShrunk = !isRay && (isBroken ? Columns > ManyColumns : iterate.IsAccurate) && DropIdleColumns(point);
        if (isBroken)
        {
            AddRowsAndColumns(point, isRay);
        }

        return isBroken || hasNewBound || hasShrunk;
    }

    public RestrictedProgram Restrict()
    {
        int[] columns = [.. _columns];
        MatrixView block = moments.Block([.. _rows.Select(row => row.Slot)], columns);
        int sides = _prior.Constraints.Length;
        var rows = new MatrixView(sides + Rows, 1 + Columns);
        var limits = new double[rows.Rows];
        for (int i = 0; i < sides; i++)
        {
            Array.ConvertAll(columns, slot => _prior.Constraints[i].Multipliers[slot]).CopyTo(rows.Row(i)[1..]);
            limits[i] = _prior.Constraints[i].Limit;
        }

        for (int i = 0; i < Rows; i++)
        {
            var (slot, sign) = _rows[i];
            rows[sides + i, 0] = -program.Mu;
            ShortVectors.AddMultiple(-sign, block.Row(i), rows.Row(sides + i)[1..]);
            limits[sides + i] = (_prior.Penalties[slot] * program.Tau) - (sign * moments.B[slot]);
        }

        return new(Array.ConvertAll(columns, slot => _prior.Penalties[slot]), rows, limits, [.. _bounds]);
    }

    /// <summary>Spreads an iterate of the latest restricted program over all slots.</summary>
    public (SparseVector Theta, DualPoint Dual) Extend(Iterate iterate)
    {
        int sides = _prior.Constraints.Length;
        double Inside(int slot, int j) => Math.Clamp(iterate.Theta[j], _prior.LowerAt(slot), _prior.UpperAt(slot));
        double[] theta = [.. _columns.Select((slot, j) => iterate.IsRay ? 0 : Inside(slot, j))];
        double[] u = [.. _rows.Select((row, i) => row.Sign * iterate.Multipliers[sides + i])];
        double[] onBounds =
            [.. _bounds.Select((bound, i) => bound.Value == 0 ? 0 : bound.Sign * iterate.Multipliers[sides + Rows + i])];
        return (
            SparseVector.From([.. _columns], theta),
            new(
                SparseVector.From([.. _rows.Select(row => row.Slot)], u),
                SparseVector.From([.. _bounds.Select(bound => _columns[bound.Column])], onBounds),
                iterate.Multipliers[..sides]));
    }

    private bool DropIdleColumns(Solution point)
    {
        // GLOP's model cannot shrink, and its zeros are exact anyway.
        var idle = _columns.Where(
            slot => program.Lambda is not null && point.Theta.At(slot) == 0 && _prior.Penalties[slot] > 0
                && _exits.GetValueOrDefault(slot) < MostExits)
            .ToHashSet();
        if (idle.Count == 0)
        {
            return false;
        }

        int[] kept = [.. _columns.Except(idle)];
        (int Slot, int Sign)[] bounds =
            [.. _bounds.Select(bound => (Slot: _columns[bound.Column], bound.Sign))
                .Where(bound => !idle.Contains(bound.Slot))];
        foreach (int slot in idle)
        {
            _exits[slot] = _exits.GetValueOrDefault(slot) + 1;
        }

        _columns.Clear();
        _columnOf.Clear();
        _bounds.Clear();
        _hasBound.Clear();
        Array.ForEach(kept, AddColumn);
        Array.ForEach(bounds, bound => AddBound(bound.Slot, bound.Sign));
        return true;
    }

    private void AddRowsAndColumns(Solution point, bool isRay)
    {
        int[] rows = WorstRows(point, isRay, Near, Math.Max(SmallestStep, Rows / 2));
        int[] columns = WorstColumns(point, isRay, Near, Math.Max(SmallestStep, Columns / 2));
        Array.ForEach(columns, AddColumn);
        foreach (int slot in rows)
        {
            // A slot's own coefficient is the likeliest to mend its row.
            AddRow(slot, Math.Sign(point.Residuals[slot]));
            AddColumn(slot);
        }
    }

    private int[] WorstRows(Solution point, bool isRay, double nearness, int count) => isRay
        ? []
        : Worst(
            point.Residuals,
            nearness * program.Tau,
            nearness * program.Mu * point.T,
            count,
            slot => _hasRow.Contains((slot, Math.Sign(point.Residuals[slot]))));

    private int[] WorstColumns(Solution point, bool isRay, double nearness, int count)
    {
        double limit = isRay ? 0
            : program.Lambda is null ? Math.Max(0, 1 - (program.Mu * Certificate.SumOfMagnitudes(point.Dual.U.Values)))
            : 1;
        return Worst(point.Prices, nearness * limit, 0, count, _columnOf.ContainsKey);
    }

    /// <summary>The slots not yet here whose |value| lies furthest above wⱼ × perPenalty + common.</summary>
    private int[] Worst(double[] values, double perPenalty, double common, int count, Func<int, bool> isHere)
    {
        var worst = new TopSlots(count, Tolerances.Violation);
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
        if (_columnOf.TryAdd(slot, Columns))
        {
            _columns.Add(slot);
            if (_prior.LowerAt(slot) >= 0)
            {
                AddBound(slot, -1);
            }

            if (_prior.UpperAt(slot) <= 0)
            {
                AddBound(slot, 1);
            }
        }
    }

    private void AddRow(int slot, int sign)
    {
        if (_hasRow.Add((slot, sign)))
        {
            _rows.Add((slot, sign));
        }
    }

    private void AddBound(int slot, int sign)
    {
        if (_hasBound.Add((slot, sign)))
        {
            _bounds.Add(new(_columnOf[slot], sign, sign > 0 ? _prior.UpperAt(slot) : _prior.LowerAt(slot)));
        }
    }
}
