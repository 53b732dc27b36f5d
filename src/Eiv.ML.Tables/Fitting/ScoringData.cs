using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Reading;
using Microsoft.ML;

namespace Eiv.ML.Tables.Fitting;

/// <summary>A file made ready for a model to score.</summary>
internal sealed class ScoringData : IDisposable
{
    private readonly ColumnLayout _layout;
    private readonly double? _time;

    private ScoringData(TableFile file, RowStore rows, int[] kept, ColumnLayout layout, double? time, Notes notes)
    {
        (File, Rows, Kept, _layout, _time) = (file, rows, kept, layout, time);
        Heading = Describe(layout, rows.Encoder, time, notes);
    }

    public TableFile File { get; }

    public RowStore Rows { get; }

    /// <summary>The columns to copy to the output.</summary>
    public int[] Kept { get; }

    /// <summary>The name of the predictions' column.</summary>
    public string Heading { get; }

    public static ScoringData Load(
        FileFormat format,
        ColumnLayout layout,
        GapArguments gaps,
        string[] keep,
        double? time,
        Notes notes,
        CancellationToken cancellation)
    {
        var categories = layout.Features.SelectMany(feature => feature.Categories ?? []).ToHashSet();
        var strata = time is null ? [] : layout.Strata ?? [];
        string[] names =
        [
            .. layout.Features.SelectMany(feature => feature.Columns.Append(feature.Name).Distinct()),
            .. layout.Terms?.Inputs.Select(input => input.Name) ?? [],
            .. layout.Exposure is { } exposure ? [exposure] : Array.Empty<string>(),
            .. strata,
            .. format.Where?.Names ?? [],
        ];
        var file = new TableFile(format, names, categories, notes, cancellation);
        try
        {
            file.Declare([.. layout.CodesToApply(), .. gaps.Resolve(file)]);
            int[] kept = [.. ColumnNames.Many(file, "--keep", keep).Keys];
            var rows = Read(file, layout, categories, [.. strata.Select(name => Stratum(file, name))], notes);
            return new(file, rows, kept, layout, time, notes);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>Each row's prediction and, with a level, the two ends of its interval.</summary>
    public IEnumerable<double[]> Predict(ITransformer model, double? level, Notes notes)
    {
        var predictions = _time is { } time
            ? SurvivalPredictions.Of(model, _layout, Rows, time, notes)
            : Predictions.Of(model, _layout, Rows, level);
        if (level is not null)
        {
            notes.Add(Predictions.Meaning(model, _layout));
        }

        return predictions;
    }

    public void Dispose()
    {
        Rows.Dispose();
        File.Dispose();
    }

    private static int Stratum(TableFile file, string name) => file.Find(name) ?? throw TableException.BadData(
        $"A chance of survival depends on the stratum, but {file.Lacks(name)}");

    private static RowStore Read(TableFile file, ColumnLayout layout, HashSet<string> categories, int[] strata, Notes notes)
    {
        var inputs = layout.Terms?.Match(file, notes) ?? [];
        var verbatim =
            inputs.Where((_, place) => layout.Terms!.Inputs[place].IsVerbatim is true).Select(bound => bound.Columns[0]);
        var profiler = new Profiler(file, verbatim.ToHashSet(), categories, notes);
        profiler.Filter();
        layout.Terms?.AddTo(file, profiler.BinderOf);

        var features = FeatureMatcher.Match(file, layout.Features, notes);
        var text = features.Where(bound => bound.Feature.Categories is not null).Select(bound => bound.Columns[0]);
        var rules = profiler.Finish(text.ToHashSet(), label: null);
        FeatureMatcher.CheckUnits(rules.Profile, features.Concat(inputs));
        var exposure = layout.Exposure is null ? null : file.Find(layout.Exposure);
        features = AtLimits(rules.Profile, features, notes);
        return RowStore.Fill(new(rules, features, targets: null, exposure, strata), notes);
    }

    /// <summary>Lets cells such as &lt;0.5 be read as their limits.</summary>
    private static List<BoundFeature> AtLimits(FileProfile profile, List<BoundFeature> features, Notes notes)
    {
        var censoring = new Censoring(profile, new Dictionary<int, int>());
        var censored = features.FindAll(bound => bound.Feature.Categories is null && bound.Columns.Any(censoring.Affects));
        censored.ForEach(bound => notes.Add("Censored values are scored at their limits", bound.Feature.Name));
        return features.ConvertAll(bound => censored.Contains(bound) ? bound with { Censoring = censoring } : bound);
    }

    /// <summary>Says what the predictions are, and returns their column's name.</summary>
    private static string Describe(ColumnLayout layout, RowEncoder rows, double? time, Notes notes)
    {
        if (rows.Gaps > 0)
        {
            notes.Add($"{Wording.Count(rows.Gaps, "gap")} filled{Fill(layout)}.");
        }

        if (layout.IsCox)
        {
            notes.Add(time is null
                ? "A prediction is the log hazard ratio against the mean training row. For a chance of survival, give --at."
                : $"A prediction is the chance that no event has happened when {Wording.Quote(layout.Label)} is {time}.");
            return time is null ? "predicted_log_hazard_ratio" : $"predicted_survival_at_{time}";
        }

        if (layout.Event is { } yes)
        {
            notes.Add($"A prediction is the probability that {Wording.Quote(layout.Label)} is {Wording.Quote(yes)}.");
        }

        if (layout.Exposure is { } exposure && !rows.Scalars.ContainsKey(ViewColumns.Exposure))
        {
            notes.Add($"The file has no {Wording.Quote(exposure)}, so a prediction is the rate for an exposure of 1.");
            return $"predicted_{layout.Label}_per_{exposure}";
        }

        return $"predicted_{layout.Label}";
    }

    private static string Fill(ColumnLayout layout) =>
        layout.FillsFromOthers is not true ? " with the training mean"
        : layout.Features.All(feature => feature.Categories is null) ? " from the row's other features"
        : ": a number from the row's other features, and a category with its shares in training";
}
