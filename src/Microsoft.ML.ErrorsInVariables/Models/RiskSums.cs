namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>For each time of an event, the sum of a vector over the rows at risk, and over those with the event.</summary>
/// <remarks>A row's vector ends in a 0 and its relative hazard, as a block's row ends in its label and 1.</remarks>
internal readonly struct RiskSums(TimeGrid grid, int size, double[] sums)
{
    /// <summary>Until they are cumulated, these are the changes from one time to the one before.</summary>
    private readonly MatrixView _atRisk = new(sums, grid.Count, size);
    private readonly MatrixView _ofEvents = new(sums, (sums.Length / size) - grid.Count, size, size, grid.Count * size);

    public static int Length(TimeGrid grid, int size) => checked(grid.Count * size * (grid.HasTies ? 2 : 1));

    /// <param name="span">When the row is at risk.</param>
    /// <param name="weight">Its weight.</param>
    /// <param name="vector">Its vector, times that weight.</param>
    public void Add(RiskSpan span, double weight, ReadOnlySpan<double> vector)
    {
        if (span.Last == span.Before)
        {
            return;
        }

        ShortVectors.AddMultiple(1, vector, _atRisk.Row(span.Last));
        if (span.Before >= 0)
        {
            ShortVectors.AddMultiple(-1, vector, _atRisk.Row(span.Before));
        }

        if (span.IsEvent)
        {
            _atRisk[span.Last, size - 2] += weight;
            if (grid.Ties[span.Last] > 1)
            {
                ShortVectors.AddMultiple(1, vector, _ofEvents.Row(span.Last));
            }
        }
    }

    /// <summary>The sums over each risk set, with the weight of its events in the label's place. Call it once.</summary>
    public MatrixView Cumulate()
    {
        foreach (var (start, end) in grid.Strata)
        {
            for (int time = end - 2; time >= start; time--)
            {
                double events = _atRisk[time, size - 2];
                ShortVectors.AddMultiple(1, _atRisk.Row(time + 1), _atRisk.Row(time));
                _atRisk[time, size - 2] = events;
            }
        }

        return _atRisk;
    }

    /// <summary>Breslow's estimate of the hazard, with Efron's (1977) allowance for ties. It uses the sums up.</summary>
    public Baseline Finish()
    {
        MatrixView means = Cumulate(), cumulative = new(grid.Count, size);
        MatrixView toEvent = _ofEvents.Rows > 0 ? _ofEvents : cumulative;
        double[] before = new double[size], tied = new double[size];
        foreach (var (start, end) in grid.Strata)
        {
            Array.Clear(before);
            for (int time = start; time < end; time++)
            {
                Span<double> atRisk = means.Row(time);
                toEvent.Row(time).CopyTo(tied);
                double weight = atRisk[^2] / grid.Ties[time];
                var (plain, shared, squares) = Reciprocals(atRisk[^1], tied[^1], grid.Ties[time]);
                atRisk[^2] = 0;

                before.CopyTo(toEvent.Row(time));
                ShortVectors.AddMultiples(
                    weight * (squares.Plain - squares.Shared), atRisk, weight * (squares.Twice - squares.Shared), tied, toEvent.Row(time));
                ShortVectors.AddMultiples(weight * squares.Plain, atRisk, -weight * squares.Shared, tied, before);
                before.CopyTo(cumulative.Row(time));
                ShortVectors.Combine(plain / grid.Ties[time], atRisk, -shared / grid.Ties[time], tied, atRisk);
            }
        }

        return new(cumulative, toEvent, means);
    }

    /// <summary>Sums of 1/S and f/S, and of 1, f and f² over S², where S is the risk set less a share f of its events.</summary>
    private static (double Plain, double Shared, (double Plain, double Shared, double Twice) Squares) Reciprocals(
        double atRisk, double ofEvents, long ties)
    {
        (double Plain, double Shared, double Twice) squares = default;
        double plain = 0, shared = 0;
        for (long k = 0; k < ties; k++)
        {
            // Signed weights, or a subsample, can leave a late risk set empty.
            double share = (double)k / ties, rest = atRisk - (share * ofEvents), inverse = rest > 1e-150 ? 1 / rest : 0;
            double square = inverse * inverse;
            (plain, shared) = (plain + inverse, shared + (share * inverse));
            squares = (squares.Plain + square, squares.Shared + (share * square), squares.Twice + (share * share * square));
        }

        return (plain, shared, squares);
    }
}
