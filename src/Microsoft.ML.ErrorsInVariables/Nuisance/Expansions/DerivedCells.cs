using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>A cell that is a product or a polynomial of others, in the solver's units.</summary>
/// <param name="Term">What it is of its factors, in their own units.</param>
/// <param name="Position">Its position.</param>
/// <param name="Factors">Each factor in its own units, as a combination of a row's cells.</param>
/// <param name="Centre">What is then taken off.</param>
/// <param name="Scale">What that is multiplied by.</param>
/// <param name="Degrees">The power to which it holds each position that is not derived.</param>
internal sealed record DerivedCell(
    DerivedSlot Term, int Position, SparseVector[] Factors, double Centre, double Scale, SparseVector Degrees)
{
    /// <summary>For an interaction, where a row holds the scale of its error, and of its first factor's.</summary>
    public (int Own, int Factor)? ErrorScales { get; init; }
}

/// <summary>The products and powers among a pass's cells, each after its factors.</summary>
internal sealed record DerivedCells(DerivedCell[] Cells)
{
    public int[] Positions => Array.ConvertAll(Cells, cell => cell.Position);

    /// <summary>The positions that they all follow from, rising.</summary>
    public int[] Factors => [.. Cells.SelectMany(cell => cell.Degrees.Indices).Distinct().Order()];

    /// <summary>The highest degree of any of them in some positions together; at least 1.</summary>
    public int Degree(params int[] positions) => (int)Cells.Select(cell => cell.Degrees.At(positions).Sum()).Append(1).Max();

    /// <summary>Computes them from the row's other cells. A gap in a factor is one in its terms.</summary>
    public void Update(Span<double> row)
    {
        foreach (DerivedCell cell in Cells)
        {
            row[cell.Position] = (Value(cell, row) - cell.Centre) * cell.Scale;
        }
    }

    /// <summary>The same, with the scales of the interactions' errors.</summary>
    public void Update(Span<double> row, ref RowExtras extras)
    {
        Update(row);
        foreach (DerivedCell cell in Cells)
        {
            if (cell.ErrorScales is var (own, factor) && extras.ErrorScales is { } scales && !double.IsNaN(row[cell.Position]))
            {
                extras = extras.WithErrorScale(own, scales[factor] * cell.Factors[1].Dot(row));
            }
        }
    }

    private static double Value(DerivedCell cell, ReadOnlySpan<double> row)
    {
        Span<double> factors = stackalloc double[cell.Factors.Length];
        for (int i = 0; i < factors.Length; i++)
        {
            factors[i] = cell.Factors[i].Dot(row);
        }

        return cell.Term.Value(factors);
    }
}
