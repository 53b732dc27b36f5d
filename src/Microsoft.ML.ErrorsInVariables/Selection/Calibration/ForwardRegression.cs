namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>A regression on the few candidates that matter, taken in one at a time.</summary>
/// <param name="Members">The candidates taken, by position.</param>
/// <param name="Coefficients">Their coefficients.</param>
/// <param name="Residual">The variance that they leave.</param>
internal sealed record ForwardRegression(int[] Members, double[] Coefficients, double Residual)
{
    /// <summary>A candidate that keeps less than this share of its variance is a combination of the members.</summary>
    private const double Collinear = 1e-7;
    private const int MostMembers = 48;

    /// <summary>Regresses the column at <paramref name="target"/> on the columns before it.</summary>
    /// <param name="moments">The columns' second moments.</param>
    /// <param name="diagonal">Their diagonal.</param>
    /// <param name="target">The target's position.</param>
    /// <param name="rows">The number of rows behind the moments.</param>
    /// <param name="threshold">The z-score that a candidate must reach.</param>
    public static ForwardRegression Of(MatrixView moments, double[] diagonal, int target, double rows, double threshold)
    {
        // Each member's column is made orthogonal to the earlier ones, and is then taken out of all the others.
        double[] cross = moments.Row(target)[..target].ToArray(), variances = diagonal[..target];
        List<(int Position, double[] Column, double Load)> members = [];
        double residual = diagonal[target];
        while (members.Count < Math.Min(MostMembers, rows / 4) && residual > Collinear * diagonal[target])
        {
            (int best, double gain) = (-1, residual * (1 - Math.Exp(-threshold * threshold / (rows - members.Count))));
            for (int j = 0; j < target; j++)
            {
                if (cross[j] * cross[j] > gain * variances[j] && variances[j] > Collinear * diagonal[j])
                {
                    (best, gain) = (j, cross[j] * cross[j] / variances[j]);
                }
            }

            if (best < 0)
            {
                break;
            }

            double[] column = moments.Row(best)[..target].ToArray();
            foreach (var earlier in members)
            {
                ShortVectors.AddMultiple(-earlier.Column[best], earlier.Column, column);
            }

            double scale = 1 / Math.Sqrt(variances[best]), load = cross[best] * scale;
            for (int j = 0; j < target; j++)
            {
                column[j] *= scale;
                variances[j] -= column[j] * column[j];
                cross[j] -= column[j] * load;
            }

            members.Add((best, column, load));
            residual -= gain;
        }

        var coefficients = new double[members.Count];
        for (int i = members.Count - 1; i >= 0; i--)
        {
            var (position, column, rest) = members[i];
            for (int later = i + 1; later < members.Count; later++)
            {
                rest -= column[members[later].Position] * coefficients[later];
            }

            coefficients[i] = rest / column[position];
        }

        residual = Math.Max(residual * rows / (rows - members.Count), Collinear * diagonal[target]);
        return new([.. members.Select(member => member.Position)], coefficients, residual);
    }
}
