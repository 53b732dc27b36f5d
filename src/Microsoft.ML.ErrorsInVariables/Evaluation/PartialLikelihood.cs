using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Evaluation;

/// <summary>Cox's partial likelihood, with Efron's (1977) ties, of any part of the rows among themselves.</summary>
internal sealed class PartialLikelihood
{
    private readonly RiskSets _risk;
    private readonly float[]? _weights;
    private readonly Workers _workers;
    private readonly Dictionary<DataViewRowId, int> _positions = [];

    /// <summary>Reads all the rows once, since a part may have no event, or only one of the codes.</summary>
    public PartialLikelihood(IDataView data, SurvivalColumns columns, string? weight, Workers workers)
    {
        var checks = new ColumnChecks(data.Schema);
        checks.RequireScalar("label", columns.Time);
        if (weight is not null)
        {
            checks.RequireScalar("weight", weight);
            _weights = ModelProbe.Read(data, weight, workers);
            if (Array.FindIndex(_weights, own => own is not (>= 0 and < float.PositiveInfinity)) is >= 0 and int row)
            {
                throw new EivDataException(
                    $"The weight {weight:column} is {_weights[row]} in [row] {row} (counted from 0). "
                    + $"Give a finite number, 0 or more.");
            }
        }

        (_risk, _workers) = (new SurvivalReader(columns, weight, new(), workers).Read(data), workers);
        foreach (var (position, id) in Ids(data).Index())
        {
            _positions[id] = position;
        }

        Events = _risk.Spans.Select((span, row) => span.IsEvent ? WeightOf(row) : 0).Sum();
    }

    /// <summary>The total weight of the events.</summary>
    public double Events { get; }

    /// <summary>Where each fold's rows lie among all.</summary>
    /// <exception cref="EivDataException">The folds do not hold every row once.</exception>
    public int[][] Positions(IEnumerable<IDataView> folds)
    {
        int[][] positions =
            [.. folds.Select(fold => Ids(fold).Select(id => _positions.GetValueOrDefault(id, -1)).ToArray())];
        return positions.SelectMany(fold => fold).Order().SequenceEqual(Enumerable.Range(0, _risk.Spans.Length))
            ? positions
            : throw new EivDataException(
                $"The folds do not hold each row once. Give every row a cluster or sampling key, "
                + $"and use a source that gives the same rows on every pass.");
    }

    /// <summary>The negative logarithm of the likelihood of some rows, which lie at these positions.</summary>
    public double Loss(ITransformer model, IDataView part, int[] positions)
    {
        var rows = positions.Zip(Scores(model, part, positions), (position, score) => (Position: position, Score: score))
            .Where(row => WeightOf(row.Position) > 0).ToArray();

        // The likelihood is the same for any shift of the scores, and this one cannot overflow.
        double highest = rows.Select(row => row.Score).DefaultIfEmpty().Max(), loss = 0;
        var times = new TimeSums[_risk.Times.Length];
        foreach (var (position, score) in rows)
        {
            var (span, weight) = (_risk.Spans[position], WeightOf(position));
            Add(times, span, weight, weight * Math.Exp(score - highest));
            loss -= span.IsEvent ? weight * (score - highest) : 0;
        }

        foreach (var (start, end) in _risk.Grid.Strata)
        {
            double atRisk = 0;
            for (int time = end - 1; time >= start; time--)
            {
                atRisk += times[time].Joining;
                loss += times[time].LogDenominator(atRisk);
            }
        }

        return double.IsFinite(loss) ? loss : throw new EivDataException(
            $"The model's scores lie too far apart to be log hazard ratios. Check what its pipeline scores.");
    }

    private static void Add(TimeSums[] times, RiskSpan span, double weight, double hazard)
    {
        if (span.Last == span.Before)
        {
            return;
        }

        times[span.Last].Joining += hazard;
        if (span.Before >= 0)
        {
            times[span.Before].Joining -= hazard;
        }

        if (span.IsEvent)
        {
            ref TimeSums own = ref times[span.Last];
            (own.Ties, own.Weight, own.OfEvents) = (own.Ties + 1, own.Weight + weight, own.OfEvents + hazard);
        }
    }

    private IEnumerable<DataViewRowId> Ids(IDataView data)
    {
        using DataViewRowCursor cursor = data.GetRowCursor([]);
        ValueGetter<DataViewRowId> getId = cursor.GetIdGetter();
        DataViewRowId id = default;
        while (cursor.MoveNext())
        {
            _workers.ThrowIfCancelled();
            getId(ref id);
            yield return id;
        }
    }

    private double WeightOf(int position) => _weights?[position] ?? 1;

    private float[] Scores(ITransformer model, IDataView part, int[] positions)
    {
        IDataView scored = model.Transform(part);
        new ColumnChecks(scored.Schema).RequireScalar("score", "Score");
        float[] scores = ModelProbe.Read(scored, "Score", _workers);
        if (scores.Length != positions.Length)
        {
            throw new EivDataException(
                $"The model gave {scores.Length} scores for {positions.Length} rows. "
                + $"Filter rows before the comparison, not in the pipeline.");
        }

        var counted = positions.Zip(scores).Where(row => WeightOf(row.First) > 0);
        foreach (var (row, score) in counted.Where(row => !float.IsFinite(row.Second)))
        {
            throw new EivDataException(
                $"The model scores {score} in [row] {row} (counted from 0). "
                + $"[FillFirst|If the features have gaps, add ReplaceMissingValues to its pipeline; "
                + $"if not, its training diverged, so normalize the features].");
        }

        return scores;
    }

    /// <summary>Sums over the rows whose time at risk starts or ends at one time of an event.</summary>
    private struct TimeSums
    {
        /// <summary>The hazard that joins the risk set here, going back in time.</summary>
        public double Joining;
        public double OfEvents;
        public double Weight;
        public int Ties;

        /// <summary>Each tied event in turn sees the risk set less one more share of them all.</summary>
        public readonly double LogDenominator(double atRisk)
        {
            double sum = 0;
            for (int k = 0; k < Ties; k++)
            {
                // Rows that have left can cancel the digits of those that remain.
                sum += Weight / Ties * Math.Log(Math.Max(atRisk, OfEvents) - (OfEvents * k / Ties));
            }

            return sum;
        }
    }
}
