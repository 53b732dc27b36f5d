using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Testing;

/// <summary>A Gaussian design, generated fast enough for a billion cells. A row's number tells all of it.</summary>
/// <param name="design">The design.</param>
/// <param name="first">The number of the first row.</param>
internal sealed class QuickRows(Design design, long first = 0)
{
    private static readonly float[] Quantiles = [.. Enumerable.Range(0, 4096)
        .Select(i => (float)Normal.InvCDF(0, 1, (i + 0.5) / 4096))];

    public Dataset InMemory()
    {
        float[][] rows = [.. Enumerable.Range(0, design.N).Select(_ => new float[design.P])];
        return new(rows, [.. rows.Select((row, i) => Fill(i, row))]);
    }

    /// <summary>A source that holds no rows and does not know how many it has.</summary>
    public IDataView Lazy() => new GeneratedView(design.N, tellsCount: false)
        .Scalar("Label", row => Fill(row, stackalloc float[design.Effects.Length]))
        .Vector("Features", design.P, (long row, ref VBuffer<float> value) =>
        {
            var editor = VBufferEditor.Create(ref value, design.P);
            Fill(row, editor.Values);
            value = editor.Commit();
        });

    /// <summary>Writes the row's first cells, which must include the effects', and returns its label.</summary>
    private float Fill(long row, Span<float> cells)
    {
        ulong state = Mix((ulong)(first + row) + 1);
        ulong own = Mix(state), gapBelow = (ulong)(design.Missing * 65536);
        float rho = (float)design.Rho;
        float fresh = MathF.Sqrt(1 - (rho * rho));
        float noise = (float)design.NoiseSd;
        float latent = Quantiles[own & 4095];
        double label = design.Sigma * Quantiles[(own >> 12) & 4095];
        double[] effects = design.Effects;
        for (int j = 0; j < cells.Length; j++)
        {
            ulong bits = Mix(++state);
            latent = (rho * latent) + (fresh * Quantiles[bits & 4095]);
            label += j < effects.Length ? effects[j] * latent : 0;
            cells[j] = bits >> 48 < gapBelow ? float.NaN : latent + (noise * Quantiles[(bits >> 12) & 4095]);
        }

        return (float)label;
    }

    /// <summary>SplitMix64.</summary>
    private static ulong Mix(ulong value)
    {
        value *= 0x9E3779B97F4A7C15;
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }
}
