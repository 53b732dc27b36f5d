using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Reading;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Sums;

/// <summary>Files of sums, brought into line and merged.</summary>
internal sealed class SummedData : Design
{
    private readonly Spread[] _spreads;

    private SummedData(List<Part> parts, List<Feature> features, DeclaredNoise noise, IEnumerable<Feature> keptIn)
        : base(parts[0].Layout.Label, parts.Min(part => part.Layout.LabelOrigin), features, noise)
    {
        Source = parts is [var only] ? $"the sums in {Path.GetFileName(only.Path)}" : $"{parts.Count:N0} files of sums";
        Weight = parts[0].Layout.Weight;
        KeptIn = WithProducts(keptIn);
        Codes = [.. parts.SelectMany(part => part.Layout.Codes).Distinct()];
        Sums = Words.Guard(() => EivSums.Merge([.. parts.Select(Align)]));
        Spread[][] spreads = [.. features.Select(feature => Merged(feature, parts))];
        Gaps = spreads.Sum(own => Sums.RowsUsed - own[0].Count);
        _spreads = [.. spreads.SelectMany(own => own)];
    }

    public EivSums Sums { get; }

    public override DataViewSchema ScoringSchema => Sums.InputSchema;

    public override bool FillsFromOthers => false;

    /// <param name="paths">The files.</param>
    /// <param name="columns">The options that choose among the summed columns. The label may be empty.</param>
    /// <param name="noise">The noise that is stated in numbers.</param>
    /// <param name="notes">Told what was read and assumed.</param>
    public static SummedData Load(IEnumerable<string> paths, ColumnArguments columns, NoiseArguments noise, Notes notes)
    {
        var parts = paths.Select(Part.Load).ToList();
        RequireSameTargets(parts, columns.Label);
        var label = parts[0].Layout.Label;
        notes.Add(
            $"Read the sums of {Wording.Count(parts.Sum(part => part.Sums.RowsUsed), "row")} "
            + $"from {Wording.Count(parts.Count, "file")}.");

        var choice = new SummedChoice(parts, columns);
        var (features, carried) = (new List<Feature>(), new List<NoiseSource?>());
        foreach (var name in choice.Names)
        {
            var aligner = new FeatureAligner(name, parts);
            if (aligner.Align(choice.Bases.GetValueOrDefault(name), notes) is { } feature)
            {
                features.Add(feature);
                carried.Add(NoiseSource.Summed(feature.Columns.Count, aligner.HasErrors));
            }
        }

        if (features.Count == 0)
        {
            throw TableException.BadData($"No column is left to use as a feature. {string.Join(' ', notes.Lines)}");
        }

        var declared = new DeclaredNoise(features, label, carried.Append(null), noise);
        return carried.Find(source => source is not null) is { } summed && noise.IsGiven
            ? throw TableException.BadUsage(
                $"These sums were made with {summed.Option}, and no other noise can be added to that. "
                + "Fit the rows themselves.")
            : new(parts, features, declared, features.Where(feature => choice.KeptIn.Contains(feature.Name)));
    }

    public override double[] Spreads() => Array.ConvertAll(_spreads, spread => spread.Deviation());

    public ITransformer Fit(FitSettings settings, MeasurementNoise? noise, CancellationToken cancellation) =>
        new MLContext(seed: 0).Regression.Trainers.ErrorsInVariables(settings.Options(this, cancellation)).Fit(Sums, noise);

    private static void RequireSameTargets(List<Part> parts, string givenLabel)
    {
        static string Describe(Part part) => $"the label {Wording.Quote(part.Layout.Label)}"
            + (part.Layout.Weight is { } weight ? $" and the weights {Wording.Quote(weight)}" : "");

        if (parts.DistinctBy(part => (part.Layout.Label, part.Layout.Weight)).ToList() is [var one, var other, ..])
        {
            throw TableException.BadData(
                $"{one.Quoted} has {Describe(one)}, but {other.Quoted} has {Describe(other)}. Sum all parts alike.");
        }

        if (givenLabel.Length > 0 && Cells.Key(givenLabel) != Cells.Key(parts[0].Layout.Label))
        {
            throw TableException.BadUsage(
                $"--label is {Wording.Quote(givenLabel)}, but the sums have {Describe(parts[0])}. "
                + "Leave it out, or sum again.");
        }
    }

    private static double Offset(Feature feature, Part part) =>
        (part.Find(feature.Name)!.Feature.Origin ?? 0) - (feature.Origin ?? 0);

    private static Spread[] Merged(Feature feature, List<Part> parts)
    {
        var merged = new Spread[feature.SlotCount];
        foreach (var part in parts)
        {
            var own = part.Find(feature.Name)!;
            var bySlot = own.Feature.SlotNames.Zip(own.Spreads).ToDictionary();
            var unseen = new Spread(feature.Categories is ["", _] ? part.Sums.RowsUsed : own.Rows(), 0, 0);
            foreach (var (slot, name) in feature.SlotNames.Index())
            {
                var spread = bySlot.GetValueOrDefault(name, unseen);
                merged[slot] = merged[slot].With(spread with { Mean = spread.Mean + Offset(feature, part) });
            }
        }

        return merged;
    }

    /// <summary>A part's sums with the common slots and origins.</summary>
    private EivSums Align(Part part)
    {
        // A level that the part never saw is 0 there, and missing where its category is. An empty flag is never missing.
        var gapsLike = new Dictionary<string, string>();
        foreach (var feature in Features.Where(feature => feature.Categories is not ["", _]))
        {
            var model = part.Find(feature.Name)!.Feature.SlotNames.First();
            feature.SlotNames.ToList().ForEach(slot => gapsLike[slot] = model);
        }

        var offsets = Features
            .Where(feature => feature.IsMeasured)
            .ToDictionary(feature => feature.Name, feature => Offset(feature, part));
        return part.Sums
            .WithSlots(SlotNames, gapsLike)
            .WithOffsets(offsets, (part.Layout.LabelOrigin ?? 0) - (Origins.Label ?? 0));
    }
}
