using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Reading;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>The names of the columns that go with the time to an event.</summary>
internal sealed record SurvivalNames(string Event, string? Entry, string[] Strata);

/// <summary>What is fitted to what: all that the results need to know of the data, apart from its rows.</summary>
internal abstract class Design(string label, double? labelOrigin, IReadOnlyList<Feature> features, DeclaredNoise noise)
{
    private Vocabulary? _words;

    /// <summary>The file's name, without its folder.</summary>
    public string Source { get; protected init; } = "";

    public string Label => label;

    /// <summary>As it was typed; null if the columns were chosen by name.</summary>
    public string? Formula { get; protected init; }

    /// <summary>The condition that the rows meet, if there is one.</summary>
    public string? Where { get; protected init; }

    public bool HasIntercept { get; protected init; } = true;

    /// <inheritdoc cref="Formulas.TermNoise.Tied"/>
    public IReadOnlyDictionary<string, string> Tied { get; protected init; } = new Dictionary<string, string>();

    public EivFamily Family { get; protected init; }

    /// <summary>For a yes-or-no label: how the file writes a 1.</summary>
    public string? Event { get; protected init; }

    public string? Exposure { get; protected init; }

    /// <summary>Null unless the label is the time to an event.</summary>
    public SurvivalNames? Survival { get; protected init; }

    public string? Weight { get; protected init; }

    public string? Frequency { get; protected init; }

    public string? Trials { get; protected init; }

    /// <summary>The columns by which a row stands for many, in words; null if there are none.</summary>
    public string? Counted => Frequency is null || Trials is null ? Frequency ?? Trials : $"{Frequency} and {Trials}";

    /// <summary>The column whose equal values mark rows that belong together, and how many such sets there are.</summary>
    public (string Name, int Count)? Clusters { get; protected init; }

    public IReadOnlyList<Feature> Features => features;

    public IReadOnlyList<string> SlotNames { get; } = [.. features.SelectMany(feature => feature.SlotNames)];

    public int SlotCount => SlotNames.Count;

    /// <summary>For each slot, the feature as a reader counts them: a category, a spline or their product is one.</summary>
    public IReadOnlyList<string> Owners { get; } =
        [.. features.SelectMany(feature => Enumerable.Repeat(feature.Term ?? feature.Name, feature.SlotCount))];

    public int FeatureCount => Owners.Distinct().Count();

    /// <summary>The slots that selection may not drop.</summary>
    public IReadOnlyList<string> KeptIn { get; protected init; } = [];

    public IReadOnlyList<GapCode> Codes { get; protected init; } = [];

    /// <summary>How often a feature has no value in the rows that are fitted.</summary>
    public long Gaps { get; protected init; }

    public Origins Origins { get; } = new(features, labelOrigin);

    public DeclaredNoise Noise => noise;

    public Vocabulary Words => _words ??= new(label, Weight, HelperColumns)
    {
        RowNumber = RowNumber,
        Derived = features.Where(feature => feature.Term is not null).Select(feature => feature.Name).ToHashSet(),
    };

    /// <inheritdoc cref="Vocabulary.RowNumber"/>
    protected Func<long, long>? RowNumber { get; init; }

    /// <summary>What a model of this data is given to score.</summary>
    public abstract DataViewSchema ScoringSchema { get; }

    /// <summary>Whether a model that will score fills a gap from the row's other features.</summary>
    public abstract bool FillsFromOthers { get; }

    /// <summary>The file's names for further columns that the library is given.</summary>
    protected Dictionary<string, string> HelperColumns { get; } = [];

    /// <summary>Each slot's standard deviation over the rows that are fitted.</summary>
    public abstract double[] Spreads();

    public void TellGapsAndNoise(Notes notes)
    {
        if (Gaps > 0)
        {
            notes.Add($"The features have {Wording.Count(Gaps, "gap")}.");
        }

        noise.Notes.ToList().ForEach(note => notes.Add(note));
        if (!noise.AnyFeature)
        {
            notes.Add(
                "The features are taken as exact. To correct for measurement error, give --noise-sd, "
                + "--reliability or another of the noise options in --help.");
        }
    }

    /// <summary>The slots of some features, and the products of those slots.</summary>
    protected string[] WithProducts(IEnumerable<Feature> some)
    {
        var slots = some.SelectMany(feature => feature.SlotNames).ToList();
        foreach (var product in features.Where(other => other.Factors?.All(slots.Contains) == true))
        {
            slots.Add(product.Name);
        }

        return [.. slots];
    }
}
