using System.Runtime.CompilerServices;
using Microsoft.ML.Calibrators;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>Ties a summary to a stock model, which has no room for one.</summary>
internal static class SummaryRegistry
{
    private static readonly ConditionalWeakTable<LinearModelParameters, EivSummary> Summaries = new();

    public static void Attach(LinearModelParameters model, EivSummary summary) => Summaries.AddOrUpdate(model, summary);

    /// <summary>The summaries of the last step of a model that has any: one, or one for each class.</summary>
    public static EivSummary[] Find(ITransformer model) => Steps(model)
        .Select(step => Linear(step).Select(Of).OfType<EivSummary>().ToArray())
        .LastOrDefault(summaries => summaries.Length > 0) ?? [];

    public static EivSummary? Of(LinearModelParameters model) =>
        Summaries.TryGetValue(model, out var summary) ? summary : null;

    /// <summary>The linear models inside a model, ours or not, in the order that saved files number them by.</summary>
    /// <remarks>Calibrated ones and then those of classes come last, as earlier formats did not count them.</remarks>
    public static IEnumerable<LinearModelParameters> LinearModels(ITransformer model) => Steps(model)
        .OrderBy(step => step is OneVersusAllModelParameters)
        .ThenBy(step => step is CalibratedModelParametersBase)
        .SelectMany(Linear);

    private static IEnumerable<object> Steps(ITransformer model) => model switch
    {
        IEnumerable<ITransformer> chain => chain.SelectMany(Steps),
        IPredictionTransformer<object> predictor => [predictor.Model],
        _ => [],
    };

    private static IEnumerable<LinearModelParameters> Linear(object step) => step switch
    {
        LinearModelParameters linear => [linear],
        CalibratedModelParametersBase calibrated => Linear(calibrated.SubModel),
        OneVersusAllModelParameters classes => ClosedMembers.SubModels(classes).SelectMany(Linear),
        _ => [],
    };
}
