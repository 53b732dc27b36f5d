using Eiv.ML.Tables.Formulas;
using Microsoft.ML;

namespace Eiv.ML.Tables.Fitting;

/// <summary>A fitted model as an app gets it: ML.NET's own transformers, in the file's own units.</summary>
/// <param name="Transformer">The model.</param>
/// <param name="Input">What it is given to score.</param>
/// <param name="Layout">How the tool makes its features from a file.</param>
internal sealed record StockModel(ITransformer Transformer, DataViewSchema Input, ColumnLayout Layout)
{
    /// <summary>Why a formula's model takes the vector of features, and not the columns.</summary>
    public IReadOnlyList<string> Warnings { get; private init; } = [];

    public static StockModel Of(ITransformer model, Design data)
    {
        var (steps, input, obstacle) =
            data is TrainingData { Formula: not null } rows ? StockTerms.Of(rows.Rows.Encoder) : default;
        var warning = $"ML.NET's own transforms cannot compute this formula, as {obstacle}. With Microsoft.ML alone, "
            + "the model takes the vector 'Features' in place of the columns.";
        var layout = ColumnLayout.Of(data, takesColumns: steps is not null);
        return new(data.Origins.Wrap(model, steps), input ?? data.ScoringSchema, layout)
        {
            Warnings = obstacle is null ? [] : [warning],
        };
    }
}
