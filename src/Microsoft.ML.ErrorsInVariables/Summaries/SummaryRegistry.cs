using System.Runtime.CompilerServices;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Ties a summary to a stock model, which has no room for one.</summary>
internal static class SummaryRegistry
{
    private static readonly ConditionalWeakTable<LinearModelParameters, EivSummary> Summaries = new();

    public static void Attach(LinearModelParameters model, EivSummary summary) => Summaries.AddOrUpdate(model, summary);

    public static EivSummary? Find(ITransformer model) => model switch
    {
        IEnumerable<ITransformer> chain => chain.Reverse().Select(Find).FirstOrDefault(summary => summary is not null),
        IPredictionTransformer<object> { Model: LinearModelParameters linear } => Summaries.TryGetValue(linear, out var summary) ? summary : null,
        _ => null,
    };
}
