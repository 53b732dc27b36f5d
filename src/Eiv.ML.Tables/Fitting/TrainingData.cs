using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Formulas;
using Eiv.ML.Tables.Partitions;
using Eiv.ML.Tables.Reading;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>A file made ready to fit.</summary>
internal sealed class TrainingData : Design, IDisposable
{
    // The library's limit. The fill costs each scored row time in the square of this.
    private const int MostFilledSlots = 256;

    /// <summary>What the silos found in their rows; null if the rows are here.</summary>
    private readonly EncodedRows? _remote;

    private TrainingData(TableFile file, ColumnChoice choice, Targets targets, RowStore rows, DeclaredNoise noise)
        : base(
            targets.Label.Feature.Name,
            targets.Label.Feature.Origin,
            [.. rows.Encoder.Features.Select(bound => bound.Feature)],
            noise)
    {
        var features = rows.Encoder.Features;
        RowNumber = rows.NumberOf;
        Silos = file.Options.Partitions as Coordinator;
        _remote = Silos?.Encode();
        Source = Silos?.Description
            ?? (file.Options.Path == "-" ? "standard input" : Path.GetFileName(file.Options.Path.TrimEnd('/', '\\')));
        Weight = targets.Weight is { } weight ? file.Names[weight] : null;
        Frequency = targets.Frequency is { } frequency ? file.Names[frequency] : null;
        Trials = targets.Trials is { } trials ? file.Names[trials] : null;
        (Family, Event) = (targets.Family, targets.Event);
        Exposure = choice.Exposure is { } exposure ? file.Names[exposure] : null;
        Survival = targets.Survival is var (happened, entry, strata)
            ? new(
                file.Names[happened],
                entry is { } start ? file.Names[start] : null,
                [.. strata.Select(own => file.Names[own])])
            : null;
        var clusters = _remote?.Clusters.Length ?? rows.Encoder.FittedClusters.Count();
        Clusters = targets.Cluster is { } cluster ? (file.Names[cluster], clusters) : null;
        bool IsKept(int column) => ComputedColumn.Ancestry(file, column).Any(choice.KeptIn.Contains);
        KeptIn = WithProducts(features.Where(bound => bound.Columns.Any(IsKept)).Select(bound => bound.Feature));
        Where = file.Options.Where?.Text;
        (Rows, Codes, Gaps) = (rows, file.Codes, _remote?.Gaps ?? rows.Encoder.Gaps);
        Verbatim = choice.Categorical.Select(column => file.Names[column]).ToHashSet();
        Readings = new(rows, averaged: false);
        Means = new(rows, averaged: true);
        foreach (var (name, column) in rows.Encoder.Sources)
        {
            HelperColumns[name] = file.Names[column];
        }
    }

    public RowStore Rows { get; }

    /// <summary>The way to the rows, if they are on silos. <see cref="Rows"/> then gives their layout alone.</summary>
    public Coordinator? Silos { get; }

    /// <summary>How a formula's terms are computed; null without a formula.</summary>
    public SavedTerms? Terms { get; private init; }

    /// <summary>The columns whose categories are taken exactly as written.</summary>
    public IReadOnlySet<string> Verbatim { get; }

    /// <summary>The rows with each reading apart, which the noise refers to.</summary>
    public FeatureView Readings { get; }

    /// <summary>The rows with the mean of the readings.</summary>
    public FeatureView Means { get; }

    public override DataViewSchema ScoringSchema => Readings.ScoringSchema;

    public override bool FillsFromOthers =>
        Silos is null && SlotCount is > 1 and <= MostFilledSlots && Features.Any(feature => feature.Categories is null);

    public static TrainingData Load(
        FileFormat format,
        ColumnArguments columns,
        GapArguments gaps,
        NoiseArguments noise,
        Notes notes,
        CancellationToken cancellation)
    {
        // A silo reads no file but those that it serves.
        columns = format.Partitions is null || columns.Validation is null
            ? columns.Checked()
            : throw TableException.BadUsage("--validation cannot be used with --silos. Fit one file of rows.");
        string[] names = [.. columns.Names, .. noise.Names, .. format.Where?.Names ?? []];
        using var file = new TableFile(format, names, [], notes, cancellation);
        file.Declare(gaps.Resolve(file));
        var verbatim = ColumnNames.Many(file, "--categorical", columns.Categorical).Keys.ToHashSet();
        var profiler = new Profiler(file, verbatim, null, notes);
        var variables = columns.Formula is { } formula
            ? new FormulaColumns(file, formula, columns.Replicates, profiler.BinderOf)
            : null;
        profiler.Filter();
        variables?.Compute();

        var choice = new ColumnChoice(file, columns, noise.Names, variables);
        var plan = variables is null ? null : new FormulaPlan(file, variables, choice);
        var rules = profiler.Finish(choice.Categorical, choice.Label, choice.Sizes);
        var noiseColumns = new NoiseColumns(rules.Profile, choice, noise.Names, notes);
        var planner = new FeaturePlanner(rules, choice, notes);
        var targets = noiseColumns.Bind(new LabelPlanner(rules, choice, notes).Plan());
        var features = noiseColumns.Bind(planner.Plan(), planner);
        targets = targets with { Auxiliaries = planner.Extras("--auxiliary", choice.Auxiliaries) };
        var label = targets.Label;
        if (plan is null)
        {
            var products = Interactions.Plan(columns.Interactions, Unbound(features), label.Feature.Name, notes);
            features.AddRange(products.Select(product => new BoundFeature(product, [])));
        }
        else
        {
            (features, noise) = plan.Features(features, label, rules.Profile, noise, profiler.BinderOf);
        }

        var ofRows = new RowNoise(label)
        {
            Gapped = [.. features.Where(rules.Profile.HasGaps).Select(bound => bound.Feature.Name)],
            Auxiliaries = targets.Auxiliaries,
            Study = columns.Validation is { } study
                ? ValidationStudy.Load(study, rules.Profile, features, label, notes, cancellation)
                : null,
        };
        var carried = features.Append(label).Select(bound => NoiseSource.Carried(file, bound));
        var declared = new DeclaredNoise(Unbound(features), label.Feature.Name, carried, noise, ofRows);
        var rows = RowStore.Fill(new(rules, features, targets, choice.Exposure, choice.Survival?.Strata ?? []), notes);
        return new(file, choice, targets, rows, declared)
        {
            Formula = columns.Formula?.Source.Text,
            HasIntercept = columns.Family != EivFamily.Cox && (columns.Formula?.HasIntercept ?? true),
            Tied = plan?.Tied ?? [],
            Terms = plan is null ? null : SavedTerms.Of(rules.Profile, features, verbatim),
        };
    }

    public override double[] Spreads() => Array.ConvertAll(SlotSpreads(), spread => spread.Deviation());

    public float[] SlotMeans() => Array.ConvertAll(SlotSpreads(), spread => (float)spread.Mean);

    /// <summary>The fitted rows without a gap.</summary>
    public long CompleteRows() =>
        _remote?.CompleteRows ?? Means.FittedMeans().Sum(row => row.Slots.Any(float.IsNaN) ? 0 : row.Copies);

    public IDataView View(RowView view) => view switch
    {
        RowView.CompleteMeans => new MLContext(seed: 0).Data.FilterRowsByMissingValues(Means, ViewColumns.Features),

        // ML.NET's own fill would count each row of a table once.
        RowView.FilledMeans => Counted is null ? Means : Filled(SlotMeans()),
        _ => Readings,
    };

    public IDataView Filled(float[] fill) => new FeatureView(Rows, averaged: true) { Fill = fill };

    public Spread[] SlotSpreads()
    {
        if (_remote is not null)
        {
            return _remote.Spreads;
        }

        var spreads = new Spread[SlotCount];
        foreach (var (row, copies) in Means.FittedMeans())
        {
            for (var slot = 0; slot < row.Length; slot++)
            {
                spreads[slot] = float.IsNaN(row[slot]) ? spreads[slot] : spreads[slot].With(new(copies, row[slot], 0));
            }
        }

        return spreads;
    }

    public void Dispose() => Rows.Dispose();

    private static List<Feature> Unbound(List<BoundFeature> features) => features.ConvertAll(bound => bound.Feature);
}
