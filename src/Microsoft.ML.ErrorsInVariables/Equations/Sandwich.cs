using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Combinations a'(M − D)r of the corrected equations.</summary>
/// <param name="Noise">D.</param>
/// <param name="Residual">r.</param>
/// <param name="Directions">A column a for each combination.</param>
internal sealed record Combinations(NoiseModel Noise, Vector<double> Residual, MatrixView Directions);

/// <summary>The covariance of some combinations.</summary>
/// <param name="Matrix">The covariance.</param>
/// <param name="Freedoms">The most degrees of freedom that each variance has, if a few rows make up much of it.</param>
internal sealed record Spread(Matrix<double> Matrix, double[] Freedoms);

/// <summary>The covariance of combinations of the corrected equations, whatever the rows' distribution.</summary>
internal sealed class Sandwich(Sample sample, NoiseModel noise, IPassRunner rows, Workers workers)
{
    /// <summary>
    /// The kurtosis of a product of two normal variables, which a row's influence has in the textbook case.
    /// </summary>
    private const double UsualKurtosis = 9;

    /// <param name="moments">M.</param>
    /// <param name="residual">r.</param>
    /// <param name="directions">A column a for each combination.</param>
    /// <returns>Null if the likelihood is too flat to tell.</returns>
    public Spread? Covariance(JointMoments moments, Vector<double> residual, MatrixView directions) =>
        Covariances(moments, [new(noise, residual, directions)], onlyVariances: false)?[0];

    /// <summary>The same for several sets of combinations, in one pass.</summary>
    public Spread[]? Covariances(JointMoments moments, Combinations[] sets, bool onlyVariances)
    {
        NoiseTerm[][] terms = Array.ConvertAll(sets, set => set.Noise.Terms(moments, set.Residual).ToArray());
        NoiseTerm[] OfMoments(int s) => Array.FindAll(terms[s], term => term.Moment is not null);
        MatrixView GradientsOf(Combinations set, int s) => Gradients(set.Residual, OfMoments(s), set.Directions);
        MomentInfluence ByMeans(Combinations set, int s) => OfMeans(moments, set.Residual, OfMoments(s), set.Directions);
        InfluencePass? pass = moments.IsLikelihood
            ? OfLikelihood(moments, SideBySide([.. sets.Select(GradientsOf)]))
            : JoinedInfluence.Of([.. sets.Select(ByMeans)]);
        pass = pass is null ? null : pass with { OnlyVariances = onlyVariances };
        if (pass?.Measure(rows, sample.Clusters, workers) is not var (all, concentrations))
        {
            return null;
        }

        double[] freedoms = Freedoms(concentrations, sample);
        var covariances = new Spread[sets.Length];
        for (int s = 0, start = 0; s < sets.Length; start += sets[s++].Directions.Columns)
        {
            // A variance that comes from the spread of replicates errs independently of their means.
            MatrixView directions = sets[s].Directions;
            MatrixView own = all.Part(start, directions.Columns, start, directions.Columns);
            foreach (NoiseTerm term in terms[s].Where(term => term.Moment is null))
            {
                own.AddOuter(Along(term.Shift, directions), term.Error * term.Error);
            }

            covariances[s] = new(own.ToMatrix(), freedoms[start..(start + directions.Columns)]);
        }

        return covariances;
    }

    private static MatrixView SideBySide(MatrixView[] parts)
    {
        var joined = new MatrixView(parts[0].Rows, parts.Sum(part => part.Columns));
        for (int i = 0; i < joined.Rows; i++)
        {
            for (int p = 0, start = 0; p < parts.Length; start += parts[p++].Columns)
            {
                parts[p].Row(i).CopyTo(joined.Row(i)[start..]);
            }
        }

        return joined;
    }

    /// <summary>
    /// Satterthwaite's rule: in full for clusters, and otherwise for the kurtosis that normal rows would not have.
    /// </summary>
    public static double[] Freedoms(double[] concentrations, Sample sample)
    {
        double even = sample.Clusters is { } clusters ? 1.0 / clusters.Count : UsualKurtosis / sample.Rows;
        return Array.ConvertAll(concentrations, share => 2 / Math.Max(share - even, 1e-300));
    }

    /// <summary>a'shift for each direction.</summary>
    private static double[] Along(SparseVector shift, MatrixView directions)
    {
        var result = new double[directions.Columns];
        for (int i = 0; i < shift.Count; i++)
        {
            ShortVectors.AddMultiple(shift.Values[i], directions.Row(shift.Indices[i]), result);
        }

        return result;
    }

    /// <summary>The gradient of each combination in M: the symmetric part of ar', and what M does through D.</summary>
    private static MatrixView Gradients(Vector<double> residual, NoiseTerm[] terms, MatrixView directions)
    {
        int size = residual.Count;
        var gradients = new MatrixView(size * size, directions.Columns);
        for (int j = 0; j < size; j++)
        {
            for (int k = 0; k < size; k++)
            {
                ShortVectors.AddMultiple(residual[k] / 2, directions.Row(j), gradients.Row((j * size) + k));
                ShortVectors.AddMultiple(residual[k] / 2, directions.Row(j), gradients.Row((k * size) + j));
            }
        }

        foreach (var (shift, moment, _) in terms)
        {
            double[] along = Along(shift, directions);
            foreach (var (j, first) in moment!.Indices.Zip(moment.Values))
            {
                foreach (var (k, second) in moment.Indices.Zip(moment.Values))
                {
                    ShortVectors.AddMultiple(first * second, along, gradients.Row((j * size) + k));
                }
            }
        }

        return gradients;
    }

    private LikelihoodInfluence? OfLikelihood(JointMoments moments, MatrixView gradients)
    {
        // Rows without a label may have gaps in any slot.
        int size = moments.Size;
        int[] gapped = [.. Enumerable.Range(0, size - 1)
            .Where(j => moments.UsesUnlabelled || (j < moments.Label && sample.HasGaps(moments.Slots[j])))];
        var information = new ObservedInformation(moments, gapped, rows, workers);
        if (information.Forms(gradients) is not { } forms)
        {
            return null;
        }

        var packed = new MatrixView(Packed.Length(size), forms.Columns);
        var means = new double[forms.Columns];
        for (int j = 0; j < size; j++)
        {
            for (int k = 0; k < size; k++)
            {
                ShortVectors.AddMultiple(
                    1, forms.Row((j * size) + k), packed.Row(Packed.At(Math.Min(j, k), Math.Max(j, k), size)));
                ShortVectors.AddMultiple(moments.Values[j, k], forms.Row((j * size) + k), means);
            }
        }

        return new(moments.Slots, moments.Weight, information.Precision.Data, packed.Data, means)
        {
            ReadsUnlabelled = moments.UsesUnlabelled,
        };
    }

    private MomentInfluence OfMeans(JointMoments moments, Vector<double> residual, NoiseTerm[] terms, MatrixView directions)
    {
        var nonZeros = SparseVector.From([.. Enumerable.Range(0, moments.Size)], residual.ToArray());
        return new(moments.Slots, moments.Weight, moments.Values.ToRowMajorArray(), nonZeros, terms, directions.Data)
        {
            InverseShares = moments.Slots.Any(sample.HasGaps) ? InverseShares(moments) : null,
            AssumesIndependentGaps = sample.Rule == GapRule.Independent,
        };
    }

    private double[] InverseShares(JointMoments moments)
    {
        MatrixView pairs = sample.Sums.Pairs(moments.Slots, moments.Slots), inverses = new(moments.Size, moments.Size);
        for (int j = 0; j < moments.Size; j++)
        {
            for (int k = j; k < moments.Size; k++)
            {
                double together = k < moments.Label ? pairs[j, k] : j < moments.Label ? pairs[j, j] : moments.Weight;
                inverses[j, k] = together > 1e-11 * moments.Weight ? moments.Weight / together : 0;
            }
        }

        inverses.Mirror();
        return inverses.Data;
    }
}
