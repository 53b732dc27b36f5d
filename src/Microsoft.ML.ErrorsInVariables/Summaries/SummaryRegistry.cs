using System.Runtime.CompilerServices;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Ties a summary to a stock model, which has no room for one.</summary>
internal static class SummaryRegistry
{
    private static readonly ConditionalWeakTable<LinearModelParameters, EivSummary> Summaries = new();

    public static void Attach(LinearModelParameters model, EivSummary summary) => Summaries.AddOrUpdate(model, summary);

    /// <summary>The summary of the last fit inside a model.</summary>
    public static EivSummary? Find(ITransformer model) => LinearModels(model).Select(Of).LastOrDefault(summary => summary is not null);

    public static EivSummary? Of(LinearModelParameters model) => Summaries.TryGetValue(model, out var summary) ? summary : null;

    /// <summary>The linear models inside a model, ours or not, in the order of its steps.</summary>
    public static IEnumerable<LinearModelParameters> LinearModels(ITransformer model) => model switch
    {
        IEnumerable<ITransformer> chain => chain.SelectMany(LinearModels),
        IPredictionTransformer<object> { Model: LinearModelParameters linear } => [linear],
        _ => [],
    };
}
