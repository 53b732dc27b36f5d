using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>A row whose deletion may move a coefficient.</summary>
/// <param name="Position">Its position in the data.</param>
/// <param name="Slots">The slots that were looked at.</param>
/// <param name="Values">Its values in them, as they were read.</param>
/// <param name="Label">Its label.</param>
internal sealed record Suspect(long Position, int[] Slots, float[] Values, float Label);

/// <summary>
/// Finds the row with the largest DFBETAS (Belsley, Kuh and Welsch 1980), by Pregibon's one-step approximation in the
/// uncorrected fit to the slots that matter.
/// </summary>
internal static class Deletion
{
    // No row is looked at unless some cell lies this far out, within these shares of its column's sum of squares.
    private const double FarOut = 5;
    private const double LeastShare = 0.02;
    private const double SureShare = 0.08;

    /// <summary>A cell with this share of its slot's sum of squares can keep the slot from being selected.</summary>
    private const double MaskingShare = 0.3;

    /// <summary>The studentised residual of an outlier, and the z of an effect that one masks.</summary>
    private const double Outlying = 3;

    /// <summary>A cell with this share of its slot's sum of squares sets the slope, so its residual says little.</summary>
    private const double DecidingShare = 0.4;

    private const double LeastMove = 1;
    private const double LeastInclusion = 0.05;
    private const int MostLikely = 40;
    private const int MostMasked = 10;

    /// <summary>Null if no row stands out.</summary>
    public static Suspect? Worst(Driver fit, Estimate estimate, Table table)
    {
        FitData data = fit.Data;
        SlotStatistics statistics = table.Statistics;
        int room = (int)Math.Min(MostLikely, statistics.Rows / 5);
        int[] likely = estimate.Average is { } average
            ? [.. average.Posterior.Above(LeastInclusion).Take(room)]
            : [.. data.Sample.ActiveSlots.Except(data.Sample.Auxiliaries)];
        var masked = data.Sample.ActiveSlots
            .Where(slot => estimate.Average is not null && statistics.ExtremeShare(slot) > MaskingShare)
            .Where(slot => statistics.ExtremeShare(slot) < 1 - (1.001 / statistics.Rows))
            .OrderByDescending(statistics.ExtremeShare)
            .Take(Math.Min(room, MostMasked));
        int[] slots = [.. likely.Union(masked).Order()];
        double share = slots.Select(statistics.ExtremeShare).Append(statistics.ExtremeLabelShare).Max();
        double needed = Math.Clamp(FarOut * FarOut / statistics.Rows, LeastShare, SureShare);
        if (share < needed || statistics.Rows < slots.Length + 4)
        {
            return null;
        }

        Root? root = data.Uncorrected(slots).Root ?? (data.Family.IsLinear ? null : data.Uncorrected(slots, 1).Root);
        int[] selected = estimate.Average is null ? slots : estimate.Selected;
        return root is null ? null : Worst(fit, root, table, Array.ConvertAll(slots, selected.Contains));
    }

    private static Suspect? Worst(Driver fit, Root root, Table table, bool[] isSelected)
    {
        var (data, moments, theta) = (fit.Data, root.Moments, root.Point.Theta);
        int[] free = data.Free(moments);
        if (LeveragePass.Information(data, moments, root.Point).At(free).TryInvert(0, data.Workers) is not { } inverse)
        {
            return null;
        }

        double rows = table.Statistics.Rows, squares = 0;
        Walk(fit, root, table, (in _, score, weight) => squares += weight * Pearson(score));
        Suspect? worst = null;

        // Noise in the predictor scatters a large mean more than a small one. In a linear model all are alike.
        double ofNoise = data.Family.IsLinear
            ? 0
            : moments.Slots.Select((slot, j) => theta[j] * theta[j] * fit.Stated.Variances[slot]).Sum();
        double largest = LeastMove;
        double[] variances = [.. inverse.Diagonal()];
        var inverseView = new MatrixView(inverse.ToRowMajorArray(), free.Length, free.Length);
        Walk(fit, root, table, (in row, score, weight) =>
        {
            double[] x = score.Shifted.ToArray().At(free).ToArray(), direction = inverseView.Times(x);
            double information = weight * score.Information, leverage = information * ShortVectors.Dot(x, direction);
            double rest = 1 - leverage, own = weight * Pearson(score) / rest;
            if (row.Extras.Frequency > 1 || !(rest > Leverage.Exact))
            {
                return;
            }

            // The dispersion and the variances are those of the other rows.
            double dispersion = data.Family.Dispersion(Math.Max(0, squares - own) * rows / (rows - free.Length - 1));

            // A row of high leverage has pulled its own mean, which then overstates what noise explains.
            bool isOutlier = rows * own > Outlying * Outlying * (dispersion + (rest * rest * score.Information * ofNoise));
            for (int j = 0; j < free.Length; j++)
            {
                double share = weight * x[j] * x[j] / moments.Values[free[j], free[j]];
                if (!isOutlier && share < DecidingShare)
                {
                    continue;
                }

                double move = weight * score.Mean(0, 0) * direction[j] / rest;
                double variance = variances[j] + (information * direction[j] * direction[j] / rest);
                double error = Math.Sqrt(dispersion * variance / rows);

                // One step of Newton's method is exact only in a linear model.
                double size = Math.Max(Math.Abs(move) / error, data.Family.IsLinear ? 0 : share / DecidingShare);
                bool matters = free[j] == moments.One || isSelected[free[j]] || !data.Family.IsLinear
                    || Math.Abs(theta[free[j]] - move) > Outlying * error;
                if (matters && size > largest)
                {
                    (largest, worst) = (size, new(row.Extras.Position, moments.Slots, new float[moments.Label], row.Label));
                    row.Pick(moments.Slots, worst.Values);
                }
            }
        });
        return worst;
    }

    private static double Pearson(ScoreRow score) =>
        score.Information > 0 ? score.Mean(0, 0) * score.Mean(0, 0) / score.Information : 0;

    /// <summary>Visits each row with its term of the score, and its share of the weight.</summary>
    private static void Walk(Driver fit, Root root, Table table, Visitor visit)
    {
        int[] slots = root.Moments.Slots;
        var (score, values, cells) = (new ScoreRow(root.Point), new float[slots.Length], new double[slots.Length + 2]);
        table.Read((in row) =>
        {
            row.Pick(slots, values);
            for (int j = 0; j < slots.Length; j++)
            {
                cells[j] = fit.Scaling.Feature(slots[j], values[j]);
            }

            (cells[^2], cells[^1]) = (fit.Scaling.Label(row.Label), 1);
            score.Read(cells, row.Extras);
            visit(row, score, row.Weight / table.Statistics.Weight);
        });
    }

    private delegate void Visitor(in Row row, ScoreRow score, double weight);
}
