using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;

namespace Microsoft.ML.ErrorsInVariables.Evaluation;

/// <summary>
/// Finds the slopes of the logarithm of a model's prediction, by scoring made-up rows near enough not to overflow.
/// </summary>
internal sealed class RateProbe(ModelProbe probe, RawFeatures features)
{
    /// <summary>
    /// What single precision may add to the logarithm, for each standard deviation that a row lies from the centre.
    /// </summary>
    private const double Rounding = 2e-5;

    /// <summary>
    /// Null unless the slopes account for the prediction of each of <paramref name="rows"/>, which have no gaps.
    /// </summary>
    public double[]? Slopes(SlotStatistics statistics, int[] rows)
    {
        var slots = Enumerable.Range(0, statistics.Width).Select(statistics.Observed).ToArray();
        float[] centres = Array.ConvertAll(slots, slot => (float)slot.Mean);
        float[] ends = Array.ConvertAll(slots, slot => (float)(slot.Mean + Math.Sqrt(slot.Variance)));
        float[] probed = probe.Scores(new SubstitutedView(features, Steps));
        double Slope(double end, int j) =>
            end > centres[j] ? Math.Log((double)probed[j + 1] / probed[0]) / (end - centres[j]) : 0;
        double[] slopes = [.. ends.Select((end, j) => Slope(end, j))];
        double far = slopes.Select((slope, j) => Math.Abs(slope * centres[j])).Sum();

        float[] predictions = probe.Scores(features.View), atCentres = probe.ScoresAt(centres);
        var values = features.View.GetColumn<float[]>(features.Vector).Index();
        return values.All(row => Array.BinarySearch(rows, row.Index) < 0 || Fits(row.Item, row.Index)) ? slopes : null;

        IEnumerable<VBuffer<float>> Steps(DataViewRowCursor cursor)
        {
            for (int i = 0; i <= rows[0]; i++)
            {
                cursor.MoveNext();
            }

            yield return new(centres.Length, centres);
            float[] cells = [.. centres];
            for (int j = 0; j < cells.Length; j++)
            {
                cells[j] = ends[j];
                yield return new(cells.Length, cells);
                cells[j] = centres[j];
            }
        }

        bool Fits(float[] cells, int row)
        {
            double miss = Math.Log((double)predictions[row] / atCentres[row]), distance = 1;
            for (int j = 0; j < cells.Length; j++)
            {
                miss -= slopes[j] * ((double)cells[j] - centres[j]);
                distance += ends[j] > centres[j] ? Math.Abs((cells[j] - centres[j]) / (ends[j] - centres[j])) : 0;
            }

            return Math.Abs(miss) <= Rounding * distance * (1 + (far / 50));
        }
    }
}
