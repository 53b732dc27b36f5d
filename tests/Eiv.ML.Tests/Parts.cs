namespace Eiv.ML.Tests;

/// <summary>Sums and fits of a data set's parts.</summary>
internal static class Parts
{
    public static EivTrainer Trainer(this Dataset data, EivTrainer.Options? options = null)
    {
        options ??= new();
        options.ExampleWeightColumnName = data.Weights is null ? null : "Weight";
        options.FrequencyColumnName = data.NameIfPresent("Frequency");
        return new MLContext(0).Regression.Trainers.ErrorsInVariables(options);
    }

    public static EivSums Sums(this Dataset data, MeasurementNoise? noise = null) =>
        data.Trainer().ComputeSums(data.View(), noise);

    /// <summary>The sums of three parts of unequal size, merged.</summary>
    public static EivSums InThirds(this Dataset data, MeasurementNoise? noise = null)
    {
        int[] rows = [.. Enumerable.Range(0, data.Y.Length)];
        int[][] parts = [rows[..(rows.Length / 7)], rows[(rows.Length / 7)..(rows.Length / 2)], rows[(rows.Length / 2)..]];
        return EivSums.Merge(Array.ConvertAll(parts, part => data.Rows(part).Sums(noise)));
    }

    public static EivSummary FitSums(
        this Dataset data,
        MeasurementNoise? noise = null,
        EivTrainer.Options? options = null) => data.Trainer(options).Fit(data.InThirds(), noise).GetEivSummary();

    public static byte[] Bytes(this EivSums sums)
    {
        using var stream = new MemoryStream();
        sums.Save(stream);
        return stream.ToArray();
    }

    public static EivSums Reloaded(this EivSums sums) => EivSums.Load(new MemoryStream(sums.Bytes()));
}
