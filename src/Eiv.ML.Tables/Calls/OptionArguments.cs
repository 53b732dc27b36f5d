using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Formulas;
using Eiv.ML.Tables.Reading;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Calls;

/// <summary>The public options as the tool's arguments, so that both go through the same checks.</summary>
internal static class OptionArguments
{
    public static FileFormat Format(this EivReadOptions options, string path)
    {
        DecimalMark? mark =
            options.DecimalComma switch { true => DecimalMark.Comma, false => DecimalMark.Point, _ => null };
        var skip = options.Skip < 0 ? throw TableException.BadUsage("--skip must be 0 or more.") : options.Skip;
        return new(path, options.Encoding, mark, options.Sheet, skip, options.HasHeader)
        {
            Where = options.Where is { } condition ? new(condition) : null,
        };
    }

    public static FileFormat Format(this EivReadOptions options, IDataView data) =>
        options is { Sheet: null, Skip: null, HasHeader: true, Encoding: null }
            ? options.Format("a table in memory") with { View = data }
            : throw TableException.BadUsage("Sheet, Skip, HasHeader and Encoding are for files. Leave them as they are.");

    public static GapArguments Gaps(this EivReadOptions options) => new([.. options.Missing], [.. options.NotMissing]);

    public static ColumnArguments Columns(this EivFitOptions options, string formula)
    {
        var parsed = Formula.Parse(formula);
        return new("", [], [], [.. options.Categorical], Lists(options.Replicates), Pairs(options.Base))
        {
            Formula = parsed,
            Family = options.Family == EivFamily.Linear && parsed.Event is not null ? EivFamily.Cox : options.Family,
            Weight = options.Weight,
            Frequency = options.Frequency,
            Trials = options.Trials,
            Exposure = options.Exposure,
            Cluster = options.Cluster,
            KeptIn = [.. options.KeepIn],
            StandardErrors = Pairs(options.StandardError),
            References = Pairs(options.Reference),
            Validation = options.Validation,
            Censored = Pairs(options.Censored),
            Instruments = Lists(options.Instrument),
            Auxiliaries = [.. options.Auxiliary],
        };
    }

    public static NoiseArguments Noise(this EivFitOptions options) => new(
        Sizes(options.NoiseSd),
        Sizes(options.Reliability),
        Sizes(options.NoiseRatio),
        Sizes(options.NoiseCorrelation),
        [.. options.Misclassification.Select(own => $"{own.Key}={own.Value.Sensitivity},{own.Value.Specificity}")])
    {
        ReplicatesTogether = options.ReplicatesTogether,
    };

    public static FitSettings Settings(this EivFitOptions options, EivFamily family)
    {
        var settings = new FitSettings(options.Method, options.Confidence, options.Select)
        {
            Program = new ProgramConstants(options.Tau, options.Mu, options.Lambda).Unless(options.Refit),
            WillScore = true,
            TakesReadings = options.NoisyInputs,
            Sensitivity = options.Sensitivity?.ToArray(),
            Contrasts = [.. options.Contrast],
        };
        return Enum.IsDefined(family)
            ? settings.Checked(family)
            : throw TableException.BadUsage($"--family is {family}, which is no EivFamily.");
    }

    private static string[] Pairs(IDictionary<string, string> pairs) =>
        [.. pairs.Select(pair => $"{pair.Key}={pair.Value}")];

    private static string[] Lists(IDictionary<string, string[]> lists) =>
        [.. lists.Select(list => $"{list.Key}={string.Join(',', list.Value)}")];

    private static string[] Sizes(IDictionary<string, double> sizes) =>
        [.. sizes.Select(size => size.Key == "*" ? $"{size.Value}" : $"{size.Key}={size.Value}")];
}
