using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Sums over a chain's sweeps.</summary>
/// <remarks>A slot adds its conditional mean and chance, which vary less than its draws (Rao-Blackwellisation).</remarks>
internal sealed class Tally(int size)
{
    /// <summary>One sweep in so many keeps its draw.</summary>
    private const int Thinning = 4;

    private readonly int[] _support = new int[size];

    public double[] Theta { get; } = new double[size];

    public double[] Inclusion { get; } = new double[size];

    public List<double[]> Draws { get; } = [];

    /// <summary>For each sweep, the positions that had an effect.</summary>
    public List<int[]> Supports { get; } = [];

    public int Sweeps { get; private set; }

    public double Loss { get; private set; }

    public double LogOdds { get; private set; }

    public double MeanSquare { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddSlot(int j, double inclusion, double mean)
    {
        Inclusion[j] += inclusion;
        Theta[j] += mean;
    }

    public void AddSweep(double[] theta, double loss, double logOdds, double meanSquare)
    {
        if (Sweeps++ % Thinning == 0)
        {
            Draws.Add([.. theta]);
        }

        int count = 0;
        for (int j = 0; j < theta.Length; j++)
        {
            _support[count] = j;
            count += theta[j] != 0 ? 1 : 0;
        }

        Supports.Add(_support[..count]);
        Loss += loss;
        LogOdds += logOdds;
        MeanSquare += meanSquare;
    }
}
