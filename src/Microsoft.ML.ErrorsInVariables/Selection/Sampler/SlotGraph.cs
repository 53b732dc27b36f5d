namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Which slots of a pool go together.</summary>
/// <param name="Partners">For each slot, the strongest correlates, with which it is moved in pairs.</param>
/// <param name="Links">
/// For each slot, its neighbours in the spanning forest of the strongest correlations (Chow and Liu 1968).
/// </param>
internal sealed record SlotGraph(int[][] Partners, int[][] Links)
{
    /// <param name="gram">The slots' second moments.</param>
    /// <param name="priors">Their priors. A slot that is always kept has no link.</param>
    /// <param name="rows">The rows behind the moments.</param>
    /// <param name="slotCount">The number of slots that the pool was chosen from.</param>
    public static SlotGraph Of(MatrixView gram, SlotPrior[] priors, double rows, int slotCount)
    {
        double[] diagonal = gram.Diagonal();
        int[] all = [.. Enumerable.Range(0, gram.Rows)];
        double least = Tuning.PartnerCorrelation * Tuning.PartnerCorrelation;
        int[] PartnersOf(int j) => TopSlots.Correlated(j, all, gram.Row(j), diagonal, Tuning.Partners, least).Slots();

        // Chance links among slots that were chosen for their residuals look like a coupling. The largest squared
        // z-score of chance grows as twice the logarithm of the number of pairs.
        double square = Math.Pow(Tuning.LinkZScore, 2) + (4 * Math.Log(Math.Max(1, slotCount / Tuning.LinkSlots)));
        double chance = 1 - Math.Exp(-square / rows);
        return new(Array.ConvertAll(all, PartnersOf), Forest(gram, Array.FindAll(all, j => !priors[j].IsKept), chance));
    }

    /// <summary>Prim's algorithm, on the squared correlations above a floor.</summary>
    private static int[][] Forest(MatrixView gram, int[] outside, double floor)
    {
        double[] inverse = Array.ConvertAll(gram.Diagonal(), square => 1 / square), strength = new double[gram.Rows];
        int[] parents = new int[gram.Rows];
        int[][] links = Array.ConvertAll(parents, _ => Array.Empty<int>());
        for (int left = outside.Length, best = 0; left > 0;)
        {
            int j = outside[best];
            outside[best] = outside[--left];
            if (strength[j] > floor)
            {
                (links[j], links[parents[j]]) = ([parents[j]], [.. links[parents[j]], j]);
            }

            ReadOnlySpan<double> row = gram.Row(j);
            best = 0;
            for (int i = 0; i < left; i++)
            {
                int k = outside[i];
                double square = row[k] * row[k] * inverse[j] * inverse[k];
                if (square > strength[k])
                {
                    (strength[k], parents[k]) = (square, j);
                }

                best = strength[k] > strength[outside[best]] ? i : best;
            }
        }

        return links;
    }
}
