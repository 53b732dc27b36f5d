using Eiv.ML.Tables.Fitting;
using Microsoft.ML.ErrorsInVariables;
using static Eiv.ML.Tables.Reporting.Html;

namespace Eiv.ML.Tables.Reporting;

/// <summary>The report's chart of how far the labels lie from their predictions.</summary>
internal sealed class ResidualSection(Analysis analysis, TrainingData data)
{
    private const int MostDrawn = 1500;
    private const int MostBinned = 100_000;
    private const int MostBins = 40;

    public string Render()
    {
        var summary = analysis.Corrected;
        var residuals = Residual.Sample(analysis, data, summary.Family == EivFamily.Logistic ? MostBinned : MostDrawn);
        var rows = summary.RowsUsed > residuals.Count
            ? $"A random {residuals.Count:N0} of the {summary.RowsUsed:N0} rows."
            : "Every fitted row.";
        var isNoisy = !summary.CalibratedForNoisyInputs
            && summary.Coefficients.Any(slot => slot is { NoiseVariance: > 0, Estimate: not 0 });
        var slope = isNoisy ? " The predictions carry the features' noise, so some downward slope is expected." : "";
        var (reading, chart) = summary.Family switch
        {
            EivFamily.Logistic => (
                "Each point is the mean of rows with similar predictions. A curve speaks against the logistic model.",
                Charts.Residuals(Binned(residuals), "Predicted probability", "Observed share − prediction")),
            EivFamily.Poisson => (
                "A curve speaks against the model. A spread above 1 is overdispersion, which the intervals allow for.",
                Charts.Residuals(residuals.ConvertAll(Pearson), "Predicted count", "(Count − prediction) / √prediction")),
            _ => (
                "A curve or a funnel speaks against the linear model.",
                Charts.Residuals(residuals, "Prediction", "Label − prediction")),
        };
        var label = data.Noise.OfLabel switch
        {
            { Kind: NoiseKind.Censoring } => " A censored label is drawn at its limit, so such rows lie on lines.",
            { IsAdditive: false } => " The labels are drawn as they were read, and the model predicts their true values.",
            _ => "",
        };
        return Paragraph($"{rows} {reading}{slope}{label}") + chart;
    }

    private static Residual Pearson(Residual row) => row with { Value = row.Value / Math.Sqrt(row.Prediction) };

    // Single residuals of a yes-or-no label lie on two lines, whatever the fit. Equal predictions share a bin.
    private static List<Residual> Binned(List<Residual> residuals)
    {
        var bins = Math.Clamp((int)Math.Sqrt(residuals.Count), 1, MostBins);
        return [.. residuals
            .OrderBy(row => row.Prediction)
            .Index()
            .GroupBy(row => row.Item.Prediction)
            .SelectMany(tied => tied, (tied, row) => (Bin: tied.First().Index * bins / residuals.Count, row.Item))
            .GroupBy(row => row.Bin, row => row.Item)
            .Select(bin => new Residual(bin.Average(row => row.Prediction), bin.Average(row => row.Value), HasGap: false))];
    }
}
