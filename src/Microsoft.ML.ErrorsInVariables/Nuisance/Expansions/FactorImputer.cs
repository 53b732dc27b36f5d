using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Makes the copies of a <see cref="FactorImputation"/>, on one thread.</summary>
/// <remarks>A row's factors are imputed in turn. Only the last one's nodes follow the label, which then weighs them all.</remarks>
internal sealed class FactorImputer
{
    /// <summary>With more gaps than this among a row's factors, each gets three nodes.</summary>
    private const int FewGaps = 3;

    private readonly FactorImputation _model;
    private readonly GapFiller _filler;
    private readonly PredictorPosterior? _posterior;
    private readonly int[] _loose;
    private readonly int _degree;
    private readonly Dictionary<(int Level, int Count), FactorQuadrature> _rules = [];
    private readonly List<(int Factor, double Limit, int Side)> _gaps = [];
    private readonly List<(double LogMass, double Share)> _nodes = [];
    private readonly List<double> _values = [];
    private readonly double[] _row, _filled, _normalSlopes, _loadings, _differences, _mean;
    private readonly Func<double, double> _alongLast;
    private double _label, _offset, _variance;
    private int _labelSide;

    public FactorImputer(FactorImputation model)
    {
        int size = model.Slopes.Length;
        (_model, _filler) = (model, new(new(model.Precision, size, size)));
        _posterior = model.Family is null ? null : new(model.Family);
        (_loose, _degree) = ([.. model.Derived.Positions, size - 2], model.Derived.Degree(model.Factors));
        (_row, _filled, _loadings) = (new double[size], new double[size], new double[size]);
        (_differences, _mean) = (new double[_degree + 1], new double[model.Parameters]);
        _normalSlopes = [.. model.Slopes.Select((slope, j) => _loose.Contains(j) ? 0 : slope)];
        _alongLast = point => Observe(PredictorAt(point), _variance).LogLikelihood;
    }

    public void Expand(RowCopies copies)
    {
        Read(copies);
        if (_gaps.Count == 0)
        {
            if (!copies.Gradient.IsEmpty)
            {
                WriteScore(copies.Row, _mean);
                copies.AddScore(_mean);
            }

            copies.Keep();
            return;
        }

        Impute(0, 0, 1);
        double top = _nodes.Max(node => node.LogMass), total = _nodes.Sum(node => node.Share * Math.Exp(node.LogMass - top));
        double Share(int k) => _nodes[k].Share * Math.Exp(_nodes[k].LogMass - top) / total;
        if (!copies.Gradient.IsEmpty)
        {
            Array.Clear(_mean);
            for (int k = 0; k < _nodes.Count; k++)
            {
                WriteScore(Copy(copies, k), copies.Gradient);
                ShortVectors.AddMultiple(Share(k), copies.Gradient, _mean);
            }

            copies.AddScore(_mean);
        }

        for (int k = 0; k < _nodes.Count; k++)
        {
            Span<double> copy = Copy(copies, k);
            if (!copies.Gradient.IsEmpty)
            {
                WriteScore(copy, copies.Gradient);
                ShortVectors.AddMultiple(-1, _mean, copies.Gradient);
            }

            copies.Emit(Share(k));
        }
    }

    private void Read(RowCopies copies)
    {
        copies.Row.CopyTo(_row);
        _gaps.Clear();
        _nodes.Clear();
        _values.Clear();
        int SideOf(int position) => Array.Find(_model.Limits, slot => slot.Position == position)?.Side(_row, copies.Extras) ?? 0;
        for (int f = 0; f < _model.Factors.Length; f++)
        {
            int position = _model.Factors[f], side = _model.Limits.Length == 0 ? 0 : SideOf(position);
            if (side != 0 || double.IsNaN(_row[position]))
            {
                _gaps.Add((f, _row[position], side));
                _row[position] = double.NaN;
            }
        }

        _labelSide = _model.Limits.Length == 0 ? 0 : SideOf(_row.Length - 2);
        _label = _model.Family?.TakeLabel(_row, copies.Extras) ?? _row[^2];
        _offset = _model.Family?.Offset(copies.Extras) ?? 0;
    }

    /// <summary>Lists the nodes of the gaps from one level on, given the values in the row of those before.</summary>
    private void Impute(int level, double logMass, double share)
    {
        var (factor, limit, side) = _gaps[level];
        int position = _model.Factors[factor];
        double ofGaps = Fill(_row), mean = _filled[position];
        int gap = _filler.Gaps.IndexOf(position);
        double spread = Math.Sqrt(_filler.Covariance(gap, gap));
        bool isLast = level == _gaps.Count - 1;
        if (isLast)
        {
            double slope = _loadings[position] / spread;
            _variance = Math.Max(0, ofGaps - (slope * slope));
            Interpolate(position, spread, slope);
        }

        // So many nodes give a linear fit's equations and their derivatives exactly.
        int count = _gaps.Count > FewGaps ? 3 : (2 * _model.Derived.Degree(position)) + (isLast ? 1 : 3);
        FactorQuadrature rule = _rules.GetValueOrDefault((level, count)) ?? (_rules[(level, count)] = new(count));
        logMass += rule.Fit(isLast ? _alongLast : _ => 0, (limit - mean) / spread, side);
        for (int k = 0; k < count; k++)
        {
            _row[position] = mean + (spread * rule.Nodes[k]);
            if (isLast)
            {
                _nodes.Add((logMass, share * rule.Weights[k]));
                _gaps.ForEach(own => _values.Add(_row[_model.Factors[own.Factor]]));
            }
            else
            {
                Impute(level + 1, logMass, share * rule.Weights[k]);
            }
        }

        _row[position] = double.NaN;
    }

    /// <summary>Fills a row's gaps from its normal cells, and returns the variance that they leave in the predictor.</summary>
    private double Fill(ReadOnlySpan<double> row)
    {
        row.CopyTo(_filled);
        foreach (int j in _loose)
        {
            _filled[j] = 0;
        }

        _filler.Fill(_filled);
        return _filler.PredictorVariance(_normalSlopes, _loadings);
    }

    /// <summary>The predictor is a polynomial in the last factor. These are Newton's divided differences at 0, 1, 2, ….</summary>
    private void Interpolate(int position, double spread, double slope)
    {
        for (int step = 0; step <= _degree; step++, _filled[position] += spread)
        {
            _model.Derived.Update(_filled);
            _differences[step] = ShortVectors.Dot(_model.Slopes, _filled) + (step * (slope - (_model.Slopes[position] * spread)));
        }

        for (int order = 1; order <= _degree; order++)
        {
            for (int step = _degree; step >= order; step--)
            {
                _differences[step] = (_differences[step] - _differences[step - 1]) / order;
            }
        }
    }

    private double PredictorAt(double point)
    {
        double sum = 0;
        for (int order = _degree; order >= 0; order--)
        {
            sum = _differences[order] + ((point - order) * sum);
        }

        return sum;
    }

    /// <summary>The label's log-likelihood, up to a constant, and its derivatives in the predictor.</summary>
    private (double LogLikelihood, double Slope, double Information) Observe(double predictor, double ofGaps)
    {
        double variance = _model.Scatter + ofGaps, residual = _label - predictor;
        if (_posterior is not null)
        {
            _posterior.Observe(_label, _offset + predictor, variance);
            return (_posterior.LogLikelihood, _posterior.Slope, _posterior.Information);
        }

        if (_labelSide == 0)
        {
            return (-residual * residual / (2 * variance), residual / variance, 1 / variance);
        }

        NormalTail tail = NormalTail.Of(residual / Math.Sqrt(variance), _labelSide);
        return (tail.LogMass, tail.Mean / Math.Sqrt(variance), (1 - tail.Variance) / variance);
    }

    private Span<double> Copy(RowCopies copies, int node)
    {
        Span<double> copy = copies.Copy();
        foreach (var (level, (factor, _, _)) in _gaps.Index())
        {
            copy[_model.Factors[factor]] = _values[(node * _gaps.Count) + level];
            if (_model.ErrorScales[factor] is ( >= 0 and int index, var typical) && copies.Extras.ErrorScales is not null)
            {
                copies.CopyExtras = copies.CopyExtras.WithErrorScale(index, typical);
            }
        }

        return copy;
    }

    /// <summary>The score of a row that has all its factors.</summary>
    private void WriteScore(ReadOnlySpan<double> row, Span<double> score)
    {
        int size = row.Length;
        double ofGaps = Fill(row);
        foreach (var (f, position) in _model.Factors.Index())
        {
            Span<double> own = score.Slice(f * size, size);
            ShortVectors.Multiply(ShortVectors.Dot(_model.Precision.AsSpan(position * size, size), _filled), _filled, own);
            own[position] -= 1;
        }

        _model.Derived.Update(_filled);
        var (_, slope, information) = Observe(ShortVectors.Dot(_model.Slopes, _filled), ofGaps);
        ShortVectors.Multiply(slope, _filled, score[^size..]);
        score[^2] = _model.Scatter > 0 ? (slope * slope) - information : 0;
    }
}
