using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.ErrorsInVariables.Sums;

/// <summary>Rows that are elsewhere, and can be read again.</summary>
/// <param name="Totals">What their first reading found beside the sums.</param>
/// <param name="Passes">The way to further sums.</param>
internal sealed record RemoteRows(PartTotals Totals, Func<Scaling, IPassRunner> Passes);

/// <summary>Stands in for a pipeline of the transform and a trainer, where merged sums stand in for its data.</summary>
internal sealed class SummedFit<TModel>(Training<TModel> trainer, MeasurementNoise? noise, Workers workers)
    where TModel : class, ITransformer
{
    /// <summary>False if one plan makes both the parts' slots and the steps that will feed the model.</summary>
    public bool ChecksSlotOrder { get; init; } = true;

    /// <summary>Checks the columns, and the slots that the noise and the options name. It needs no rows.</summary>
    public void Check(PartLayout layout, bool keepsRows)
    {
        PartColumns wanted = trainer.Columns(noise, keepsRows);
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
    /// <param name="remote">The rows; null if they are out of reach.</param>
    public TransformerChain<TModel> Run(PartSums sums, RemoteRows? remote)
    {
        var (input, declared) = Read(sums, remote);
        using IChannel log = trainer.Host.StartLog();
        TModel model = trainer.Fit(input, workers, log);
        ITransformer fill = SummedTransform.Create(sums, input.Features, declared, input.Statistics, input.Noise.Variances);
        var order = new SlotOrder(0, input.Features.Name, sums.Layout.Names);
        return new(ChecksSlotOrder ? SlotOrderCheck.Insert(fill, order) : fill, model);
    }

    public EivSensitivity Sensitivity(PartSums sums, RemoteRows remote, string[] slotNames) =>
        trainer.Sensitivity(Read(sums, remote).Input, workers, slotNames);

    private static SlotNoise NoiseOf(
        PartSums sums, PartTotals? totals, DeclaredNoise declared, SlotStatistics statistics, Category[] categories)
    {
        double Variance(int slot) => statistics.Observed(slot).Variance;
        NoisePass? pass = totals?.Noise
            ?? (declared.Mixed is null ? null : PartTotals.WithoutRows(declared, sums.Layout, sums.Layout.Finder().Slots));
        if (pass is not null)
        {
            SlotNoise own = pass.Noise(Variance, part => part.Settle(categories, statistics));
            return own.Within(0, statistics.Width) with { References = totals?.References ?? [] };
        }

        return declared.Columns.Length > 0
            ? NoiseColumns.Noise(declared.Source, sums.NoiseSums, sums.Layout.Columns.Features)
            : declared.Noise(statistics.Width, Variance);
    }

    private (TrainingInput Input, DeclaredNoise Declared) Read(PartSums sums, RemoteRows? remote)
    {
        workers.ThrowIfCancelled();
        var (used, withoutLabel, withZeroWeight, _) = sums.Rows;
        if (used < 2)
        {
            throw new EivDataException(
                $"A fit needs at least 2 rows with a label, and the parts have {used} in all ({withoutLabel} rows have "
                + $"no label, and {withZeroWeight} have weight 0). Add rows, or check the label and weight columns.");
        }

        SlotFinder finder = sums.Layout.Finder();
        SlotStatistics statistics = sums.Statistics();
        Category[] categories = sums.Categories(finder.Slots);
        DeclaredNoise declared = (noise?.For(finder) ?? sums.Layout.Columns.Noise).Settle(categories, statistics);
        SlotNoise errors = NoiseOf(sums, remote?.Totals, declared, statistics, categories);
        Clustering? clusters = remote?.Totals.Clusters;
        bool hasStandardErrors = declared.Mixed?.Declaration.LabelErrorColumn is not null
            || (declared.Mixed?.Parts ?? [declared]).Any(part => part.Source == NoiseSource.StandardErrors);
        Finding?[] findings =
        [
            Family.Of(trainer.Kind).IsLinear && hasStandardErrors ? new(Concern.NoPrecisionWeights, []) : null,
            remote is not null && clusters is null && sums.Layout.Columns.Grouping.Names is [_, ..]
                ? new(Concern.Grouped, [], used)
                : null,
        ];

        IPassRunner FromSums(Scaling scaling) => new SumsPasses(sums.Products, scaling);
        long budget = Table.Budget(trainer.Options.MemoryBudgetBytes);
        var rows = new Rows(statistics, sums.Products, budget, remote?.Passes ?? FromSums);
        SlotMap map = SlotMap.Identity(statistics.Width);
        var input = new TrainingInput(rows, sums.Layout.Schema()[0], finder, map, errors)
        {
            Categories = categories,
            Clusters = clusters,
            RowsWithoutLabel = withoutLabel,
            RowsWithZeroWeight = withZeroWeight,
            HasUnlabelled = remote is not null && withoutLabel > 0 && !declared.ReadsRows && clusters is null,
            Diagnostics = [.. sums.Warnings, .. findings.OfType<Finding>().Select(finder.Slots.Describe)],
        };
        return (input, declared);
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
