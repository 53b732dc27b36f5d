using Eiv.ML.Tables.Reading;
using ParquetSharp;

namespace Eiv.ML.Tool.Tests;

public class ParquetTests : ToolTest
{
    private static readonly int[] Steps = [.. Enumerable.Range(0, 12)];

    [Fact]
    public async Task Booleans_in_pages_of_version_2_give_the_fit_of_the_CSV()
    {
        async Task<string> Coefficients(string name) =>
            (await Run("fit", Fixture(name), "--label", "y", "--json")).Json["corrected"]!["coefficients"]!.ToJsonString()
                .ToUpperInvariant();

        Assert.Contains("V=", await Coefficients("Cases/bool-v2.csv"), StringComparison.Ordinal);
        Assert.Equal(await Coefficients("Cases/bool-v2.csv"), await Coefficients("Cases/bool-v2.parquet"));
    }

    [Theory]
    [InlineData("infinite-date", "dates or times")]
    [InlineData("time", "dates or times")]
    [InlineData("bytes", "lists or bytes")]
    public async Task A_column_that_is_no_feature_is_left_out_by_name(string name, string reason)
    {
        var fit = await Run("fit", Fixture($"Cases/{name}.parquet"), "--label", "y", "--out", PathOf("m.zip"));
        fit.Warned("Left out", reason, "'v");
        Assert.StartsWith("y on 1 feature", fit.Output, StringComparison.Ordinal);
        var copied = await Run("predict", PathOf("m.zip"), Fixture($"Cases/{name}.parquet"), "--keep", "*");
        Assert.Matches("^[ -~\n]+$", copied.Succeeded().Output.Replace(@"\u", "\0"));
    }

    [Fact]
    public async Task Half_precision_is_read() =>
        Assert.StartsWith(
            "y on 2 features",
            (await Run("fit", Fixture("Cases/float16.parquet"), "--label", "y")).Succeeded().Output,
            StringComparison.Ordinal);

    [Fact]
    public async Task Every_type_of_single_value_is_copied_as_it_was_written()
    {
        Write(
            PathOf("types.parquet"),
            Of("x", _ => 1.0),
            Of("u32", _ => uint.MaxValue),
            Of("u64", _ => ulong.MaxValue),
            Of("i8", _ => (sbyte)-5),
            Of("half", _ => (Half)(-1.25)),
            Of("money", _ => -0.05m, LogicalType.Decimal(29, 3)),
            Of("day", _ => new Date(1969, 12, 31)),
            Of("instant", _ => new DateTime(1969, 12, 31, 23, 59, 58)),
            Of("clock", _ => new TimeSpan(7, 5, 0)),
            Of("key", _ => new Guid("00112233-4455-6677-8899-aabbccddeeff")),
            Of("unmarked", _ => "né"u8.ToArray()),
            Of("null", _ => default(int?)));
        var copied =
            await Run("predict", await SaveModel(Exact, "--features", "x"), PathOf("types.parquet"), "--keep", "*");
        Assert.StartsWith(
            "1,4294967295,18446744073709551615,-5,-1.25,-0.050,1969-12-31,1969-12-31 23:59:58,07:05:00,"
            + "00112233-4455-6677-8899-aabbccddeeff,né,,",
            copied.Succeeded().Output.Split('\n')[1],
            StringComparison.Ordinal);
    }

    [Fact]
    public async Task Rows_stay_together_across_row_groups_batches_and_nulls()
    {
        const int Rows = 3000;
        using (var writer = new ParquetFileWriter(PathOf("long.parquet"), [new Column<float>("y"), new Column<int?>("x")]))
        {
            foreach (var start in new[] { 0, Rows })
            {
                var values = Enumerable.Range(start, Rows).Select(i => i % 101).ToArray();
                using var group = writer.AppendRowGroup();
                Put(group, Array.ConvertAll(values, value => value == 7 ? float.NaN : 3f * value));
                Put(group, Array.ConvertAll(values, value => value == 7 ? default(int?) : value));
            }

            writer.Close();
        }

        var fit = await Run("fit", PathOf("long.parquet"), "--label", "y", LeastSquares);
        fit.Noted("6,000 rows", "Parquet");
        Assert.Equal(3, fit.Estimate("x"), 1e-5);
    }

    [Fact]
    public async Task A_folder_is_one_table_whose_partitions_are_columns()
    {
        Write(PathOf("site=a/part-0.parquet"), Of("y", i => 2.0 * i), Of("x", i => i));
        Write(PathOf("site=a/part-1"), Of("y", i => 2.0 * i), Of("x", i => i));
        Write(PathOf("site=b%2Fc/part-0.parquet"), Of("x", i => (long)i), Of("y", i => 5 + (2.0 * i)));
        await File.WriteAllTextAsync(PathOf("_SUCCESS"), "");
        var fit = await Run("fit", Folder, "--label", "y", LeastSquares);
        fit.Noted("36 rows", "3 Parquet files");
        Assert.Empty(fit.Warnings);
        Assert.Equal(2, fit.Estimate("x"), 1e-5);
        Assert.Equal(5, fit.Estimate("site=b/c"), 1e-5);
    }

    [Fact]
    public async Task A_folder_that_is_not_one_whole_table_is_refused()
    {
        (await Run("fit", Folder, "--label", "y")).Failed(2, "without Parquet");
        Write(PathOf("a.parquet"), Of("y", i => i), Of("x", i => i));
        Write(PathOf("b.parquet"), Of("y", i => i), Of("z", i => i));
        (await Run("fit", Folder, "--label", "y")).Failed(3, "'b.parquet'", "'x', 'z'");
        await File.WriteAllTextAsync(PathOf("b.parquet"), "");
        (await Run("fit", Folder, "--label", "y")).Failed(3, "'b.parquet'", "damaged");
        Directory.CreateDirectory(PathOf("_delta_log"));
        (await Run("fit", Folder, "--label", "y")).Failed(3, "deleted rows");
    }

    // The values are those that apache/parquet-testing documents, or that Arrow's own tests expect.
    [PublicDataTheory]
    [InlineData("datapage_v2.snappy", 5, "abc,1,2,TRUE abc,2,3,TRUE abc,3,4,TRUE ,4,5,FALSE abc,5,2,TRUE", "'e'")]
    [InlineData("datapage_v2_empty_datapage.snappy", 1, "", null)]
    [InlineData("dict-page-offset-zero", 39, "1552 1552", null)]
    [InlineData("float16_nonzeros_and_nans", 8, " 1 -2 NaN 0 -1 -0 2", null)]
    [InlineData("float16_zeros_and_nans", 3, " 0 NaN", null)]
    [InlineData("floating_orders_nan_count", 50, "", null)]
    [InlineData("hadoop_lz4_compressed", 4, "1593604800,abc,42 1593604800,def,7.7 1593604801,abc,42.125", null)]
    [InlineData("nested_structs.rust", 1, "190406409000602,190407175004000,", null)]
    [InlineData("repeated_no_annotation", 6, "1 2 3 4 5 6", "'phoneNumbers.phone.number'")]
    public void The_formats_own_test_files_are_read(string name, int rows, string start, string? leftOut)
    {
        var (cells, warnings) = Cells(name);
        Assert.Equal(rows, cells.Count);
        Assert.StartsWith(start, string.Join(' ', cells.Select(row => string.Join(',', row))), StringComparison.Ordinal);
        Assert.Matches(leftOut ?? "^$", warnings);
    }

    [PublicDataTheory]
    [InlineData("byte_stream_split_extended.gzip")]
    public void Values_whose_bytes_were_split_equal_their_plain_twins(string name)
    {
        var (cells, warnings) = Cells(name);
        Assert.Equal((200, 14), (cells.Count, cells[0].Length));
        Assert.All(cells.SelectMany(row => row.Chunk(2)), pair => Assert.Equal(pair[0], pair[1]));
        Assert.Matches("^$", warnings);
    }

    private static (List<string[]> Rows, string Warnings) Cells(string name)
    {
        var (path, notes) = (PublicDataTheoryAttribute.PathOf($"parquet/{name}", "parquet"), new Notes());
        using var file = new TableFile(new(path, null, null, null, null, true), [], [], notes, default);
        return ([.. file.Rows().Select(row => row.ToArray())], string.Concat(notes.Warnings));
    }

    private static (Column, Action<RowGroupWriter>) Of<T>(string name, Func<int, T> value, LogicalType? type = null) =>
        (new Column<T>(name, type), group => Put(group, [.. Steps.Select(value)]));

    private static void Put<T>(RowGroupWriter group, T[] values)
    {
        using var column = group.NextColumn().LogicalWriter<T>();
        column.WriteBatch(values);
    }

    private static void Write(string path, params (Column Column, Action<RowGroupWriter> Put)[] columns)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        using var writer = new ParquetFileWriter(path, [.. columns.Select(column => column.Column)]);
        using (var group = writer.AppendRowGroup())
        {
            Array.ForEach(columns, column => column.Put(group));
        }

        writer.Close();
    }
}
