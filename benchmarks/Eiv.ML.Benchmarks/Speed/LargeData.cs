using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Eiv.ML.Benchmarks;

/// <summary>
/// A Gaussian design, generated fast enough for a billion cells. Any row can be made again from its number.
/// </summary>
internal sealed class LargeData(Design design)
{
    private static readonly float[] Quantiles = [.. Enumerable.Range(0, 4096)
        .Select(i => (float)Normal.InvCDF(0, 1, (i + 0.5) / 4096))];

    /// <summary>Rows in memory, as a user would load them.</summary>
    public static IDataView Load(MLContext ml, Dataset data)
    {
        var schema = SchemaDefinition.Create(typeof(Example));
        schema["Features"].ColumnType = new VectorDataViewType(NumberDataViewType.Single, data.Width);
        return ml.Data.LoadFromEnumerable(
            data.Z.Zip(data.Y, (row, label) => new Example { Features = row, Label = label }).ToArray(), schema);
    }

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
        ulong state = Mix((ulong)row + 1), first = Mix(state), gapBelow = (ulong)(design.Missing * 65536);
        float rho = (float)design.Rho;
        float fresh = MathF.Sqrt(1 - (rho * rho));
        float noise = (float)design.NoiseSd;
        float latent = Quantiles[first & 4095];
        double label = design.Sigma * Quantiles[(first >> 12) & 4095];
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

    private static ulong Mix(ulong value)
    {
        value *= 0x9E3779B97F4A7C15;
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }

    private sealed class Example
    {
        public float Label { get; set; }

        public float[] Features { get; set; } = [];
    }
}
