using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Formulas;
using Eiv.ML.Tables.Reading;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.Transforms;

namespace Eiv.ML.Tables.Fitting;

/// <summary>Another study's readings and true values, with as many of the model's slots as it has, in memory.</summary>
internal sealed class ValidationStudy
{
    public const string Option = "--validation";

    private readonly MLContext _ml = new(seed: 0);
    private readonly DataFrame _rows = new();
    private readonly List<BoundFeature> _features;
    private readonly BoundFeature? _label;

    /// <param name="name">The file's name.</param>
    /// <param name="store">Its rows.</param>
    /// <param name="hasLabel">Whether the last of their features is the label.</param>
    private ValidationStudy(string name, RowStore store, bool hasLabel)
    {
        (Name, Rows, _features) = (name, store.Count, [.. store.Encoder.Features]);
        var slots = new FeatureView(store, averaged: true).GetColumn<float[]>(ViewColumns.Features).ToList();
        foreach (var (slot, slotName) in _features.SelectMany(bound => bound.Feature.SlotNames).Index())
        {
            Add(slotName, slots.Select(row => row[slot]));
        }

        foreach (var (position, bound) in _features.Index().Where(own => own.Item.Reference is not null))
        {
            foreach (var (slot, column) in Truth(bound).SlotNames.Zip(ViewColumns.References(position, bound.Feature)))
            {
                Add(slot, store.ScalarsOrOnes(column));
            }
        }

        _label = hasLabel ? _features[^1] : null;
        _features.RemoveAll(bound => bound == _label);
    }

    public string Name { get; }

    public long Rows { get; }

    /// <summary>Reads the study as the main file was read.</summary>
    /// <param name="path">The study.</param>
    /// <param name="main">The main file, whose codes and terms apply.</param>
    /// <param name="features">The model's features.</param>
    /// <param name="label">Its label.</param>
    /// <param name="notes">Told what was read.</param>
    /// <param name="cancellation">Stops the reading.</param>
    public static ValidationStudy Load(
        string path,
        FileProfile main,
        List<BoundFeature> features,
        BoundFeature label,
        Notes notes,
        CancellationToken cancellation)
    {
        List<BoundFeature> wanted = label.Validation is null ? features : [.. features, label];
        var truths = wanted.Select(bound => bound.Validation).OfType<string>().ToList();
        foreach (var unused in truths.Where(main.File.Has))
        {
            notes.Add($"Not used in the main file, as {Option} gives the true values", unused);
        }

        var (name, own) = (Path.GetFileName(path), new Notes());
        try
        {
            var format = new FileFormat(
                path, main.File.Options.Encoding, main.File.Options.Mark, Sheet: null, Skip: null, HasHeader: true);
            using var file = new TableFile(format, [.. main.File.Header.Names, .. truths], [], own, cancellation);
            using var store = Read(file, main.File, wanted, own);
            notes.Add($"Read {Wording.Count(store.Count, "row")} of the validation study {Wording.Quote(name)}.");
            own.Warnings.ToList().ForEach(warning => notes.Warn($"In {Wording.Quote(name)}: {warning}"));
            var lacking = features.Select(bound => bound.Feature)
                .Except(store.Encoder.Features.Select(bound => bound.Feature));
            foreach (var feature in features.Exists(bound => bound.Validation is not null) ? lacking : [])
            {
                notes.Add("Not in the validation study, so the calibration cannot allow for them", feature.Name);
            }

            return new(name, store, hasLabel: label.Validation is not null);
        }
        catch (TableException error)
        {
            throw new TableException(error.Kind, $"{Option} {Wording.Quote(name)}: {error.Message}", error.InnerException);
        }
    }

    public MeasurementNoise Declare(Feature feature)
    {
        var truth = Truth(_features.Find(bound => bound.Feature == feature)!);
        if (feature.SlotCount > 1)
        {
            var oneHot = OneHot(feature).Append(OneHot(truth)).Fit(_rows).Transform(_rows);
            return MeasurementNoise.FromValidationStudy(oneHot, feature.Name, feature.Name, truth.Name);
        }

        var reading = feature.SlotNames.Single();

        // A product with the reading is no covariate of it.
        HashSet<string> own = [reading];
        foreach (var product in _features.Where(bound => bound.Feature.Parts?.Any(own.Contains) == true))
        {
            own.Add(product.Feature.Name);
        }

        var covariates = _features.SelectMany(bound => bound.Feature.SlotNames).Except(own).ToDictionary(slot => slot);
        return MeasurementNoise.FromValidationStudy(_rows, reading, reading, truth.SlotNames.Single(), covariates);
    }

    public MeasurementNoise DeclareLabel() =>
        MeasurementNoise.FromLabelValidationStudy(
            _rows, _label!.Feature.SlotNames.Single(), Truth(_label).SlotNames.Single());

    private static Feature Truth(BoundFeature bound) => bound.Feature with { Name = bound.Validation! };

    private static RowStore Read(TableFile file, TableFile main, List<BoundFeature> wanted, Notes notes)
    {
        file.Declare(main.Codes);
        var categories = wanted.SelectMany(bound => bound.Feature.Categories ?? []).ToHashSet();
        var profiler = new Profiler(file, new HashSet<int>(), categories, notes) { ReadsLimits = false };
        bool IsThere(int column) => ComputedColumn.Inputs(main, column).All(input => file.Has(main.Names[input]));
        int Find(int column)
        {
            var terms = ComputedColumn.Ancestry(main, column).Select(used => ComputedColumn.At(main, used));
            terms.OfType<ComputedColumn>().ToList()
                .ForEach(term => file.Add(new ComputedColumn(term.Definition, file, profiler.BinderOf)));
            return file.Find(main.Names[column])!.Value;
        }

        var (found, slots) = (new List<BoundFeature>(), new HashSet<string>());
        foreach (var bound in wanted)
        {
            int[] columns = [.. bound.Columns.Where(IsThere).Select(Find)];
            int? truth = bound.Validation is { } name ? ColumnNames.One(file, "--reference", name) : null;
            if (bound.Feature.Factors?.All(slots.Contains) ?? columns.Length > 0)
            {
                found.Add(new(bound.Feature, columns) { Reference = truth, Validation = bound.Validation });
                slots.UnionWith(bound.Feature.SlotNames);
            }
            else if (truth is not null)
            {
                throw TableException.BadData($"It needs the readings too, but {file.Lacks(bound.Feature.Name)}");
            }
        }

        var text = found.Where(bound => bound.Feature.Categories is not null)
            .SelectMany(bound => bound.Reference is { } truth ? [.. bound.Columns, truth] : bound.Columns);
        var rules = profiler.Finish(text.ToHashSet(), label: null);
        FeatureMatcher.CheckUnits(rules.Profile, found.Where(bound => bound.Feature.Columns.Count > 0));
        return RowStore.Fill(new(rules, found, targets: null, exposure: null, strata: []), notes);
    }

    /// <summary>A vector of all a category's levels, the base first.</summary>
    private ColumnConcatenatingEstimator OneHot(Feature category)
    {
        string[] slots = [.. category.SlotNames];
        if (category.BaseName is not { } level)
        {
            return _ml.Transforms.Concatenate(category.Name, slots);
        }

        Add(level, Enumerable.Range(0, (int)Rows).Select(row => 1 - slots.Sum(slot => (float)_rows[slot][row])));
        return _ml.Transforms.Concatenate(category.Name, [level, .. slots]);
    }

    private void Add(string name, IEnumerable<float> values) => _rows[name] = new SingleDataFrameColumn(name, values);
}
