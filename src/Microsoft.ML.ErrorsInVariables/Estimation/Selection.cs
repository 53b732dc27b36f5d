namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>The slots that pass the threshold, each judged beside the others.</summary>
/// <remarks>
/// It uses uncorrected t-statistics. Noise weakens an effect but cannot create one from nothing, so they are valid
/// tests, and they stay sharp where the corrected ones are swamped by the variance of the correction.
/// </remarks>
/// <param name="Slots">The selected slots, rising.</param>
/// <param name="Margins">How far each one's z-score lies above the threshold; 0 if there were too few rows to take in all that pass.</param>
/// <param name="Leftover">A z-score for signal spread thinly over the other slots.</param>
/// <param name="Overlap">The largest share of a rejected candidate's variance that the selected slots explain.</param>
internal sealed record Selection(int[] Slots, double[] Margins, double Leftover, double Overlap)
{
    private const int SmallestPool = 30;
    private const int MostRounds = 30;

    /// <summary>Selects for the label, starting from the screen's slots.</summary>
    public static Selection ForLabel(Sample sample, int[] screened) =>
        Search(sample, sample.Plain.B, sample.Plain.LabelMoment, sample.Study.Prior.Penalties, screened);

    /// <summary>Selects the other slots that predict one slot.</summary>
    public static int[] ForSlot(Sample sample, int slot, double[] products)
    {
        double[] penalties = [.. Enumerable.Range(0, products.Length).Select(other => other == slot ? double.PositiveInfinity : 1)];
        return Search(sample, products, sample.Plain.Diagonal[slot], penalties, []).Slots;
    }

    private static Selection Search(Sample sample, double[] cross, double total, double[] penalties, int[] start)
    {
        CorrectedMoments plain = sample.Plain;
        int most = (int)Math.Max(1, sample.Freedom / 3);
        int[] forced = [.. Enumerable.Range(0, plain.Width).Where(slot => penalties[slot] == 0)];
        int[] members = [.. forced.Union(start.Length <= most ? start : [])];
        double[] residuals = cross;
        HashSet<int> tried = [];
        Selection result = new([], [], 0, 0);
        for (int round = 0; round < MostRounds; round++)
        {
            sample.Workers.ThrowIfCancelled();
            int[] promising = Strongest(plain, residuals, penalties, Math.Max(SmallestPool, 2 * members.Length));
            if (round > 0 && tried.IsSupersetOf(promising))
            {
                break;
            }

            int[] pool = [.. members.Union(start).Union(promising)];
            var regression = new SweptRegression(plain.Block(pool, pool), Array.ConvertAll(pool, slot => cross[slot]), total, sample.Freedom);
            double[] thresholds = Array.ConvertAll(pool, slot => penalties[slot] * sample.Quantile);
            for (int j = 0; j < members.Length; j++)
            {
                if (regression.CanEnter(j))
                {
                    regression.Toggle(j);
                }
            }

            Step(regression, thresholds, most + forced.Length);
            int[] inside = [.. Enumerable.Range(0, pool.Length).Where(regression.IsMember).OrderBy(j => pool[j])];
            var fit = new SparseVector(Array.ConvertAll(inside, j => pool[j]), Array.ConvertAll(inside, regression.Coefficient));
            bool isSettled = round > 0 && fit.Indices.SequenceEqual(members);
            if (!isSettled)
            {
                residuals = Marginals.Plus(cross, plain.Multiply(fit, SparseVector.Zero).First, -1);
            }

            (members, tried) = (fit.Indices, [.. pool]);
            bool isFull = regression.Members >= most + forced.Length;
            double[] margins = Array.ConvertAll(inside, j => thresholds[j] == 0 ? double.PositiveInfinity : isFull ? 0 : Math.Sqrt(regression.Score(j)) - thresholds[j]);
            double overlap = 1 - Enumerable.Range(0, pool.Length).Where(regression.CanEnter).Select(regression.Unexplained).DefaultIfEmpty(1).Min();
            result = new(members, margins, Spread(sample, regression, residuals), overlap);
            if (isSettled)
            {
                break;
            }
        }

        return result;
    }

    /// <summary>Drops, adds and swaps single candidates until no such move helps.</summary>
    private static void Step(SweptRegression regression, double[] thresholds, int most)
    {
        for (int move = 0; move < 10 * regression.Candidates; move++)
        {
            var (weakest, least) = Extreme(members: true, -1);
            var (strongest, gain) = Extreme(members: false, -1);
            if (least < 0)
            {
                regression.Toggle(weakest);
            }
            else if (gain > 0 && regression.Members < most)
            {
                regression.Toggle(strongest);
            }
            else if (!Enumerable.Range(0, regression.Candidates).Any(TrySwap))
            {
                return;
            }
        }

        bool TrySwap(int j)
        {
            // A member far above the threshold can still lose to a near twin, but trying each costs two sweeps.
            if (!regression.IsMember(j) || thresholds[j] == 0 || regression.Members > 40)
            {
                return false;
            }

            regression.Toggle(j);
            var (rival, gain) = Extreme(members: false, j);
            bool isBetter = gain > Surplus(j) + 1e-6;
            regression.Toggle(isBetter ? rival : j);
            return isBetter;
        }

        double Surplus(int j) => regression.Score(j) - (thresholds[j] * thresholds[j]);

        (int Index, double Surplus) Extreme(bool members, int except)
        {
            (int Index, double Surplus) best = (-1, members ? double.PositiveInfinity : double.NegativeInfinity);
            for (int j = 0; j < regression.Candidates; j++)
            {
                if (j != except && (members ? regression.IsMember(j) : regression.CanEnter(j)) && Surplus(j) is var surplus && (members ? surplus < best.Surplus : surplus > best.Surplus))
                {
                    best = (j, surplus);
                }
            }

            return best;
        }
    }

    private static int[] Strongest(CorrectedMoments plain, double[] residuals, double[] penalties, int count)
    {
        // With few slots all are candidates, which also finds those that matter only beside others.
        count = plain.Width <= 4 * count ? plain.Width : count;
        var strongest = new Leaders(count, -1);
        for (int j = 0; j < residuals.Length; j++)
        {
            double scale = plain.Diagonal[j] * penalties[j] * penalties[j];
            if (scale is > 0 and < double.PositiveInfinity && residuals[j] * residuals[j] > strongest.Least * scale)
            {
                strongest.Add(j, residuals[j] * residuals[j] / scale);
            }
        }

        return strongest.Slots();
    }

    /// <summary>Compares the other slots' squared scores with the χ² that pure noise would give.</summary>
    private static double Spread(Sample sample, SweptRegression regression, double[] residuals)
    {
        int others = sample.Slots - regression.Members;
        double unexplained = Enumerable.Range(0, regression.Candidates).Where(regression.CanEnter).Select(regression.Unexplained).DefaultIfEmpty(1).Average();
        double sum = 0;
        for (int j = 0; j < residuals.Length; j++)
        {
            sum += sample.Plain.Diagonal[j] > 0 ? residuals[j] * residuals[j] / sample.Plain.Diagonal[j] : 0;
        }

        // The cube root makes a χ² nearly normal (Wilson and Hilferty).
        double ratio = sum * regression.Freedom / (regression.Residual * unexplained * others), variance = 2.0 / (9 * others);
        return others <= 0 || regression.Freedom <= 1 ? 0 : (Math.Cbrt(ratio) - 1 + variance) / Math.Sqrt(variance);
    }
}
