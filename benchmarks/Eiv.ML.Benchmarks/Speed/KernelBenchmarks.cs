using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Moments;
using Perfolizer.Horology;

namespace Eiv.ML.Benchmarks;

/// <summary>Each hand-written kernel beside the library call that it replaces, on one thread.</summary>
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory, BenchmarkLogicalGroupRule.ByParams)]
[CategoriesColumn]
public class KernelBenchmarks
{
    private const int Rows = 256;

    private Matrix<double> _tall = null!, _square = null!;
    private MatrixView _tallView, _result;
    private float[][] _floats = [];
    private double[] _first = [], _second = [], _centres = [];

    [Params(48, 480)]
    public int Size { get; set; }

    internal static int Run(string[] args)
    {
        Job job = Job.ShortRun.WithIterationTime(TimeInterval.FromMilliseconds(200))
            .WithToolchain(InProcessEmitToolchain.Instance);
        return BenchmarkRunner.Run<KernelBenchmarks>(DefaultConfig.Instance.AddJob(job), args).HasCriticalValidationErrors
            ? 1
            : 0;
    }

    [GlobalSetup]
    public void Setup()
    {
        MathNet.Numerics.Control.UseSingleThread();
        _tall = Matrix<double>.Build.Random(Rows, Size, 1);
        _square = _tall.TransposeThisAndMultiply(_tall) + Matrix<double>.Build.DenseIdentity(Size);
        (_tallView, _result) = (new(_tall.ToRowMajorArray(), Rows, Size), new(Size, Size));
        _floats = [.. _tall.ToRowArrays().Select(row => Array.ConvertAll(row, value => (float)value))];
        (_first, _second, _centres) = (new double[Size], new double[Size], new double[Size]);
    }

    [Benchmark(Baseline = true)]
    [BenchmarkCategory("cross product")]
    public object MathNetProduct() => _tall.TransposeThisAndMultiply(_tall);

    [Benchmark]
    [BenchmarkCategory("cross product")]
    public void OurProduct() => CrossProduct.Add(_tallView, _tallView, _result, Workers.Serial);

    [Benchmark(Baseline = true)]
    [BenchmarkCategory("Cholesky")]
    public object MathNetCholesky() => _square.Cholesky();

    [Benchmark]
    [BenchmarkCategory("Cholesky")]
    public bool OurCholesky()
    {
        _square.AsColumnMajorArray().CopyTo(_result.Data, 0);
        return Cholesky.Factor(_result, Workers.Serial);
    }

    [Benchmark(Baseline = true)]
    [BenchmarkCategory("row pass")]
    public void TensorPass()
    {
        Span<double> widened = _result.Row(0);
        foreach (float[] row in _floats)
        {
            TensorPrimitives.ConvertTruncating<float, double>(row, widened);
            TensorPrimitives.Subtract(widened, _centres, widened);
            TensorPrimitives.MultiplyAdd(widened, 0.5, _first, _first);
            TensorPrimitives.MultiplyAdd(widened, 0.25, _second, _second);
        }
    }

    [Benchmark]
    [BenchmarkCategory("row pass")]
    public void OurPass()
    {
        for (int i = 0; i < Rows; i += 4)
        {
            RowPass.AddFour<Centred>(
                [_floats[i], _floats[i + 1], _floats[i + 2], _floats[i + 3]],
                0, [0.5, 0.25, 0.5, 0.25, 0.5, 0.25, 0.5, 0.25], _centres, _first, _second);
        }
    }

    [Benchmark(Baseline = true)]
    [BenchmarkCategory("short vectors")]
    public void TensorTriangle()
    {
        for (int i = 1; i < Size; i++)
        {
            Span<double> row = _tallView.Row(i % Rows)[..i];
            TensorPrimitives.MultiplyAdd(
                row, TensorPrimitives.Dot<double>(row, _centres.AsSpan(0, i)), _first.AsSpan(0, i), _first);
        }
    }

    [Benchmark]
    [BenchmarkCategory("short vectors")]
    public void OurTriangle()
    {
        for (int i = 1; i < Size; i++)
        {
            Span<double> row = _tallView.Row(i % Rows)[..i];
            ShortVectors.AddMultiple(ShortVectors.Dot(row, _centres), row, _first);
        }
    }

    [Benchmark(Baseline = true)]
    [BenchmarkCategory("slot statistics")]
    public object MathNetStatistics()
    {
        MathNet.Numerics.Statistics.RunningStatistics[] slots =
            [.. _centres.Select(_ => new MathNet.Numerics.Statistics.RunningStatistics())];
        foreach (float[] row in _floats)
        {
            for (int j = 0; j < row.Length; j++)
            {
                slots[j].Push(row[j]);
            }
        }

        return slots;
    }

    [Benchmark]
    [BenchmarkCategory("slot statistics")]
    public object OurStatistics()
    {
        var statistics = new SlotStatistics(Size);
        Array.ForEach(_floats, row => statistics.TryAdd(new(row, default, true, 0, 1)));
        return statistics;
    }
}
