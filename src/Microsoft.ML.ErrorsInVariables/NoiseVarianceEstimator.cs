using Microsoft.ML.ErrorsInVariables.DataViews;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Fills gaps with each slot's observed mean, and estimates each slot's missing rate and noise variance.</summary>
/// <remarks>
/// <para>The output keeps the input's units and slot names. For an output named <c>Features</c> it adds these vectors:</para>
/// <list type="table">
/// <item><term><c>Features.MissingRate</c></term><description>The share π of the rows with a gap. The same in every row.</description></item>
/// <item><term><c>Features.NoiseVariance</c></term><description>The measurement variance, plus the variance × π/(1 − π) that gaps amount to. The same in every row.</description></item>
/// <item><term><c>Features.Observed</c></term><description>The input, before filling.</description></item>
/// </list>
/// <para>Other columns that begin with <c>Features.</c> are for the trainer. Scoring computes none of them.</para>
/// <para>The fitted transformer is made of ML.NET's own parts, so it saves and loads without this library.</para>
/// </remarks>
public sealed class NoiseVarianceEstimator : IEstimator<ITransformer>
{
    private readonly CatalogHost _host;
    private readonly CompanionNames _names;
    private readonly string _input;
    private readonly MeasurementNoise? _noise;
    private readonly CancellationToken _token;

    internal NoiseVarianceEstimator(CatalogHost host, string output, string input, MeasurementNoise? noise, CancellationToken token)
    {
        (_host, _names, _input, _noise, _token) = (host, new(output), input, noise, token);
        if (noise is not null && (noise.Columns.Contains(input) || noise.Columns.Contains(output)))
        {
            throw new ArgumentException($"The noise names column '{(noise.Columns.Contains(input) ? input : output)}', which holds the features themselves. Name only the further columns.", nameof(noise));
        }
    }

    private NoiseSource Source => _noise?.Source ?? NoiseSource.None;

    private string[] NoiseColumns => _noise?.Columns ?? [];

    private bool HasLevels => Source is NoiseSource.Deviations or NoiseSource.Shares;

    /// <summary>Makes a copy of this estimator whose pass over the data stops when a token is cancelled.</summary>
    /// <param name="cancellationToken">The token; usually the one in the trainer's options.</param>
    /// <returns>The copy.</returns>
    public NoiseVarianceEstimator WithCancellation(CancellationToken cancellationToken) => new(_host, _names.Features, _input, _noise, cancellationToken);

    /// <summary>Estimates the means, missing rates and variances in one pass.</summary>
    /// <param name="input">The training data.</param>
    /// <returns>The transformer.</returns>
    /// <exception cref="EivDataException">The data has no rows, or a value that is infinite.</exception>
    public ITransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        Check(new(input.Schema));
        DataViewSchema.Column column = input.Schema[_input];
        var slots = new SlotNames(column);
        double[] levels = HasLevels ? _noise!.Levels(slots) : [];
        var rows = new ViewRows(input, _input, null, null, slots, new(Source, levels, NoiseColumns), _host.Workers(1, _token));
        SlotStatistics statistics = rows.ReadStatistics();
        if (statistics.Rows == 0)
        {
            throw new EivDataException($"The data has no rows, so column '{_input}' has no noise to estimate. Check the source and any filter on it.");
        }

        var means = new float[slots.Count];
        double[] rates = new double[slots.Count], variances = rows.Noise(statistics).Variances;
        for (int slot = 0; slot < means.Length; slot++)
        {
            var (mean, variance) = statistics.Observed(slot);
            (means[slot], rates[slot]) = ((float)mean, statistics.MissingRate(slot));
            variances[slot] += variance > 0 ? variance * rates[slot] / (1 - rates[slot]) : 0;
        }

        double[] held = Array.ConvertAll(levels, StockColumns.HeldBelow);
        return Steps().Create(column.Type, means, HasLevels ? [rates, variances, held, Marginals.Plus(levels, held, -1)] : [rates, variances]);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        Check(new(inputSchema));
        return Steps().OutputSchema(inputSchema);
    }

    private StockColumns Steps() => new(
        _input,
        _names,
        HasLevels ? [_names.MissingRate, _names.NoiseVariance, _names.Level(Source), _names.NoiseRemainder] : [_names.MissingRate, _names.NoiseVariance],
        Array.ConvertAll(NoiseColumns, name => _names.MarkerPrefix(Source) + name));

    private void Check(ColumnChecks checks)
    {
        checks.RequireVector("feature", _input);
        Array.ForEach(NoiseColumns, name => checks.RequireVector("noise", name));
        if (CompanionNames.In(checks.Names).FirstOrDefault(names => names == _names || names.Features == _input) is { } earlier)
        {
            throw ColumnChecks.Mismatch(
                $"Column '{earlier.Features}' has already been through EstimateNoiseVariance, and a second pass would not see its gaps. Use the step once, with all the noise declared in it.");
        }
    }
}
