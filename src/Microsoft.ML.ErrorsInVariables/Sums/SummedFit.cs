using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.ErrorsInVariables.Sums;

/// <summary>Stands in for a pipeline of the transform and a trainer, where merged sums stand in for its data.</summary>
internal sealed class SummedFit<TModel>(Training<TModel> trainer, MeasurementNoise? noise, Workers workers)
    where TModel : class, ITransformer
{
    /// <summary>Checks the columns, and the slots that the noise and the options name. It needs no rows.</summary>
    public void Check(PartLayout layout)
    {
        PartColumns wanted = trainer.Columns(noise);
        wanted = noise is null ? wanted with { Noise = layout.Columns.Noise } : wanted;
        foreach (var (held, given) in layout.Columns.Roles().Zip(wanted.Roles()).Where(role => role.First != role.Second))
        {
            throw ColumnChecks.Mismatch(
                $"The sums were computed with {held}, and the fit is given {given}. " +
                "Give the fit the same columns as the sums, or compute the sums again.");
        }

        SlotFinder finder = layout.Finder();
        _ = noise?.For(finder);
        _ = new SlotOptions(trainer.Options, finder);
    }

    /// <param name="sums">The sums of all rows.</param>
    /// <param name="passes">The way to further sums; null if the rows are out of reach.</param>
    public TransformerChain<TModel> Run(PartSums sums, Func<Scaling, IPassRunner>? passes)
    {
        workers.ThrowIfCancelled();
        var (used, withoutLabel, withZeroWeight, _) = sums.Rows;
        if (used < 2)
        {
            throw new EivDataException(
                $"A fit needs at least 2 rows with a label, and the parts have {used} in all ({withoutLabel} rows have "
                + $"no label, and {withZeroWeight} have weight 0). Add rows, or check the label and weight columns.");
        }

        DataViewSchema.Column features = sums.Layout.Schema()[0];
        SlotFinder finder = sums.Layout.Finder();
        SlotStatistics statistics = sums.Statistics();
        Category[] categories = sums.Categories(finder.Slots);
        DeclaredNoise declared = (noise?.For(finder) ?? sums.Layout.Columns.Noise).Settle(categories, statistics);
        bool hasNoiseColumns = declared.Columns.Length > 0;
        SlotNoise errors = hasNoiseColumns
            ? NoiseColumns.Noise(declared.Source, sums.NoiseSums, features.Name)
            : Stated(declared, features, finder.Slots, statistics, categories);

        IPassRunner FromSums(Scaling scaling) => new SumsPasses(sums.Products, scaling);
        var rows =
            new Rows(statistics, sums.Products, Table.Budget(trainer.Options.MemoryBudgetBytes), passes ?? FromSums);
        var input = new TrainingInput(rows, features, finder, SlotMap.Identity(statistics.Width), errors)
        {
            Categories = categories,
            RowsWithoutLabel = withoutLabel,
            RowsWithZeroWeight = withZeroWeight,
            HasUnlabelled = passes is not null && withoutLabel > 0 && !hasNoiseColumns,
            Diagnostics = Family.Of(trainer.Kind).IsLinear && declared.Source == NoiseSource.StandardErrors
                ? [.. sums.Warnings, finder.Slots.Describe(new(Concern.NoPrecisionWeights, []))]
                : sums.Warnings,
        };

        using IChannel log = trainer.Host.StartLog();
        TModel model = trainer.Fit(input, workers, log);
        return new(SummedTransform.Create(sums, features, declared, statistics, errors.Variances), model);
    }

    private static SlotNoise Stated(
        DeclaredNoise declared,
        DataViewSchema.Column features,
        SlotNames slots,
        SlotStatistics statistics,
        Category[] categories)
    {
        double Variance(int slot) => statistics.Observed(slot).Variance;
        if (declared.Mixed is null)
        {
            return declared.Noise(statistics.Width, Variance);
        }

        // Stated noise reads nothing from the cursor.
        using DataViewRowCursor noRows = new MadeUpRows((features.Name, features.Type, [])).OpenCursor();
        return new NoisePass(declared, noRows, slots).Noise(Variance, part => part.Settle(categories, statistics));
    }

    private sealed class Rows(SlotStatistics statistics, PivotSums products, long budget, Func<Scaling, IPassRunner> passes)
        : ITrainingRows
    {
        public SlotStatistics Statistics => statistics;

        public long SpareBytes => budget - (long)RunningSums.BytesFor(products.Width);

        public ProductSums Sums(Scaling scaling) => products.Scaled(scaling);

        public IPassRunner Passes(Scaling scaling) => passes(scaling);
    }
}
