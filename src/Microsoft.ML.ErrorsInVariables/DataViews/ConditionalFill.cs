using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Learns to fill a gap from the row's other slots, on a sample of the rows of the transform's one pass.</summary>
internal sealed class ConditionalFill(int width) : IRowSource
{
    /// <summary>
    /// The saved model holds several matrices of twice the width squared, which each row must go through.
    /// </summary>
    public const int MostSlots = 256;

    /// <summary>With this many rows for each slot, more would lower a fill's error by under 1%.</summary>
    private const int RowsPerSlot = 100, FewestSampled = 10_000;
    private const int MostPatterns = 24;

    /// <summary>
    /// A slot whose spread is beyond this, or below its reciprocal, would overflow the single-precision matrices.
    /// </summary>
    private const double WidestSpread = 1e15;

    private readonly List<StoredRow> _sample = [];
    private readonly Random _random = new(0);
    private long _rows;

    public int Width => width;

    public long? RowCount => _sample.Count;

    public static ConditionalFill For(SlotNames slots) => slots.Count <= MostSlots
        ? new(slots.Count)
        : throw ColumnChecks.Mismatch(
            $"Column '{slots.Column}' has {slots.Count} slots, and WithConditionalFill takes at most {MostSlots}. " +
            "Remove that call to fill gaps with the mean, or concatenate the columns that have neither gaps nor noise " +
            "after EstimateNoiseVariance.");

    public void Add(in Row row)
    {
        if (_rows++ < Math.Max(FewestSampled, RowsPerSlot * width))
        {
            _sample.Add(StoredRow.Of(row));
        }
        else if (_random.NextInt64(_rows) is var place && place < _sample.Count)
        {
            _sample[(int)place] = StoredRow.Of(row);
        }
    }

    public void Read(RowHandler handler) => _sample.ForEach(row => handler(row.View));

    /// <param name="means">The observed means. Those of the modelled slots are replaced by the likelihood's.</param>
    /// <param name="categories">
    /// The one-hot blocks, which help to fill other slots but keep the mean fill themselves.
    /// </param>
    /// <param name="workers">The threads.</param>
    /// <returns>Null if no slot has another to be filled from.</returns>
    public FillSteps? Plan(float[] means, Category[] categories, Workers workers)
    {
        var table = new Table(this, long.MaxValue, workers, (in _) => { });
        SlotStatistics statistics = table.Statistics;
        Scaling scaling = new Units(statistics, SlotMap.Identity(width), fitIntercept: true, standardize: true).Scaling;
        int[] modelled =
            [.. Enumerable.Range(0, width).Where(slot => scaling.Factors[slot] is > 1 / WidestSpread and < WidestSpread)];
        int[] filled = [.. modelled.Except(categories.SelectMany(category => category.Group.Slots))];
        if (modelled.Length < 2 || filled.Length == 0)
        {
            return null;
        }

        double presence = 1 - modelled.Average(statistics.MissingRate);
        var passes = new TablePasses(table, scaling, workers);
        FillMoments moments = FillMoments.Of(passes, modelled, statistics.Rows, presence, workers);
        Matrix<double> covariance = Matrix<double>.Build.Dense(width, width);
        foreach (var (i, j) in modelled.Index())
        {
            means[j] = (float)(scaling.Centres[j] + (moments.Means[i] / scaling.Factors[j]));
            foreach (var (m, k) in modelled.Index())
            {
                covariance[j, k] = moments.Covariance[i, m] / (scaling.Factors[j] * scaling.Factors[k]);
            }
        }

        return FillSteps.Plan(covariance, filled, Patterns());
    }

    /// <summary>The gaps of some rows, spread over the sample.</summary>
    private IEnumerable<int[]> Patterns()
    {
        List<StoredRow> withGaps = _sample.FindAll(row => row.Values.Contains(float.NaN));
        int count = Math.Min(MostPatterns, withGaps.Count);
        return Enumerable.Range(0, count).Select(i => GapsOf(withGaps[i * withGaps.Count / count]));

        static int[] GapsOf(StoredRow row) =>
            [.. row.Values.Index().Where(cell => float.IsNaN(cell.Item)).Select(cell => row.View.SlotAt(cell.Index))];
    }
}
