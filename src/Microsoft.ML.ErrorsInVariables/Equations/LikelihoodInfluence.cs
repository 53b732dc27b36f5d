using System.Numerics.Tensors;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>
/// Each row's influence on functions of the likelihood's moments M: ⟨Λ, Ŝ − M⟩, with Ŝ the row's expected moments.
/// </summary>
/// <param name="Slots">The slots.</param>
/// <param name="Weight">The total weight of the rows.</param>
/// <param name="Precision">M⁻¹.</param>
/// <param name="Forms">A column for each Λ: its upper triangle, packed, with the entries off the diagonal doubled.</param>
/// <param name="Means">Each ⟨Λ, M⟩.</param>
internal sealed record LikelihoodInfluence(int[] Slots, double Weight, double[] Precision, double[] Forms, double[] Means)
    : InfluencePass(Slots, Means.Length, Weight)
{
    public override Action<RowBlock, MatrixView> StartInfluence(Workers workers)
    {
        var filler = new GapFiller(new(Precision, Size, Size));
        var forms = new MatrixView(Forms, Packed.Length(Size), Count);
        var columns = new MatrixView(forms.Rows, RowBlock.MostRows);
        var packed = new double[forms.Rows];
        return (block, result) =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> row = block.Cells.Row(r);
                bool hasGaps = filler.Fill(row);
                Packed.Write(row, hasGaps ? filler : null, 1, packed);
                for (int i = 0; i < packed.Length; i++)
                {
                    columns[i, r] = packed[i];
                }

                TensorPrimitives.Negate<double>(Means, result.Row(r));
            }

            CrossProduct.Add(columns.Part(0, forms.Rows, 0, block.Rows), forms, result, workers);
        };
    }
}
