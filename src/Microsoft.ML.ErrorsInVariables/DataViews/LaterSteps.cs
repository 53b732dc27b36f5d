using System.Runtime.CompilerServices;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Estimation;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Finds out what the steps after the transform did to its output. A shift and a scale for each slot carry over to
/// the noise; any other step is refused.
/// </summary>
internal static class LaterSteps
{
    /// <summary>The rounding that a few single-precision steps can add, relative to the largest value that they handle.</summary>
    private const double Rounding = 2e-6;

    public static SlotMap Measure(IDataView view, DataViewSchema.Column before, DataViewSchema.Column after, SlotNames slots, Workers workers)
    {
        using DataViewRowCursor cursor = view.OpenCursor([before, after]);
        ValueGetter<VBuffer<float>> getBefore = cursor.GetGetter<VBuffer<float>>(before), getAfter = cursor.GetGetter<VBuffer<float>>(after);
        var lines = new Line[slots.Count];
        float[] x = new float[slots.Count], y = new float[slots.Count];
        VBuffer<float> buffer = default;
        for (long row = 0; cursor.MoveNext(); row++)
        {
            workers.ThrowIfCancelled();
            getBefore(ref buffer);
            buffer.CopyTo(x);
            getAfter(ref buffer);
            buffer.CopyTo(y);
            if (FirstOffLine(lines, x, y, row == 0) is >= 0 and int slot)
            {
                throw new EivDataException(
                    $"A step between EstimateNoiseVariance and the trainer changed slot '{slots[slot]}' of column '{after.Name}' by more than a shift and a scale (it is not affine; seen in row {row}), so the noise estimates no longer apply. Move that step before EstimateNoiseVariance, and declare the noise in its units. NormalizeMeanVariance and NormalizeMinMax may stay.");
            }
        }

        return new(Array.ConvertAll(lines, line => line.Slope), Array.ConvertAll(lines, line => line.LowY - (line.Slope * line.LowX)));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int FirstOffLine(Line[] lines, float[] x, float[] y, bool isFirst)
    {
        for (int slot = 0; slot < lines.Length; slot++)
        {
            if (isFirst)
            {
                lines[slot] = new(x[slot], y[slot]);
            }

            if (!lines[slot].TryAdd(x[slot], y[slot]))
            {
                return slot;
            }
        }

        return -1;
    }

    /// <summary>The line through a slot's two extreme points so far. Every other point must lie on it.</summary>
    private struct Line(float x, float y)
    {
        public double LowX = x, LowY = y, Slope = 1;
        private double _highX = x, _highY = y, _tolerance = Rounding * Math.Abs(y);

        public bool TryAdd(double x, double y)
        {
            if (x < LowX || x > _highX)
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
                _tolerance = Rounding * (Math.Max(Math.Abs(LowY), Math.Abs(_highY)) + (Math.Abs(Slope) * Math.Max(Math.Abs(LowX), Math.Abs(_highX))));
            }

            return Math.Abs(LowY + (Slope * (x - LowX)) - y) <= _tolerance;
        }
    }
}
