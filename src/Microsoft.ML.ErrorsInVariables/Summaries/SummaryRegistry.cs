using System.Runtime.CompilerServices;
using Microsoft.ML.Calibrators;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>Ties a summary to a stock model, which has no room for one.</summary>
internal static class SummaryRegistry
{
    private static readonly ConditionalWeakTable<LinearModelParameters, EivSummary> Summaries = new();

    public static void Attach(LinearModelParameters model, EivSummary summary) => Summaries.AddOrUpdate(model, summary);

    /// <summary>The summary of the last fit inside a model.</summary>
    public static EivSummary? Find(ITransformer model) =>
        Steps(model).Select(step => Of(step.Model)).LastOrDefault(summary => summary is not null);

    public static EivSummary? Of(LinearModelParameters model) =>
        Summaries.TryGetValue(model, out var summary) ? summary : null;

    /// <summary>The linear models inside a model, ours or not, in the order that saved files number them by.</summary>
    /// <remarks>The calibrated ones come last, because format 1 did not count them.</remarks>
    public static IEnumerable<LinearModelParameters> LinearModels(ITransformer model) =>
        Steps(model).OrderBy(step => step.IsCalibrated).Select(step => step.Model);

    private static IEnumerable<(LinearModelParameters Model, bool IsCalibrated)> Steps(ITransformer model) => model switch
    {
        IEnumerable<ITransformer> chain => chain.SelectMany(Steps),
        IPredictionTransformer<object> { Model: LinearModelParameters linear } => [(linear, false)],
        IPredictionTransformer<object> { Model: CalibratedModelParametersBase calibrated }
            when calibrated.SubModel is LinearModelParameters linear => [(linear, true)],
        _ => [],
    };
}
