using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Fitting;

/// <summary>A file made ready for a model to score.</summary>
internal sealed class ScoringData : IDisposable
{
    private ScoringData(TableFile file, RowStore rows, int[] kept, string heading) =>
        (File, Rows, Kept, Heading) = (file, rows, kept, heading);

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
        Notes notes,
        CancellationToken cancellation)
    {
        var categories = layout.Features.SelectMany(feature => feature.Categories ?? []).ToHashSet();
        string[] names =
        [
            .. layout.Features.SelectMany(feature => feature.Columns.Append(feature.Name).Distinct()),
            .. layout.Terms?.Inputs.Select(input => input.Name) ?? [],
            .. layout.Exposure is { } exposure ? [exposure] : Array.Empty<string>(),
            .. format.Where?.Names ?? [],
        ];
        var file = new TableFile(format, names, categories, notes, cancellation);
        try
        {
            file.Declare([.. layout.CodesToApply(), .. gaps.Resolve(file)]);
            int[] kept = [.. ColumnNames.Many(file, "--keep", keep).Keys];
            var rows = Read(file, layout, categories, notes);
            return new(file, rows, kept, Describe(layout, rows.Encoder, notes));
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    public void Dispose()
    {
        Rows.Dispose();
        File.Dispose();
    }

    private static RowStore Read(TableFile file, ColumnLayout layout, HashSet<string> categories, Notes notes)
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
        return RowStore.Fill(new(rules, features, targets: null, exposure), notes);
    }

    /// <summary>Says what the predictions are, and returns their column's name.</summary>
    private static string Describe(ColumnLayout layout, RowEncoder rows, Notes notes)
    {
        if (rows.Gaps > 0)
        {
            notes.Add($"{Wording.Count(rows.Gaps, "gap")} filled{Fill(layout)}.");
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
