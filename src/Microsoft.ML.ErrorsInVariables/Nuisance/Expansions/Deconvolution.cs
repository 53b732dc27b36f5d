namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Takes normal noise out of powers and products, by copies that add noise of the variance −D.</summary>
/// <remarks>
/// That turns w² into w² − σ² and w³ into w³ − 3wσ² (Cheng and Schneeweiss 1998), so a linear fit's equations are
/// corrected exactly. Other families' are no polynomials, and are corrected to one order more (Stefanski 1989).
/// </remarks>
/// <param name="Positions">The cells whose noise it takes out.</param>
/// <param name="Noise">That noise.</param>
/// <param name="Points">The copies.</param>
internal sealed record Deconvolution(int[] Positions, RowNoise Noise, StencilPoint[] Points) : Expansion
{
    public override int Parameters => Points[0].Gradient.Length;

    public override double Copies => Points.Length;

    /// <param name="noise">The noise.</param>
    /// <param name="relativeError">The relative standard error of a position's variance.</param>
    /// <param name="derived">The terms.</param>
    /// <param name="isLinear">Whether the equations are polynomials.</param>
    public static Deconvolution Of(RowNoise noise, Func<int, double> relativeError, DerivedCells derived, bool isLinear)
    {
        int[] positions = [.. noise.Entries.Select(entry => entry.Row).Union(noise.Entries.Select(entry => entry.Column))];
        bool areLinked = noise.Entries.Any(entry => entry.Row != entry.Column);
        int Order(int j) => Math.Max(derived.Degree(j) + (isLinear ? 0 : 1), areLinked ? derived.Degree(positions) : 0);
        int[] orders = Array.ConvertAll(positions, j => Order(j));
        var stencil = new Stencil(orders, Math.Max(derived.Degree(positions), orders.Max()));
        return new(positions, noise, stencil.Points(Array.ConvertAll(positions, j => relativeError(j))));
    }

    public override Action<RowCopies> Start(int size)
    {
        var entries = new double[Noise.Entries.Length];
        var root = new MatrixView(Positions.Length, Positions.Length);
        return copies =>
        {
            Noise.Write(copies.Row, copies.Extras.ErrorScales, entries);
            WriteRoot(entries, root);
            foreach (var (steps, weight, gradient) in Points)
            {
                Span<double> copy = copies.Copy();
                for (int a = 0; a < Positions.Length; a++)
                {
                    copy[Positions[a]] += ShortVectors.Dot(root.Row(a), steps);
                }

                gradient.AsSpan(0, copies.Gradient.Length).CopyTo(copies.Gradient);
                copies.Emit(weight);
            }
        };
    }

    /// <summary>The lower Cholesky factor of a row's D, which may be singular.</summary>
    private void WriteRoot(double[] entries, MatrixView root)
    {
        Array.Clear(root.Data);
        for (int e = 0; e < entries.Length; e++)
        {
            int a = Array.IndexOf(Positions, Noise.Entries[e].Row), b = Array.IndexOf(Positions, Noise.Entries[e].Column);
            root[Math.Max(a, b), Math.Min(a, b)] = entries[e];
        }

        for (int a = 0; a < root.Rows; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                double rest = root[a, b] - ShortVectors.Dot(root.Row(a)[..b], root.Row(b));
                root[a, b] = a == b ? Math.Sqrt(Math.Max(0, rest)) : root[b, b] > 1e-9 ? rest / root[b, b] : 0;
            }
        }
    }
}
