using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Two-stage least squares: the instruments' equations, weighted by the regressors' regressions on them.</summary>
/// <param name="instruments">The positions of the instruments, among them each regressor that is its own.</param>
/// <param name="moments">The corrected second moments of all positions.</param>
/// <param name="workers">The threads.</param>
internal sealed class TwoStages(int[] instruments, Matrix<double> moments, Workers workers)
{
    /// <summary>A row for each position: its regression on the instruments.</summary>
    private readonly Matrix<double> _firstStage = moments * moments.At(instruments).Invert(workers).Padded(instruments, moments.RowCount);

    /// <summary>The second moments of what the instruments predict of each position.</summary>
    public Matrix<double> Explained => field ??= ((_firstStage * moments) + (_firstStage * moments).Transpose()) / 2;

    public Linearisation Project(Vector<double> score, int[] free) => new((_firstStage * score).At(free), Explained.At(free));

    /// <summary>A row for each position: what the score adds to its coefficient.</summary>
    public Matrix<double> Inverse(int[] free) => Explained.At(free).Invert(workers).Padded(free, moments.RowCount) * _firstStage;
}
