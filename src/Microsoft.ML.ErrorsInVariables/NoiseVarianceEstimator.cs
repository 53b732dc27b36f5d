using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Summaries;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Fills gaps with each slot's observed mean, and estimates each slot's missing rate and noise variance.</summary>
/// <remarks>
/// <para>The output keeps the input's units and slot names. For an output named <c>Features</c> it adds these
/// vectors:</para>
/// <list type="table">
/// <item><term><c>Features.MissingRate</c></term><description>The share π of the rows with a gap. The same in every
/// row.</description></item>
/// <item><term><c>Features.NoiseVariance</c></term><description>The measurement variance, plus the variance × π/(1 − π)
/// that gaps amount to. The same in every row.</description></item>
/// <item><term><c>Features.Observed</c></term><description>The input, before filling.</description></item>
/// </list>
/// <para>
/// Other columns that begin with <c>Features.</c> are for the trainer, which refuses data that has lost one. Scoring
/// computes none of them.
/// </para>
/// <para>The fitted transformer is made of ML.NET's own parts, so it saves and loads without this library.</para>
/// </remarks>
public sealed class NoiseVarianceEstimator : IEstimator<ITransformer>
{
    private readonly CatalogHost _host;
    private readonly CompanionNames _names;
    private readonly string _input;
    private readonly MeasurementNoise? _noise;
    private readonly CancellationToken _token;

    internal NoiseVarianceEstimator(
        CatalogHost host, string output, string input, MeasurementNoise? noise, CancellationToken token)
    {
        (_host, _names, _input, _noise, _token) = (host, new(output), input, noise, token);
        if (noise is not null && (noise.Columns.Contains(input) || noise.Columns.Contains(output)))
        {
            throw new ArgumentException(
                $"The noise names column '{(noise.Columns.Contains(input) ? input : output)}', "
                + "which holds the features themselves. Name only the further columns.",
                nameof(noise));
        }
    }

    private bool FillsFromOtherSlots { get; init; }

    private GroupColumns Grouping { get; init; } = new();

    private CompanionPlan Plan
    {
        get
        {
            var plain = _noise?.Declaration.Plain;
            NoiseSource source = _noise is null ? NoiseSource.None : plain?.Source ?? NoiseSource.Mixed;
            return new(_names, source, plain?.Columns ?? [], _noise?.Declaration)
            {
                FillsFromOtherSlots = FillsFromOtherSlots,
            };
        }
    }

    /// <summary>Makes a copy of this estimator whose pass over the data stops when a token is cancelled.</summary>
    /// <param name="cancellationToken">The token; usually the one in the trainer's options.</param>
    /// <returns>The copy.</returns>
    public NoiseVarianceEstimator WithCancellation(CancellationToken cancellationToken) =>
        new(_host, _names.Features, _input, _noise, cancellationToken)
        {
            FillsFromOtherSlots = FillsFromOtherSlots,
            Grouping = Grouping,
        };

    /// <summary>Makes a copy of this estimator for a table whose rows stand for many.</summary>
    /// <remarks>The model then fills a gap as that of the expanded rows does. The trainer's estimates do not change.</remarks>
    /// <param name="frequencyColumnName">The trainer's frequency column, or null.</param>
    /// <param name="trialsColumnName">Its column of trials, or null.</param>
    /// <returns>The copy.</returns>
    public NoiseVarianceEstimator WithFrequencies(string? frequencyColumnName, string? trialsColumnName = null) =>
        new(_host, _names.Features, _input, _noise, _token)
        {
            FillsFromOtherSlots = FillsFromOtherSlots,
            Grouping = new(frequencyColumnName, trialsColumnName),
        };

    /// <summary>Makes a copy of this estimator that fills a gap from the row's other slots, in place of the mean.</summary>
    /// <remarks>
    /// The fill is the gap's linear conditional mean, which scores incomplete rows better where slots are correlated.
    /// Complete rows and the trainer's estimates do not change. The fitted transformer is still made of ML.NET's own
    /// parts, but it does not export to ONNX. The column may have at most 256 slots.
    /// </remarks>
    /// <returns>The copy.</returns>
    public NoiseVarianceEstimator WithConditionalFill() =>
        new(_host, _names.Features, _input, _noise, _token) { FillsFromOtherSlots = true, Grouping = Grouping };

    /// <summary>Estimates the means, missing rates and variances in one pass.</summary>
    /// <param name="input">The training data.</param>
    /// <returns>The transformer.</returns>
    /// <exception cref="EivDataException">The data has no rows, or a value that is infinite.</exception>
    public ITransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        var checks = new ColumnChecks(input.Schema);
        Check(checks);
        RejectSecondPass(input);
        var finder = SlotFinder.Of(input.Schema, input.Schema[_input]);
        ConditionalFill? fill = FillsFromOtherSlots ? ConditionalFill.For(finder.Slots) : null;
        Workers workers = _host.Workers(null, _token);
        var rows = new ViewRows(input, _input, null, null, finder, _noise?.For(finder) ?? DeclaredNoise.None, workers)
        {
            FirstReadings = fill is null ? null : fill.Add,
            Grouping = Grouping,
        };
        Log(finder.Warnings);
        SlotStatistics statistics = rows.ReadStatistics();
        if (statistics.Rows == 0)
        {
            throw new EivDataException(
                $"The data has no rows, so [FeatureColumn|column '{_input}'] has no noise to estimate. "
                + $"Check the source and any filter on it. {Table.ReadOnceAdvice}");
        }

        var means = new float[statistics.Width];
        bool hasGaps = false;
        for (int slot = 0; slot < means.Length; slot++)
        {
            means[slot] = (float)statistics.Observed(slot).Mean;
            hasGaps |= statistics.MissingRate(slot) > 0;
        }

        double[][] constants = hasGaps || _noise is not null ? Constants(rows, statistics) : [[], []];
        FillSteps? refill = fill?.Plan(means, rows.Categories, workers);
        return Plan.Steps(_input, checks.Names).Create(input, means, refill, constants);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        var checks = new ColumnChecks(inputSchema);
        Check(checks);
        return Plan.Steps(_input, checks.Names).OutputSchema(inputSchema);
    }

    private double[][] Constants(ViewRows rows, SlotStatistics statistics)
    {
        double[] rates = [.. Enumerable.Range(0, statistics.Width).Select(statistics.MissingRate)];
        return Plan.Constants(statistics, rates, rows.Noise(statistics).Variances, rows.Declared(statistics).Levels);
    }

    private void Check(ColumnChecks checks)
    {
        checks.RequireVector("feature", _input);
        Grouping.Check(checks);
        _noise?.Declaration.CheckColumns(checks);
    }

    private void RejectSecondPass(IDataView data)
    {
        if (EarlierPass.Filled(data, _input))
        {
            throw ColumnChecks.Mismatch(
                $"Column '{_input}' has already been through EstimateNoiseVariance, "
                + "and a second pass would not see its gaps. Use the step once, with all the noise declared in it. "
                + "For a second stage, build the column again from the measured ones.");
        }
    }

    private void Log(List<EivDiagnostic> warnings)
    {
        foreach (EivDiagnostic warning in warnings)
        {
            using IChannel log = _host.StartLog();
            log.Warning(MessageSensitivity.Schema, SummaryText.Plain(warning.Message));
        }
    }
}
