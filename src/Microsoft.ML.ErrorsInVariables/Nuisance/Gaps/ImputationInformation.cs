using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>The imputation model's block of equations: its score in each row, and its observed information.</summary>
/// <remarks>
/// The model is taken given the cells that are never latent, whose own distribution imputes nothing. So it has a
/// natural parameter for each product xⱼxₖ with a latent j, and few gaps cost little however many slots there are.
/// </remarks>
internal sealed class ImputationInformation
{
    private readonly int _size;
    private readonly int[] _ranks;
    private readonly MatrixView _moments;
    private readonly MatrixView _covariance;
    private readonly MatrixView _factor;

    public ImputationInformation(JointMoments moments, IPassRunner rows, Workers workers)
    {
        var (model, gapped, label) = (moments.Imputation!, moments.Gapped, moments.Label);
        Latent = model.Outcome is null ? gapped : [.. gapped, label];
        _size = moments.Size;
        _ranks = [.. Enumerable.Range(0, _size).Select(j => Array.IndexOf(Latent, j))];

        // A scatter that rests at 0 is no parameter.
        bool IsFixed(int j, int k) => j == label && k == label && model.Outcome?.Scatter <= 1e-9;
        Parameters =
        [
            .. from j in Latent
               from k in Enumerable.Range(0, _size)
               where (_ranks[k] < 0 || k >= j) && !IsFixed(j, k)
               select (j, k),
        ];
        Matrix<double> precision = Matrix<double>.Build.Dense(_size, _size, model.Precision);
        Matrix<double> covariance = precision.At(gapped).Inverse().Padded(gapped, _size);
        int[] normal = [.. Enumerable.Range(0, _size).Where(j => j != label || model.Outcome is null)];
        (_covariance, _moments) = (covariance.ToView(), moments.Values.At(normal).Padded(normal, _size).ToView());
        Matrix<double> kept = Matrix<double>.Build.DenseIdentity(normal.Length).Padded(normal, _size);
        Score = new(Parameters, _covariance.Data, (kept - (precision * covariance)).ToRowMajorArray());

        var pass = new MissingInformationPass(moments.Slots, model, Latent) { ReadsUnlabelled = moments.UsesUnlabelled };
        _factor = Observed(rows.Run(pass), moments.Weight * (1 + moments.Ridge));
        for (int i = 0; i < Parameters.Length; i++)
        {
            var (j, k) = Parameters[i];
            _factor[i, i] += Math.Max(j, k) == label && j != k ? moments.SlopePrior : 0;
        }

        IsDefinite = Cholesky.Factor(_factor, workers);
    }

    /// <summary>The positions that are latent in some row, rising.</summary>
    public int[] Latent { get; }

    public (int Latent, int Other)[] Parameters { get; }

    public ImputationScore Score { get; }

    /// <summary>False if the likelihood is flat in some direction.</summary>
    public bool IsDefinite { get; }

    /// <summary>The memory that the information takes.</summary>
    public static double BytesFor(int latent, int size)
    {
        double parameters = ((double)latent * size) - Packed.Length(latent - 1);
        return sizeof(double) * ((parameters * parameters) + ((double)Packed.Length(latent) * Packed.Length(size)));
    }

    /// <summary>What each entry of a row's score adds to the mean of a function's conditional expectations.</summary>
    /// <param name="jacobian">The derivative of that mean in each parameter. It is replaced by the result.</param>
    /// <param name="forms">Further terms (u'x)(v'x) of the function, whose derivatives have a closed form.</param>
    public void Solve(Span<double> jacobian, IEnumerable<(double[] U, double[] V)> forms)
    {
        // A form's derivative is the missing information times its coefficients: the complete less the observed.
        var coefficients = new double[Parameters.Length];
        foreach (var (u, v) in forms)
        {
            double[] cu = _covariance.Times(u), cv = _covariance.Times(v), mu = _moments.Times(u), mv = _moments.Times(v);
            for (int i = 0; i < Parameters.Length; i++)
            {
                var (j, k) = Parameters[i];
                jacobian[i] += (cu[j] * (mv[k] - cv[k])) + (cv[j] * (mu[k] - cu[k])) + (cu[k] * mv[j]) + (cv[k] * mu[j]);
                coefficients[i] += (u[j] * v[k]) + (j == k ? 0 : u[k] * v[j]);
            }
        }

        Cholesky.Solve(_factor, jacobian);
        ShortVectors.AddMultiple(-1, coefficients, jacobian);
    }

    /// <summary>The upper triangle of the complete rows' information less the missing one.</summary>
    private MatrixView Observed(double[] missing, double weight)
    {
        var information = new MatrixView(Parameters.Length, Parameters.Length);
        for (int i = 0; i < Parameters.Length; i++)
        {
            var (a, k) = Parameters[i];
            for (int other = i; other < Parameters.Length; other++)
            {
                var (b, l) = Parameters[other];
                information[i, other] = Part(a, b, k, l) + Part(a, l, k, b) + Part(k, b, a, l) + Part(k, l, a, b);
            }
        }

        return information;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        double Part(int a, int b, int k, int l)
        {
            if (_ranks[a] < 0 || _ranks[b] < 0)
            {
                return 0;
            }

            int at = (Packed.At(_ranks[a], _ranks[b], Latent.Length) * Packed.Length(_size)) + Packed.At(k, l, _size);
            return (_covariance[a, b] * (_moments[k, l] - (_covariance[k, l] / 2))) - (missing[at] / weight);
        }
    }
}
