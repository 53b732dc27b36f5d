using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>A family's way to estimates that are not shrunk, with their covariance.</summary>
internal interface IDebiasing
{
    /// <summary>Where nothing was selected: the equations' own solution, and the intercept at the origin.</summary>
    Debiased[] OfEquations(int[] wanted, Func<int, double> origin);

    /// <summary>Where slots were selected.</summary>
    /// <param name="wanted">The slots that need an estimate.</param>
    /// <param name="blocks">The levels of each category.</param>
    /// <param name="isWholeBlocks">Whether wanting one level means wanting them all.</param>
    Debiased[] OfSelection(int[] wanted, int[][] blocks, bool isWholeBlocks);
}
