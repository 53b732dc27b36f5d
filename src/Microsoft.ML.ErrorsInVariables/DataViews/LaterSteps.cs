using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Finds out what the steps after the transform did to its output. A shift and a scale for each slot carry over to
/// the noise; any other step is refused.
/// </summary>
internal static class LaterSteps
{
    /// <summary>
    /// The rounding that a few single-precision steps can add, relative to the largest value that they handle.
    /// </summary>
    private const double Rounding = 2e-6;

    public static SlotMap Measure(
        IDataView view, Placement placement, DataViewSchema.Column after, SlotNames slots, Workers workers)
    {
        DataViewSchema.Column before = view.Schema[placement.Names.Filled];
        using DataViewRowCursor cursor = view.OpenCursor([before, after]);
        ValueGetter<VBuffer<float>> getBefore = cursor.GetGetter<VBuffer<float>>(before);
        ValueGetter<VBuffer<float>> getAfter = cursor.GetGetter<VBuffer<float>>(after);
        var lines = new Line[slots.Count];
        VBuffer<float> x = default, y = default;
        long rows = 0;
        for (; cursor.MoveNext(); rows++)
        {
            workers.ThrowIfCancelled();
            getBefore(ref x);
            getAfter(ref y);
            if (FirstOffLine(lines, x.AsRow(), y.AsRow(), placement, slots) is >= 0 and int slot)
            {
                throw NotAffine(slots, slot, $"seen in row {rows}");
            }
        }

        for (int slot = 0; slot < lines.Length; slot++)
        {
            // Sparse rows leave out the point (0, 0). A slot added later has no other, and so keeps a slope of 1.
            if (lines[slot].Points < rows && !lines[slot].TryAdd(0, 0))
            {
                throw NotAffine(slots, slot, "seen at 0");
            }
        }

        return new(
            Array.ConvertAll(lines, line => line.Slope),
            Array.ConvertAll(lines, line => line.LowY - (line.Slope * line.LowX)));
    }

    /// <summary>Whether the points lie on a line that is not flat.</summary>
    public static bool IsAffine(IEnumerable<(float X, float Y)> points)
    {
        Line line = default;
        return points.All(point => line.TryAdd(point.X, point.Y)) && line.Slope != 0;
    }

    public static string IfRebuilt(string column) =>
        $"If '{column}' was built again for a second stage, append EstimateNoiseVariance again too.";

    private static EivDataException NotAffine(SlotNames slots, int slot, string where)
    {
        string fault =
            $"A step between EstimateNoiseVariance and the trainer changed slot '{slots[slot]}' of column "
            + $"'{slots.Column}' by more than a shift and a scale (it is not affine; {where}), "
            + "so the noise estimates no longer apply.";
        const string Mend = "Move that step before EstimateNoiseVariance, and declare the noise in its units.";
        return new($"{fault} {Mend} NormalizeMeanVariance and NormalizeMinMax may stay. {IfRebuilt(slots.Column)}");
    }

    /// <summary>Walks both rows together, through the slots that either lists.</summary>
    private static int FirstOffLine(Line[] lines, in Row x, in Row y, Placement placement, SlotNames slots)
    {
        int start = placement.Offset, end = start + placement.Width, i = 0, j = 0;
        while (j < y.Values.Length && y.SlotAt(j) < start)
        {
            j++;
        }

        while (true)
        {
            int inX = i < x.Values.Length ? start + x.SlotAt(i) : end, inY = j < y.Values.Length ? y.SlotAt(j) : end;
            int position = Math.Min(inX, inY);
            if (position >= end)
            {
                return -1;
            }

            float from = inX == position ? x.Values[i++] : 0, to = inY == position ? y.Values[j++] : 0;
            if (slots.SlotAt(position) is >= 0 and int slot && !lines[slot].TryAdd(from, to))
            {
                return slot;
            }
        }
    }

    /// <summary>The line through a slot's two extreme points so far. Every other point must lie on it.</summary>
    private struct Line
    {
        public long Points;
        public double LowX, LowY, Slope;
        private double _highX, _highY, _tolerance;

        public bool TryAdd(double x, double y)
        {
            if (Points++ == 0)
            {
                (LowX, LowY, _highX, _highY, Slope, _tolerance) = (x, y, x, y, 1, Rounding * Math.Abs(y));
            }
            else if (x < LowX || x > _highX)
            {
                // The new point becomes an end, and the end that it displaces is the one to check.
                if (x < LowX)
                {
                    (LowX, LowY, x, y) = (x, y, LowX, LowY);
                }
                else
                {
                    (_highX, _highY, x, y) = (x, y, _highX, _highY);
                }

                Slope = (_highY - LowY) / (_highX - LowX);
                double largestX = Math.Max(Math.Abs(LowX), Math.Abs(_highX));
                double largestY = Math.Max(Math.Abs(LowY), Math.Abs(_highY));
                _tolerance = Rounding * (largestY + (Math.Abs(Slope) * largestX));
            }

            return Math.Abs(LowY + (Slope * (x - LowX)) - y) <= _tolerance;
        }
    }
}
