using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;

namespace Eiv.ML.Benchmarks;

/// <summary>Runs another program, and reads back the numbers that it prints.</summary>
internal static class Peer
{
    public static double[]? Cvxopt(Dataset data, params object[] constants) =>
        Run(Python(), "conic.py", "python3-cvxopt libopenblas0-pthread", data, constants);

    public static double[]? OpenBlas(Dataset data) =>
        Run(Python(), "syrk.py", "python3-numpy libopenblas0-pthread", data, []);

    public static double[]? Glmnet(Dataset data, int repeats) =>
        Run("Rscript", "lasso.R", "r-cran-glmnet r-cran-doparallel", data, [repeats]);

    public static double[]? GlmnetOf(Dataset data, string family) =>
        Run("Rscript", "glm-lasso.R", "r-cran-glmnet r-cran-doparallel", data, [family]);

    /// <summary>The coefficients for each of some samples of one size.</summary>
    public static double[][]? Susie(Dataset[] samples)
    {
        Dataset stacked = new([.. samples.SelectMany(data => data.Z)], [.. samples.SelectMany(data => data.Y)]);
        return Run("Rscript", "susie.R", "r-cran-susier", stacked, [samples[0].Y.Length])?.Chunk(stacked.Width).ToArray();
    }

    /// <summary>The seconds and then the coefficients, for each of some samples of one size.</summary>
    public static double[][]? Cox(Dataset[] samples, string method)
    {
        Dataset[] marked = Array.ConvertAll(samples, data => data.WithColumn(i => data.ScalarColumns["Event"][i]));
        Dataset stacked = new([.. marked.SelectMany(data => data.Z)], [.. marked.SelectMany(data => data.Y)]);
        return Run("Rscript", "cox.R", "r-cran-survival r-cran-glmnet", stacked, [samples[0].Y.Length, method])
            ?.Chunk(stacked.Width).ToArray();
    }

    public static double[]? Lavaan(Dataset data, int mostSeconds) =>
        Run("Rscript", "likelihood.R", "r-cran-lavaan", data, [mostSeconds]);

    /// <summary>The slopes from R's fread and lm on a CSV file whose label is y.</summary>
    public static double[]? FreadAndLm(string path) => Script("Rscript", "fread.R", "r-cran-data.table", [path]);

    /// <summary>Runs a probe in a new process of this program, so that its memory and start-up are its own.</summary>
    public static double[] Self(params object[] arguments) =>
        Numbers("dotnet", [typeof(Peer).Assembly.Location, "probe", .. arguments])
            ?? throw new InvalidOperationException($"The probe {string.Join(' ', arguments)} failed.");

    // Debian's packages install for the system's Python, which need not be the first on the path.
    private static string Python() => File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : "python3";

    private static double[]? Run(string program, string script, string packages, Dataset data, object[] arguments)
    {
        string path = Path.GetTempFileName();
        using (FileStream file = File.Create(path))
        {
            foreach (var (row, label) in data.Z.Zip(data.Y))
            {
                file.Write(MemoryMarshal.AsBytes<float>([.. row, label]));
            }
        }

        double[]? numbers = Script(program, script, packages, [path, data.Y.Length, data.Width, .. arguments]);
        File.Delete(path);
        return numbers;
    }

    private static double[]? Script(string program, string script, string packages, object[] arguments)
    {
        double[]? numbers = Numbers(program, [Path.Combine(AppContext.BaseDirectory, "Peers", script), .. arguments]);
        if (numbers is null)
        {
            Console.Error.WriteLine(
                $"The peer {script} is skipped. On Debian, install it with: apt-get install {packages}");
        }

        return numbers;
    }

    private static double[]? Numbers(string program, object[] arguments)
    {
        try
        {
            using var process = Process.Start(
                new ProcessStartInfo(program, arguments.Select(argument => $"{argument}"))
                {
                    RedirectStandardOutput = true,
                })!;
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode != 0
                ? null
                : [.. output.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
                    .Select(word => double.Parse(word, CultureInfo.InvariantCulture))];
        }
        catch (Win32Exception)
        {
            return null;
        }
    }
}
