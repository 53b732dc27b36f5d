using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Reads a validation study into the few numbers that a fit needs of it.</summary>
internal sealed class StudyReader(IDataView study, string reading, string truth)
{
    private const int LeastFreedom = 3;

    /// <param name="slot">The slot that it speaks of; null for the label.</param>
    /// <param name="covariates">Its columns for other slots, by slot name.</param>
    public DeclaredStudy Read(string? slot, KeyValuePair<string, string>[] covariates)
    {
        ArgumentNullException.ThrowIfNull(study);
        ArgumentException.ThrowIfNullOrWhiteSpace(reading);
        ArgumentException.ThrowIfNullOrWhiteSpace(truth);
        var checks = new ColumnChecks(study.Schema);
        string[] columns = [truth, reading, .. covariates.Select(covariate => covariate.Value)];
        if (slot is not null && study.Schema.GetColumnOrNull(reading)?.Type is VectorDataViewType { Size: var size })
        {
            Array.ForEach(columns[..2], name => checks.RequireVector("study", name));
            return Table(slot, Rows([Levels(truth, size), Levels(reading, size)]), size);
        }

        Array.ForEach(columns, name => checks.RequireScalar("study", name));
        float[][] values = Array.ConvertAll(columns, Numbers);
        double[][] pairs = Rows(values[..2]);
        return pairs.Length > 0 && pairs.All(pair => pair.All(value => value is 0 or 1))
            ? Table(slot, pairs, 2)
            : Moments(slot, Rows(values), [.. covariates.Select(covariate => covariate.Key)]);
    }

    private static double[][] Rows(float[][] columns) =>
    [
        .. columns[0]
            .Select((_, row) => Array.ConvertAll(columns, column => (double)column[row]))
            .Where(row => !row.Any(double.IsNaN)),
    ];

    private float[] Numbers(string column)
    {
        float[] values = [.. study.GetColumn<float>(column)];
        int row = Array.FindIndex(values, value => Math.Abs(value) > SlotStatistics.Largest);
        return row < 0 ? values : throw new EivDataException(
            $"Column {column:column} of the validation study is {values[row]} in row {row} (counted from 0). "
            + $"Give a finite number, or NaN where it is not known.");
    }

    /// <summary>The index of each row's level, or NaN if it has none.</summary>
    private float[] Levels(string column, int size) =>
    [
        .. study.GetColumn<float[]>(column).Select(cells => cells.Length != size
            ? throw ColumnChecks.Mismatch(
                $"Columns '{truth}' and '{reading}' of the validation study differ in size. Encode both with the same levels.")
            : Array.FindIndex(cells, cell => cell > 0) is >= 0 and int level ? level : float.NaN),
    ];

    private DeclaredStudy Table(string? slot, double[][] pairs, int classes)
    {
        double[][] counts = [.. Enumerable.Range(0, classes).Select(_ => new double[classes])];
        Array.ForEach(pairs, pair => counts[(int)pair[0]][(int)pair[1]]++);
        int absent = Array.FindIndex(counts, read => read.Sum() == 0);
        return absent < 0 ? new(slot, pairs.Length, [], [], [], counts) : throw new EivDataException(
            $"No row of the validation study has the true class {absent} (counted from 0) in column {truth:column}, "
            + $"so it cannot tell how that class is misread. Add such rows, or merge the class with another.");
    }

    private DeclaredStudy Moments(string? slot, double[][] rows, string[] covariates)
    {
        int size = covariates.Length + 2;
        if (rows.Length < size + LeastFreedom)
        {
            throw new EivDataException(
                $"The validation study has {rows.Length} complete rows, and needs at least {size + LeastFreedom}. "
                + $"Add rows, or leave out its columns with most gaps.");
        }

        double[] means = [.. Enumerable.Range(0, size).Select(j => rows.Average(row => row[j]))];
        var covariance = new MatrixView(size, size);
        Array.ForEach(rows, row => covariance.AddOuter(Marginals.Plus(row, means, -1), 1.0 / rows.Length));
        return covariance[0, 0] > 0 && covariance[1, 1] > 0
            ? new(slot, rows.Length, covariates, means, covariance.Data, null)
            : throw new EivDataException(
                $"Column {(covariance[0, 0] > 0 ? reading : truth):column} of the validation study does not vary. "
                + $"Check the column.");
    }
}
