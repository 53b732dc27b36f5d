using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>A row for each of the expansions' parameters: the estimates' derivatives in it, and then its information.</summary>
/// <remarks>
/// The information is the outer product of the scores (Berndt, Hall, Hall and Hausman 1974). It is that of the rows as
/// they were read, since negative weights could leave it singular.
/// </remarks>
internal sealed record ExpansionPass(int[] Slots, Influence Influence) : Pass(Slots)
{
    /// <summary>The scores are redundant in directions that have less than this share of the largest information.</summary>
    private const double LeastShare = 1e-9;

    public override int Length => Parameters * (Influence.Count + Parameters);

    public override double RowCost => 16 * base.RowCost;

    private int Parameters => Influence.Expansions.Parameters;

    /// <summary>The influence with its way through the fitted parameters, and what each of the others adds at its typical size.</summary>
    public static (Influence Influence, Vector<double>[] Errors) Run(IPassRunner rows, int[] slots, Influence influence)
    {
        var pass = new ExpansionPass(slots, influence);
        int parameters = pass.Parameters, count = influence.Count;
        if (parameters == 0)
        {
            return (influence, []);
        }

        var sums = Matrix<double>.Build.DenseOfRowMajor(parameters, count + parameters, rows.Run(pass));
        Matrix<double> jacobian = sums.SubMatrix(0, parameters, 0, count);
        int[] fitted = influence.Expansions.Fitted();
        if (fitted.Length > 0)
        {
            var eigen = sums.SubMatrix(0, parameters, count, parameters).Eigen();
            Matrix<double> inverse = eigen.Apply(value => value > LeastShare * eigen.Values[^1] ? 1 / value : 0);
            influence = influence with { OfExpansions = (inverse * jacobian).ToRowMajorArray() };
        }

        return (influence, [.. Enumerable.Range(0, parameters).Except(fitted).Select(jacobian.Row)]);
    }

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var copies = new CopyInfluence(Influence, workers, new(sums, Parameters, Influence.Count + Parameters));
        MatrixView values = new(RowBlock.MostRows, Influence.Count), terms = new(RowBlock.MostRows, Size);
        return block => copies.Add(block, values, terms);
    }
}
