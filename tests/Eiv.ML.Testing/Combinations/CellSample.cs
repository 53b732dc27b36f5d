using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing.Combinations;

/// <summary>Rows of a cell as a user would have them, with the declaration of their noise and the true slopes.</summary>
internal sealed record CellSample(FamilyData Data, MeasurementNoise? Noise, (int Slot, double Value)[] Slopes)
{
    /// <summary>
    /// The factor on the standard errors. Continuous rows are equal only as duplicates, which the fit takes to be
    /// independent, and so is too sure by Kish's design effect. Clusters allow for that by themselves.
    /// </summary>
    public double Inflation => Data.Clusters is null && Data.Rows.Copies is { } copies
        ? Math.Sqrt(copies.Sum(count => (double)count * count) / copies.Sum(count => (double)count))
        : 1;

    /// <summary>Draws the rows. The library may refuse the declaration here already.</summary>
    public static CellSample Draw(Cell cell, int rows, int seed)
    {
        var random = new Random(Scrambled(cell, seed));
        var population = new Population(cell, rows, random);
        Unit[] units = [.. Enumerable.Range(0, rows).Select(_ => population.Sample())];
        T[] Column<T>(Converter<Unit, T> value) => Array.ConvertAll(units, value);

        var truth = new Dataset(Column(unit => unit.X), Column(unit => unit.Label))
        {
            Names = population.Names,
            Weights = cell.Has(WeightLevel.Weights) ? Column(unit => unit.Weight) : null,
        };
        truth = cell.Has(EivFamily.Cox) ? truth.With("Event", Column(unit => unit.Event)) : truth;
        var readings = new Readings(truth, Column(unit => unit.LabelError), random);
        Dataset Study()
        {
            // Its rows are independent, and are not sampled by their labels.
            var other = new Population(cell, rows, random, isClustered: false);
            Unit[] own = [.. Enumerable.Range(0, rows / 2).Select(_ => other.Draw())];
            return new(Array.ConvertAll(own, unit => unit.X), Array.ConvertAll(own, unit => unit.Label));
        }

        var (seen, noise) = cell.Level<NoiseLevel>() >= NoiseLevel.CategoryReference
            ? new WrongReadings(truth, cell.Family, random).Through(cell.Level<NoiseLevel>(), Study)
            : readings.Through(cell.Level<NoiseLevel>());
        seen = seen.WithGaps(cell.Level<GapLevel>(), random);
        if (population.Factors is var (first, second))
        {
            string[] names = population.Names;
            seen = WithProduct(seen, first, second);
            noise = second == Population.Flag
                ? (noise ?? MeasurementNoise.None).WithInteraction(names[first], "g")
                : (noise ?? MeasurementNoise.None).WithProduct(names[^1], names[first], names[second]);
        }

        seen = Grouped(seen, cell.Level<GroupLevel>(), random);
        var data = new FamilyData(cell.Family, seen)
        {
            Exposures = cell.Family == EivFamily.Poisson ? Column(unit => unit.Exposure) : null,
            Clusters = cell.Has(ClusterLevel.Clusters) ? Column(unit => (float)unit.Cluster) : null,
        };
        return new(data, noise, population.Slopes);
    }

    /// <summary>An averaged fit names the slots of the true slopes, so that each has an interval.</summary>
    public EivSummary Fit(bool isAveraged = false) =>
        Data.DefaultFit(Noise, isAveraged ? [.. Slopes.Select(slope => Data.Rows.Names![slope.Slot])] : null);

    /// <summary>Each row stands for one to three. As trials, they all have its outcome.</summary>
    private static Dataset Grouped(Dataset rows, GroupLevel level, Random random)
    {
        if (level == GroupLevel.Ungrouped)
        {
            return rows;
        }

        float[] copies = Array.ConvertAll(rows.Y, _ => (float)random.Next(1, 4));
        return level == GroupLevel.Frequencies
            ? rows.With("Frequency", copies)
            : rows.With("Trials", copies) with { Y = [.. rows.Y.Zip(copies, (label, trials) => label * trials)] };
    }

    /// <summary>The product is missing with its factor. Further columns treat it as they do the exact flag.</summary>
    private static Dataset WithProduct(Dataset rows, int first, int second)
    {
        static float[][] Widened(float[][] column) => [.. column.Select(row => (float[])[.. row, row[Population.Flag]])];
        return rows.WithColumn(i => rows.Z[i][first] * rows.Z[i][second]) with
        {
            Extra = rows.Extra.ToDictionary(column => column.Key, column => column.Key == "TrueSite" ? column.Value : Widened(column.Value)),
        };
    }

    /// <summary>Cells must not share their draws, and <see cref="Random"/>'s streams correlate for close seeds.</summary>
    private static int Scrambled(Cell cell, int seed) =>
        BinaryPrimitives.ReadInt32LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes($"{cell} {seed}")));
}
