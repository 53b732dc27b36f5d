namespace Eiv.ML.Tool.Tests;

public class PredictTests : ToolTest
{
    [Fact]
    public async Task Columns_are_matched_by_name_and_kept_ones_are_copied()
    {
        var data = Save("Group;code;unused;X\nb;007;?;1,5\n;\"a, b\";word;\n");
        var predicted = await Run("predict", await SaveModel(Exact), data, "--keep", "code");
        Assert.Matches("^code,predicted_y\n007,[0-9.]+\n\"a, b\",[0-9.]+\n$", predicted.Output);
        Assert.Equal(7, predicted.Predictions[0], 1e-5);

        // With every feature at its mean, the prediction is the label's mean.
        Assert.Equal(40.5 / 8, predicted.Predictions[1], 1e-5);
    }

    [Fact]
    public async Task Out_writes_the_same_to_a_file()
    {
        var (model, data) = (await SaveModel(Exact), Save(Exact));
        Assert.Empty((await Run("predict", model, data, "--out", PathOf("p.csv"))).Succeeded().Output);
        Assert.Equal((await Run("predict", model, data)).Output, await File.ReadAllTextAsync(PathOf("p.csv")));
    }

    [Fact]
    public async Task One_column_keeps_its_decimal_commas_and_its_quoted_gaps()
    {
        var predicted = await Run("predict", await SaveModel("y,x\n2,1\n4,2\n12,6\n"), Save("x\n1,5\n\"\"\n2,5\n"));
        Assert.Equal([3, 6, 5], predicted.Predictions.Select(value => Math.Round(value, 4)));
    }

    [Fact]
    public async Task A_header_alone_gives_a_header_alone() =>
        Assert.Equal("predicted_y\n", (await Run("predict", await SaveModel(Exact), Save("x,group\n"))).Succeeded().Output);

    [Theory]
    [InlineData("x,other\n1,a\n", "needs 'group'")]
    [InlineData("x,group\n1,a\n2,c\n", "Row 3, column 'group': 'c' is not one of the model's categories ('a', 'b')")]
    [InlineData("x,group\n10%,a\n", "another unit")]
    public async Task What_the_model_cannot_score_is_refused(string text, string words) =>
        (await Run("predict", await SaveModel(Exact), Save(text))).Failed(3, words);

    [Fact]
    public async Task One_column_cannot_stand_for_two_that_differ_in_case()
    {
        var model = await SaveModel(Table("y,a,A", 9, i => $"{(i % 3) + (10 * (i % 4))},{i % 3},{i % 4}"));
        Assert.Equal(21, (await Run("predict", model, Save("A,a\n2,1\n"))).Predictions[0], 1e-4);
        (await Run("predict", model, Save("a\n1\n"))).Failed(3, "exact name");
    }

    [Fact]
    public async Task An_overflow_leaves_the_old_file_whole_and_no_draft()
    {
        var (model, data, old) = (await SaveModel("y,x\n1e15,1\n2e15,2\n5e15,5\n"), Save("x\n1\n1e29\n"), Save("old"));
        var before = Directory.GetFiles(Folder).Order();
        (await Run("predict", model, data, "--out", old)).Failed(3, "Row 3", "overflows");
        Assert.Equal("old", await File.ReadAllTextAsync(old));
        Assert.Equal(before, Directory.GetFiles(Folder).Order());
    }
}
