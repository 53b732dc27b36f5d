using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Finds a model's slopes on the measured features by scoring made-up rows. It never looks inside the model, so any
/// trainer and any fills, normalizers or projections before it will do.
/// </summary>
internal sealed class ModelProbe(ITransformer model, RawFeatures features, Workers workers)
{
    private const string ScoreName = "Score";

    /// <summary>
    /// A probe lies this many times a slot's size from 0, so that the rounding of the score does not reach the slope.
    /// </summary>
    private const double Reach = 1 << 20;

    // What single precision may add to a linear score, relative to the score, to its terms, and to the scores' range.
    private const double ScoreRounding = 3e-7, TermRounding = 2e-6, RangeRounding = 2e-5;

    public float[] Scores(IDataView data)
    {
        IDataView scored = model.Transform(data);
        new ColumnChecks(scored.Schema).RequireScalar("score", ScoreName);
        return Read(scored, ScoreName, workers);
    }

    public static float[] Read(IDataView data, string column, Workers workers) =>
        [.. data.GetColumn<float>(column).Select(value =>
        {
            workers.ThrowIfCancelled();
            return value;
        })];

    /// <summary>The columns of the data that the score is computed from; null if the model cannot tell.</summary>
    public HashSet<string>? Inputs()
    {
        IRowToRowMapper? mapper = model.IsRowToRowMapper ? model.GetRowToRowMapper(features.Schema) : null;
        return mapper?.GetDependencies([mapper.OutputSchema[ScoreName]]).Select(column => column.Name).ToHashSet();
    }

    /// <summary>
    /// Each row's score with its features at <paramref name="centres"/> and its other columns as they are.
    /// </summary>
    public float[] ScoresAt(float[] centres)
    {
        return Scores(new SubstitutedView(features, Rows));

        IEnumerable<VBuffer<float>> Rows(DataViewRowCursor cursor)
        {
            while (cursor.MoveNext())
            {
                yield return new(centres.Length, centres);
            }
        }
    }

    /// <summary>
    /// The slopes, with the other columns held as in row <paramref name="row"/>. They mean nothing unless
    /// <see cref="IsLinear"/>.
    /// </summary>
    public double[] Slopes(SlotStatistics statistics, int row)
    {
        float[] steps = [.. Enumerable.Range(0, statistics.Width).Select(statistics.Observed)
            .Select(slot => Math.Abs(slot.Mean) + Math.Sqrt(slot.Variance))
            .Select(size => (float)(Reach * (size > 0 ? size : 1)))];
        float[] scores = Scores(new SubstitutedView(features, Rows));
        return [.. steps.Select((step, slot) => ((double)scores[slot + 1] - scores[0]) / step)];

        IEnumerable<VBuffer<float>> Rows(DataViewRowCursor cursor)
        {
            for (int i = 0; i <= row; i++)
            {
                cursor.MoveNext();
            }

            yield return new(steps.Length, 0, null, null);
            for (int slot = 0; slot < steps.Length; slot++)
            {
                yield return new(steps.Length, 1, [steps[slot]], [slot]);
            }
        }
    }

    /// <summary>
    /// Whether the slopes account for the score of each of <paramref name="rows"/>, once its gaps are filled.
    /// </summary>
    public bool IsLinear(double[] slopes, float[] centres, float[] scoresAtCentres, int[] rows)
    {
        float[] scores = Scores(new SubstitutedView(features, cursor => Filled(cursor, centres)));
        double range = (double)rows.Max(row => scores[row]) - rows.Min(row => scores[row]);
        using DataViewRowCursor source = features.View.OpenCursor(features.Vector);
        return double.IsFinite(range) && slopes.All(double.IsFinite)
            && Filled(source, centres).Index().All(
                row => Array.BinarySearch(rows, row.Index) < 0
                    || Fits(row.Item.GetValues(), scores[row.Index], scoresAtCentres[row.Index]));

        bool Fits(ReadOnlySpan<float> values, double score, double atCentres)
        {
            double miss = score - atCentres, size = 0;
            for (int slot = 0; slot < values.Length; slot++)
            {
                miss -= slopes[slot] * ((double)values[slot] - centres[slot]);
                size += Math.Abs(slopes[slot]) * (Math.Abs(values[slot]) + Math.Abs(centres[slot]));
            }

            return double.IsFinite(miss)
                && Math.Abs(miss) <= (ScoreRounding * (Math.Abs(score) + Math.Abs(atCentres))) + (TermRounding * size)
                + (RangeRounding * range);
        }
    }

    private IEnumerable<VBuffer<float>> Filled(DataViewRowCursor cursor, float[] centres)
    {
        ValueGetter<VBuffer<float>> getFeatures = cursor.GetGetter<VBuffer<float>>(features.Vector);
        VBuffer<float> buffer = default;
        var values = new float[centres.Length];
        while (cursor.MoveNext())
        {
            getFeatures(ref buffer);
            buffer.CopyTo(values);
            for (int slot = 0; slot < values.Length; slot++)
            {
                values[slot] = float.IsNaN(values[slot]) ? centres[slot] : values[slot];
            }

            yield return new(values.Length, values);
        }
    }
}
