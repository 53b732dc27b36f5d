using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Calibration;

namespace Microsoft.ML.ErrorsInVariables.Inference;

/// <summary>The covariance of combinations a'(M − D)r of the corrected equations, whatever the rows' distribution.</summary>
internal sealed class Sandwich(Sample sample, NoiseModel noise, IPassRunner rows, Workers workers)
{
    /// <param name="moments">M.</param>
    /// <param name="residual">r.</param>
    /// <param name="directions">A column a for each combination.</param>
    /// <returns>Null if the likelihood is too flat to tell.</returns>
    public Matrix<double>? Covariance(JointMoments moments, Vector<double> residual, MatrixView directions)
    {
        NoiseTerm[] terms = [.. noise.Terms(moments, residual)], ofMoments = [.. terms.Where(term => term.Moment is not null)];
        InfluencePass? pass = moments.IsLikelihood
            ? OfLikelihood(moments, residual, ofMoments, directions)
            : OfMeans(moments, residual, ofMoments, directions);
        if (pass is null)
        {
            return null;
        }

        MatrixView covariance = pass.Covariance(rows, sample.Clusters, workers);

        // A variance that comes from the spread of replicates errs independently of their means.
        foreach (NoiseTerm term in terms.Where(term => term.Moment is null))
        {
            covariance.AddOuter(Along(term.Shift, directions), term.Error * term.Error);
        }

        return covariance.ToMatrix();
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

    private LikelihoodInfluence? OfLikelihood(JointMoments moments, Vector<double> residual, NoiseTerm[] terms, MatrixView directions)
    {
        // Rows without a label may have gaps in any slot.
        int size = moments.Size;
        int[] gapped = [.. Enumerable.Range(0, size - 1).Where(j => moments.UsesUnlabelled || (j < moments.Label && sample.HasGaps(moments.Slots[j])))];
        var information = new ObservedInformation(moments, gapped, rows, workers);
        if (information.Forms(Gradients(residual, terms, directions)) is not { } forms)
        {
            return null;
        }

        var packed = new MatrixView(Packed.Length(size), directions.Columns);
        var means = new double[directions.Columns];
        for (int j = 0; j < size; j++)
        {
            for (int k = 0; k < size; k++)
            {
                ShortVectors.AddMultiple(1, forms.Row((j * size) + k), packed.Row(Packed.At(Math.Min(j, k), Math.Max(j, k), size)));
                ShortVectors.AddMultiple(moments.Values[j, k], forms.Row((j * size) + k), means);
            }
        }

        return new(moments.Slots, moments.Weight, information.Precision.Data, packed.Data, means) { ReadsUnlabelled = moments.UsesUnlabelled };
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
