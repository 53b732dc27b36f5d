using System.Globalization;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tool.Tests;

public class NumberCellTests
{
    private const double No = double.NaN;

    [Theory]
    [InlineData("12", 12, 12)]
    [InlineData("+12", 12, 12)]
    [InlineData("-1.5", -1.5, No)]
    [InlineData(".5", 0.5, No)]
    [InlineData("-.5", -0.5, No)]
    [InlineData("5.", 5, No)]
    [InlineData("1,5", No, 1.5)]
    [InlineData("0,123", No, 0.123)]
    [InlineData("1.234", 1.234, 1234)]
    [InlineData("1,234", 1234, 1.234)]
    [InlineData("1234,567", No, 1234.567)]
    [InlineData("1,234.5", 1234.5, No)]
    [InlineData("1.234.567", No, 1234567)]
    [InlineData("12,34,567", 1234567, No)]
    [InlineData("1\u00A0234,5", No, 1234.5)]
    [InlineData("1'234.5", 1234.5, No)]
    [InlineData("4.099E+03", 4099, No)]
    [InlineData("1,5e-3", No, 0.0015)]
    [InlineData("\u22122", -2, -2)]
    [InlineData("(2.5)", -2.5, No)]
    [InlineData("2.5-", -2.5, No)]
    [InlineData("-$4.50", -4.5, No)]
    [InlineData("$(4.50)", -4.5, No)]
    [InlineData("4,50 €", No, 4.5)]
    [InlineData("12%", 12, 12)]
    [InlineData("１２．５", 12.5, No)]
    public void A_number_has_its_value_under_each_decimal_mark(string cell, double withPoint, double withComma)
    {
        Assert.True(NumberCell.TryRead(cell, out var number));
        Assert.Equal((withPoint, withComma), (number.WithPoint, number.WithComma));
    }

    [Fact]
    public void Short_numbers_are_read_as_the_runtime_reads_them_and_as_they_are_with_a_plus_sign()
    {
        var random = new Random(1);
        for (var trial = 0; trial < 5000; trial++)
        {
            var digits = random.GetString("0123456789", random.Next(1, 18));
            var text = digits.Insert(random.Next(digits.Length + 1), trial % 2 == 0 ? "." : ",");
            Assert.True(NumberCell.TryRead(text, out var bare));
            Assert.True(NumberCell.TryRead($"+{text}", out var signed));
            Assert.Equal(
                double.Parse(text.Replace(',', '.'), CultureInfo.InvariantCulture),
                trial % 2 == 0 ? bare.WithPoint : bare.WithComma);
            Assert.Equal(signed, bare);
        }
    }

    [Theory]
    [InlineData("-")]
    [InlineData("$")]
    [InlineData("$ -")]
    [InlineData("()")]
    [InlineData("--5")]
    [InlineData("-(5)")]
    [InlineData("1-2")]
    [InlineData("1 2")]
    [InlineData("1,2,3")]
    [InlineData("31.01.2024")]
    [InlineData("10²")]
    [InlineData("1/2")]
    [InlineData("1e")]
    [InlineData("0x1F")]
    [InlineData("-inf")]
    [InlineData("-Infinity")]
    [InlineData("<5")]
    [InlineData("12 kg")]
    [InlineData("#DIV/0!")]
    public void Anything_else_is_not_a_number(string cell) => Assert.False(NumberCell.IsNumber(cell));
}
