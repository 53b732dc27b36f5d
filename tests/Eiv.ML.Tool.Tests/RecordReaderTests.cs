using System.Text;
using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tool.Tests;

/// <summary>Files of many batches, which another thread parses ahead.</summary>
public sealed class RecordReaderTests
{
    private const int Rows = 30_000;

    private static readonly string Text =
        string.Concat(Enumerable.Range(1, Rows).Select(row => $"-{row}.5,\u00A0é{row} ,\"a\n{row}\"\n"));

    [Fact]
    public void Every_record_comes_once_and_in_order_even_after_a_pass_that_stopped_early()
    {
        var source = Source(Text);
        using (var stopped = Open(source))
        {
            Assert.True(stopped.Read());
        }

        using var reader = Open(source);
        for (var row = 1; row <= Rows; row++)
        {
            Assert.True(reader.Read());
            Assert.Equal((row, -row - 0.5), (reader.Row, reader.Cell(0).Number.WithPoint));
            Assert.Equal([$"-{row}.5", $"é{row}", $"a\n{row}"], reader.ToArray());
            Assert.True(reader.SpansLines && reader.IsQuoted(2) && !reader.IsQuoted(1) && !reader.Cell(1).IsNumber);
        }

        Assert.False(reader.Read());
    }

    [Fact]
    public void A_fault_is_told_only_when_its_row_is_reached()
    {
        using var reader = Open(Source(Text + "1,2,\"open\n"));
        for (var row = 1; row <= Rows; row++)
        {
            Assert.True(reader.Read());
        }

        Assert.StartsWith($"Row {Rows + 1} opens a quote", Assert.Throws<TableException>(() => reader.Read()).Message);
    }

    private static TextSource Source(string text) => new(new MemoryStream(Encoding.UTF8.GetBytes(text)), Encoding.UTF8);

    private static RecordReader Open(TextSource source) => new(source, new(',', "commas"));
}
