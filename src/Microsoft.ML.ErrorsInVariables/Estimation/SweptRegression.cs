using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Least squares on a changing subset of a few candidates. The sweep operator moves one in or out in O(candidates²).</summary>
internal sealed class SweptRegression
{
    /// <summary>A candidate that keeps less than this share of its variance is a combination of the members.</summary>
    private const double Collinear = 1e-7;

    private readonly MatrixView _table;
    private readonly double[] _variances;
    private readonly bool[] _isMember;
    private readonly double _floor;
    private readonly double _freedom;

    /// <param name="gram">The candidates' second moments.</param>
    /// <param name="cross">Their products with the target.</param>
    /// <param name="total">The target's second moment.</param>
    /// <param name="freedom">The residual degrees of freedom with no member.</param>
    public SweptRegression(MatrixView gram, ReadOnlySpan<double> cross, double total, double freedom)
    {
        Candidates = gram.Rows;
        _table = new(Candidates + 1, Candidates + 1);
        _variances = new double[Candidates];
        _isMember = new bool[Candidates];
        for (int j = 0; j < Candidates; j++)
        {
            gram.Row(j).CopyTo(_table.Row(j));
            _table[j, Candidates] = _table[Candidates, j] = cross[j];
            _variances[j] = gram[j, j];
        }

        _table[Candidates, Candidates] = total;
        (_floor, _freedom) = (Math.Max(100 * Symmetric.Tiny * total, double.Epsilon), freedom);
    }

    public int Candidates { get; }

    public int Members { get; private set; }

    public double Freedom => _freedom - Members;

    public double Residual => Math.Max(0, _table[Candidates, Candidates]) + _floor;

    public bool IsMember(int j) => _isMember[j];

    public bool CanEnter(int j) => !_isMember[j] && _table[j, j] > Collinear * _variances[j];

    /// <summary>A member's coefficient.</summary>
    public double Coefficient(int j) => _table[j, Candidates];

    /// <summary>The share of a non-member's variance that the members do not explain.</summary>
    public double Unexplained(int j) => _variances[j] > 0 ? _table[j, j] / _variances[j] : 1;

    /// <summary>The evidence for a candidate, given the other members, as a squared z-score. It holds for few rows too.</summary>
    public double Score(int j)
    {
        if (!_isMember[j] && !CanEnter(j))
        {
            return 0;
        }

        double change = _table[j, Candidates] * _table[j, Candidates] / Math.Abs(_table[j, j]);
        return _isMember[j]
            ? Math.Max(0, Freedom - 0.5) * Math.Log(1 + (change / Residual))
            : Math.Max(0, Freedom - 1.5) * Math.Log(Residual / Math.Max(Residual - change, _floor));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Toggle(int j)
    {
        double pivot = _table[j, j], edge = (_isMember[j] ? -1 : 1) / pivot;
        Span<double> own = _table.Row(j);
        for (int i = 0; i <= Candidates; i++)
        {
            if (i != j)
            {
                double entry = _table[i, j];
                ShortVectors.AddMultiple(-entry / pivot, own, _table.Row(i));
                _table[i, j] = entry * edge;
            }
        }

        for (int i = 0; i <= Candidates; i++)
        {
            own[i] = i == j ? -1 / pivot : own[i] * edge;
        }

        Members += (_isMember[j] = !_isMember[j]) ? 1 : -1;
    }
}
