using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.ErrorsInVariables.Moments;

namespace Eiv.ML.Testing;

/// <summary>A and b straight from their definitions, with plain loops and none of the library's kernels.</summary>
internal sealed record PlainMoments(double[][] A, double[] B)
{
    public static PlainMoments Of(Dataset data, Scaling scaling, double[] noise, GapRule? rule)
    {
        int p = data.Width;
        double[][] z =
        [
            .. data.Z.Select(
                (row, i) =>
                    (double[])
                        [
                            .. row.Select((value, j) => (value - scaling.Centres[j]) * scaling.Factors[j]),
                            (data.Y[i] - scaling.LabelCentre) * scaling.LabelFactor,
                        ]),
        ];
        double Mean(int j, int k)
        {
            double sum = 0, all = 0, both = 0, first = 0, second = 0;
            for (int i = 0; i < z.Length; i++)
            {
                double weight = data.Weights?[i] ?? 1;
                bool hasFirst = !double.IsNaN(z[i][j]), hasSecond = !double.IsNaN(z[i][k]);
                all += weight;
                first += hasFirst ? weight : 0;
                second += hasSecond ? weight : 0;
                both += hasFirst && hasSecond ? weight : 0;
                sum += hasFirst && hasSecond ? weight * z[i][j] * z[i][k] : 0;
            }

            return both == 0
                ? 0
                : sum / (rule is null ? all : rule == GapRule.PairCounts || j == k ? both : first * second / all);
        }

        return new(
            [
                .. Enumerable
                    .Range(0, p)
                    .Select(j => Enumerable.Range(0, p).Select(k => Mean(j, k) - (j == k ? noise[j] : 0)).ToArray()),
            ],
            [.. Enumerable.Range(0, p).Select(j => Mean(j, p))]);
    }

    public double[] Times(double[] vector) => [.. A.Select(row => row.Zip(vector, (a, x) => a * x).Sum())];
}
