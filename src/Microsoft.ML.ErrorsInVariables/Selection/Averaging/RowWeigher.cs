using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Completes a pool's row, and finds what its label says about its score.</summary>
/// <param name="model">The model that completes the row.</param>
/// <param name="label">How the label enters, if it is not linear.</param>
internal sealed class RowWeigher(GapModel model, WorkingLabel? label)
{
    private readonly PredictorPosterior? _posterior = label is null ? null : new(label.Family, label.Dispersion);

    public RowCompleter Completer { get; } = new(model);

    /// <summary>The derivative of the row's log-likelihood in its score.</summary>
    public double Slope { get; private set; }

    /// <summary>Minus the second derivative.</summary>
    public double Information { get; private set; }

    /// <summary>The variance that the gaps in the core leave in the score.</summary>
    public double InCore { get; private set; }

    /// <summary>Leaves in the label's cell the number that a linear fit would need to see there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Read(Span<double> row, double offset)
    {
        (double unseen, InCore) = Completer.Complete(row);
        double score = model.Level + ShortVectors.Dot(model.Slopes, row);
        if (label is null)
        {
            Information = 1 / (model.Variance + unseen);
            Slope = (row[^2] - score) * Information;
            return;
        }

        (Slope, Information) = label.Weigh(_posterior!, row[^2], offset, score, unseen);
        row[^2] = score + (Slope / Information);
    }
}
