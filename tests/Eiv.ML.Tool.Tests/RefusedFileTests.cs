using System.Text;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tool.Tests;

public class RefusedFileTests : ToolTest
{
    [Theory]
    [InlineData("10,about 3,b", "column 'x'", "'about 3' is not a number")]
    [InlineData("10,#DIV/0!,b", "column 'x'", "is not a number")]
    [InlineData("10,-,b", "column 'x'", "is not a number")]
    [InlineData("10,inf,b", "column 'x'", "is not a number")]
    [InlineData("10,1e31,b", "column 'x'", "too large")]
    [InlineData("10,\"3,5\",b", "column 'x'", "decimal comma")]
    [InlineData("10,\"3,500\",b", "column 'x'", "--decimal")]
    [InlineData("10,3,5,b", "4 cells", "quotes")]
    [InlineData("10,3,5,", "4 cells", "quotes")]
    [InlineData("10,3", "2 cells", "'group'")]
    [InlineData("10,3,\"b", "quote", "close")]
    [InlineData("Second batch", "line of text", "row 7")]
    public async Task A_faulty_row_is_named_by_fit_and_by_predict(string row, string cause, string detail)
    {
        var faulty = Exact.Replace("10,3,b", row);
        (await Fit(faulty)).Failed(3, "Row 6", cause, detail);
        (await Run("predict", await SaveModel(Exact), Save(faulty))).Failed(3, "Row 6", cause, detail);
    }

    [Fact]
    public async Task Rows_are_numbered_as_in_a_spreadsheet() =>
        (await Fit("Title\n\ny,x,remark\n1,2,\"two\nlines\"\n\n3,4,\n5,oops,\n")).Failed(3, "Row 7, column 'x'");

    [Theory]
    [InlineData("y;x\n3;1.000\n5;2.000\n7;300\n", "Row 2, column 'x'", "--decimal")]
    [InlineData("y,x\n3,\"1,000\"\n5,\"2,000\"\n7,300\n", "Row 2, column 'x'", "--decimal")]
    [InlineData("y,x\n3,10%\n5,0.2\n7,30%\n", "Row 3, column 'x'", "unit")]
    [InlineData("y,x\n3,$10\n5,€20\n7,$30\n", "Row 3, column 'x'", "unit")]
    [InlineData("y,x,z\n3,10 kg,1\n5,20 kg,3\n7,35 kg,2\n", "Row 2, column 'x'", "unit in the header")]
    [InlineData("y,x\n,inf\n3,1\n5,2\n7,4\n", "Row 2, column 'x'", "not a number")]
    [InlineData("y,x\nlow,1\nhigh,2\n", "Row 2, column 'y'", "label")]
    [InlineData("y,x\n1,none\n2,none\n3,none\n4,2.5\n", "Row 2, column 'x'", "--missing x=none")]
    [InlineData("y,x,x\n3,1,5\n5,2,1\n7,4,2\n", "Columns 2 and 3", "Rename")]
    [InlineData("name,y,x\nAda,1,2\nBo,2,5\nCy,4,3\nTotal,70,19\n", "Row 5", "'Total'")]
    [InlineData("y,x\n1,2 ± 1\n2,5\n4,3 ± 1\n", "Row 3", "has no ±")]
    [InlineData("name,y,x\nAda,1,2\nBo,2,5\nCy,4,3\nSD,9,9\nn,30,30\n", "Row 5", "'SD'")]
    [InlineData("y,x\n", "no data", "header")]
    [InlineData("y,x\n,1\nNA,2\n", "'y' has no values", "--label")]
    [InlineData("y,id\n1,1\n2,2\n", "No column is left", "'id'")]
    [InlineData("", "empty", "file")]
    [InlineData("PK\u0003\u0004\u0014", "workbook", "CSV")]
    public async Task A_file_that_is_ambiguous_or_unusable_gets_its_cause(string text, string where, string mend) =>
        (await Fit(text)).Failed(3, where, mend);

    [Fact]
    public async Task A_header_one_cell_short_is_not_taken_for_row_names_when_a_decimal_comma_explains_it() =>
        (await Fit("y,x\n3,1,5\n5,2,5\n9,4,5\n")).Failed(3, "Row 2", "3 cells");

    [Fact]
    public async Task A_stray_byte_in_UTF8_is_located() =>
        (
            await Run(
                "fit",
                Save([.. Encoding.UTF8.GetBytes("y,x,g\n1,2,é\n2,3,é\n3,5,"), 0xE9, (byte)'\n']),
                "--label",
                "y")).Failed(3, "Row 4", "--encoding");

    [Fact]
    public async Task Too_many_columns_are_refused() =>
        (await Fit($"y{new string(',', RecordReader.MostColumns)}\n1\n")).Failed(3, "Row 1", "limit is 1,000,000");

    [Fact]
    public async Task Too_long_a_row_is_refused()
    {
        var bytes = new byte[(2 * RecordReader.MostRowBytes) + 100];
        Array.Fill(bytes, (byte)'a');
        (await Run("fit", Save(bytes), "--label", "y")).Failed(3, "Row 1", "64 MiB");
    }
}
