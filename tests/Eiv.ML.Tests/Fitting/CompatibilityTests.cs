using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Eiv.ML.Tests.Fitting;

public sealed class CompatibilityTests
{
    [Fact]
    public void The_manual_lists_the_table()
    {
        static string Any(IEnumerable<Capability> all) => string.Join("; ", all.Distinct().Select(Compatibility.Words));
        var expected =
            from row in Compatibility.Table
            group row by (row.Reason, row.Mend, row.IsStatistical) into same
            select $"| {Any(same.Select(row => row.First))} | {Any(same.Select(row => row.Second))} "
                + $"| {(same.Key.IsStatistical ? "Statistical" : "Present limit")} | {same.Key.Reason} | {same.Key.Mend} |";
        string[] page = File.ReadAllLines(Path.Combine(Checkout.Root!, "docs", "combinations.md"));

        Assert.Equal(expected, page.Where(line => line.StartsWith('|')).Skip(2));
    }

    [Fact]
    public void Each_row_refuses_its_pair_and_neither_alone()
    {
        Assert.All(Compatibility.Table, row =>
        {
            Exception refusal = Assert.ThrowsAny<Exception>(() => Compatibility.Check([row.Second, row.First]));

            Assert.IsType(
                row.First == Capability.Sums ? typeof(NotSupportedException) : typeof(ArgumentException), refusal);
            Assert.Equal("Incompatible", EivDiagnostic.Of(refusal)!.Code);
            Says.All(refusal.Message, $"{row.Reason}", $"{row.Mend}");
            Assert.Null(Compatibility.Find(row.First) ?? Compatibility.Find(row.Second));
        });
    }

    [Fact]
    public void Options_are_checked_for_a_family_without_data()
    {
        var options = new EivTrainer.Options { Method = EivMethod.Mu };

        Assert.Null(Record.Exception(() => options.Validate(EivFamily.Linear)));
        Says.All(Assert.Throws<ArgumentException>(() => options.Validate(EivFamily.Poisson)).Message, "Poisson", "Method");
    }
}
