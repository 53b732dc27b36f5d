using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The columns to read from each part of the rows.</summary>
/// <param name="Features">The features, with their gaps.</param>
/// <param name="Label">The label.</param>
/// <param name="Weight">The weights, or null.</param>
/// <param name="Noise">
/// The replicate or standard-error columns. It has no levels, since those are not read from rows.
/// </param>
internal sealed record PartColumns(string Features, string Label, string? Weight, DeclaredNoise Noise)
{
    /// <summary>A count's exposure, or null.</summary>
    public string? Exposure { get; init; }

    /// <summary>The sums are those of the expanded rows, so saved sums need not name these columns.</summary>
    public GroupColumns Grouping { get; init; } = new();

    /// <inheritdoc cref="TrainingView.MeasuredLabel"/>
    public string? MeasuredLabel { get; init; }

    /// <summary>Whether the label may be true and false.</summary>
    public bool TakesBoolean { get; init; }

    /// <summary>The rows' clusters, or null.</summary>
    public string? Cluster { get; init; }

    /// <summary>The numbers of this part's clusters among those of all parts; null until all have been read.</summary>
    public (ulong Key, int Number)[]? ClusterNumbers { get; init; }

    /// <summary>The whole declaration as JSON, if <see cref="Noise"/> cannot say it and the fit keeps the rows.</summary>
    public string? Declaration { get; init; }

    /// <inheritdoc cref="ViewRows.Rechecked"/>
    public (int Slot, Recheck Noise)[] Rechecked { get; init; } = [];

    /// <inheritdoc cref="ViewRows.Repeated"/>
    public int[] Repeated { get; init; } = [];

    public Dictionary<int, Recheck> RecheckedBySlot => Rechecked.ToDictionary();

    /// <param name="options">The trainer's options.</param>
    /// <param name="noise">The noise.</param>
    /// <param name="keepsRows">Whether the fit can read the rows again, and so has more than their sums.</param>
    public static PartColumns Of(EivTrainer.Options options, MeasurementNoise? noise, bool keepsRows)
    {
        NoiseDeclaration? mixed = noise?.Declaration is { Plain: null } declaration ? declaration : null;
        if (!keepsRows)
        {
            Phrase? culprit = options.ClusterColumnName is { } cluster ? (Phrase)$"column {cluster:column}" : null;
            Compatibility.Check(
                [Capability.Sums, mixed is null ? null : NeedsRows(mixed), .. Compatibility.Of(options)], culprit);
        }

        DeclaredNoise read = noise?.Declaration.Plain is { Columns: [_, ..] } part
            ? new(part.Source, [], part.Columns)
            : DeclaredNoise.None;
        return new(options.FeatureColumnName, options.LabelColumnName, options.ExampleWeightColumnName, read)
        {
            Cluster = options.ClusterColumnName,
            Declaration = keepsRows ? mixed?.ToJson() : null,
        };
    }

    /// <summary>The noise that a reading of the rows must follow.</summary>
    public DeclaredNoise NoiseFor(SlotFinder finder) =>
        Declaration is null ? Noise : NoiseDeclaration.Parse(Declaration).For(finder);

    /// <summary>What is read for each role, in words.</summary>
    public string[] Roles() =>
    [
        $"the feature column '{Features}'",
        $"the label '{Label}'",
        Weight is null ? "no weights" : $"the weights '{Weight}'",
        Noise.Source switch
        {
            NoiseSource.Replicates => "replicates",
            NoiseSource.StandardErrors => "a standard error for each cell",
            _ => "no replicates or standard errors",
        },
    ];

    /// <summary>The part of a declaration that is read from the rows; null if all of it is stated.</summary>
    private static Capability? NeedsRows(NoiseDeclaration noise) =>
        noise.Further is not null ? Capability.FurtherErrors
        : noise.Products.Length > 0 ? Capability.Interaction
        : noise.LabelErrorColumn is not null ? Capability.LabelErrorColumn
        : noise.ScalarColumns.Length > 0 ? Capability.Reference
        : noise.Parts.Any(part => part.Source == NoiseSource.JointReplicates) ? Capability.JointReplicates
        : noise.VectorColumns.Length > 0 ? Capability.MixedNoiseColumns
        : null;
}

/// <summary>What a part's schema says: its columns, and its slots with their groups.</summary>
internal sealed record PartLayout(PartColumns Columns, string[] Names, SlotGroup[] Groups)
{
    /// <summary>The feature column alone, which is all that scoring needs.</summary>
    public DataViewSchema Schema()
    {
        var names = new VBuffer<ReadOnlyMemory<char>>(Names.Length, Array.ConvertAll(Names, name => name.AsMemory()));
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.Add(
            "SlotNames",
            new VectorDataViewType(TextDataViewType.Instance, Names.Length),
            (ref VBuffer<ReadOnlyMemory<char>> value) => names.CopyTo(ref value));
        var schema = new DataViewSchema.Builder();
        var type = new VectorDataViewType(NumberDataViewType.Single, Names.Length);
        schema.AddColumn(Columns.Features, type, annotations.ToAnnotations());
        return schema.ToSchema();
    }

    public SlotFinder Finder() => new(new(Schema()[0]), Groups);

    /// <summary>Refuses parts whose columns or slots differ.</summary>
    /// <param name="parts">The parts.</param>
    /// <param name="nameOf">A part's name in a message.</param>
    /// <param name="mend">What to do about different slots.</param>
    public static void RequireAlike(PartLayout[] parts, Func<int, string> nameOf, string mend)
    {
        PartLayout first = parts[0];
        foreach (var (index, part) in parts.Index().Skip(1))
        {
            var roles = part.Columns.Roles().Zip(first.Columns.Roles());
            foreach (var (own, other) in roles.Where(role => role.First != role.Second))
            {
                throw new EivDataException(
                    $"The parts have different columns: {nameOf(index)} has {own}, and {nameOf(0)} has {other}. "
                    + $"Sum all parts alike.");
            }

            int slot = part.Names.AsSpan().CommonPrefixLength(first.Names);
            if (slot < Math.Max(part.Names.Length, first.Names.Length))
            {
                throw new EivDataException(
                    $"The parts have different [slots]: [slot] {slot} (counted from 0) is {part.Describe(slot)} in "
                    + $"{nameOf(index)}, and {first.Describe(slot)} in {nameOf(0)}. {mend}");
            }
        }
    }

    private string Describe(int slot) => slot < Names.Length ? $"'{SummaryText.Plain(Names[slot])}'" : "absent";
}
