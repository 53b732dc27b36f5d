using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.Trainers;

namespace Eiv.ML.Testing;

/// <summary>
/// Rows in memory, as the columns Features (with slots x0, x1, …), Label and, if there are weights, Weight.
/// </summary>
internal sealed record Dataset(float[][] Z, float[] Y)
{
    /// <summary>The features before noise and gaps, where they are known.</summary>
    public float[][] Clean { get; init; } = Z;

    public float[]? Weights { get; init; }

    /// <summary>Further vector columns, such as replicates.</summary>
    public Dictionary<string, float[][]> Extra { get; init; } = [];

    /// <summary>Further scalar columns, such as a cluster.</summary>
    public Dictionary<string, float[]> ScalarColumns { get; init; } = [];

    public string[]? Names { get; init; }

    public bool IsSparse { get; init; }

    public bool TellsCount { get; init; } = true;

    public int Width { get; init; } = Z.Length > 0 ? Z[0].Length : 1;

    /// <summary>The scalar column Frequency or Trials, which the tests' trainers take as such.</summary>
    public float[]? Copies => ScalarColumns.GetValueOrDefault("Frequency") ?? ScalarColumns.GetValueOrDefault("Trials");

    public string? NameIfPresent(string column) => ScalarColumns.ContainsKey(column) ? column : null;

    public Dataset With(string column, float[] cells) =>
        this with { ScalarColumns = new(ScalarColumns) { [column] = cells } };

    public IDataView View()
    {
        var view = new GeneratedView(Y.Length, TellsCount).Scalar("Label", row => Y[row]);
        view.Vector("Features", Width, Reader(Z), Names ?? [.. Enumerable.Range(0, Width).Select(slot => $"x{slot}")]);
        foreach (var (name, rows) in Extra)
        {
            view.Vector(name, rows[0].Length, Reader(rows));
        }

        foreach (var (name, cells) in ScalarColumns)
        {
            view.Scalar(name, row => cells[row]);
        }

        return Weights is null ? view : view.Scalar("Weight", row => Weights[row]);
    }

    public EstimatorChain<RegressionPredictionTransformer<LinearRegressionModelParameters>> Pipeline(
        MLContext ml, MeasurementNoise? noise = null, EivTrainer.Options? options = null)
    {
        options ??= new();
        options.ExampleWeightColumnName = Weights is null ? null : "Weight";
        options.FrequencyColumnName = NameIfPresent("Frequency");
        return ml.Transforms.EstimateNoiseVariance("Features", noise: noise)
            .Append(ml.Regression.Trainers.ErrorsInVariables(options));
    }

    public TransformerChain<RegressionPredictionTransformer<LinearRegressionModelParameters>> Model(
        MeasurementNoise? noise = null,
        EivTrainer.Options? options = null) => Pipeline(new MLContext(0), noise, options).Fit(View());

    public EivSummary Fit(MeasurementNoise? noise = null, EivTrainer.Options? options = null) =>
        Model(noise, options).GetEivSummary();

    public float[] Scores(ITransformer model) => [.. model.Transform(View()).GetColumn<float>("Score")];

    public double MeanSquaredError(ITransformer model) =>
        Scores(model).Zip(Y, (score, label) => Math.Pow(score - label, 2)).Average();

    public Dataset Rows(IEnumerable<int> rows)
    {
        int[] kept = [.. rows];
        T[] Pick<T>(T[] items) => Array.ConvertAll(kept, row => items[row]);
        return this with
        {
            Z = Pick(Z),
            Y = Pick(Y),
            Clean = Pick(Clean),
            Weights = Weights is null ? null : Pick(Weights),
            Extra = Extra.ToDictionary(column => column.Key, column => Pick(column.Value)),
            ScalarColumns = ScalarColumns.ToDictionary(column => column.Key, column => Pick(column.Value)),
        };
    }

    /// <summary>A copy with every cell replaced by a function of its row, slot and value.</summary>
    public Dataset Map(Func<int, int, float, float> cell) =>
        this with { Z = [.. Z.Select((row, i) => row.Select((value, j) => cell(i, j, value)).ToArray())] };

    public Dataset WithColumn(Func<int, float> cell) =>
        this with { Z = [.. Z.Select((row, i) => (float[])[.. row, cell(i)])], Width = Width + 1 };

    private GeneratedView.VectorAt Reader(float[][] rows) => (long row, ref VBuffer<float> value) =>
    {
        float[] cells = rows[row];
        int[]? listed = IsSparse ? [.. Enumerable.Range(0, cells.Length).Where(slot => cells[slot] != 0)] : null;
        var source = listed is null
            ? new VBuffer<float>(cells.Length, cells)
            : new(cells.Length, listed.Length, Array.ConvertAll(listed, slot => cells[slot]), listed);
        source.CopyTo(ref value);
    };
}
