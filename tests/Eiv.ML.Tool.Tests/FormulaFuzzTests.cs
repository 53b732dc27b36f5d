using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Formulas;

namespace Eiv.ML.Tool.Tests;

/// <summary>Random text from the grammar, half of it then damaged. It must work or be refused, and never crash.</summary>
public class FormulaFuzzTests : ToolTest
{
    private static readonly string[] Atoms =
        ["x", "z", "x", "z", "g", "t", "y", ".", "0", "1", "2", "2.5", "'a'", "TRUE", "`x`"];
    private static readonly string[] Signs = "+ + + - * * : / ^ > <= == != & | %in%".Split(' ');
    private static readonly string[] Functions =
        ["", "", "I", "I", "exp", "abs", "log", "scale", "factor", "ns", "c", "is.na", "offset"];
    private static readonly string[] Damage =
        [.. "()~,=`'\"\\%!;$-\n\0β".Select(sign => $"{sign}"), "\uD83D", "1e999", "df = "];

    [Fact]
    public void What_is_parsed_prints_as_text_that_parses_to_the_same()
    {
        var random = new Random(1);
        var texts = Enumerable.Range(0, 4000).Select(_ => Damaged(random, Expression(random, 4)));
        var parsed = texts.Count(text => Works(text, () =>
        {
            var printed = $"{Parser.Expression(new("--where", text))}";
            Assert.Equal(printed, $"{Parser.Expression(new("--where", printed))}");
        }));
        Assert.InRange(parsed, 1000, 3500);
    }

    [Fact]
    public void Any_formula_and_condition_give_rows_or_a_refusal()
    {
        var random = new Random(2);
        var path =
            Save(Table("y,x,z,g,t", 12, i => $"{i % 5},{i + 1},{(i == 3 ? "" : i * i % 7)},{"abc"[i % 3]},{i % 2 == 0}"));
        var loaded = 0;
        for (var run = 0; run < 1200; run++)
        {
            var (formula, where) = run % 3 == 0
                ? ("y ~ x", Damaged(random, $"{Expression(random, 2)} > {Expression(random, 1)}"))
                : (Damaged(random, $"{(run % 5 == 0 ? Expression(random, 1) : "y")} ~ {Expression(random, 3)}"), null);
            loaded += Works($"{formula} where {where}", () => Load(path, formula, where)) ? 1 : 0;
        }

        Assert.InRange(loaded, 100, 1000);
    }

    private static void Load(string path, string formula, string? where)
    {
        var format = new FileFormat(path, null, null, null, null, true) { Where = where is null ? null : new(where) };
        var columns = new ColumnArguments("", [], [], [], [], []) { Formula = Formula.Parse(formula) };
        using var data =
            TrainingData.Load(format, columns, new([], []), new([], [], [], [], []), new(), CancellationToken.None);
        Assert.InRange(data.Rows.Count, 1, 12);
        Assert.Equal(data.SlotNames, data.SlotNames.Distinct());
    }

    private static bool Works(string text, Action action)
    {
        var error = Record.Exception(action);
        Assert.True(error is null or TableException, $"{text}: {error}");
        return error is null;
    }

    private static string Pick(Random random, string[] choices) => choices[random.Next(choices.Length)];

    private static string Expression(Random random, int depth) => (depth == 0 ? 0 : random.Next(8)) switch
    {
        < 3 => Pick(random, Atoms),
        < 6 => $"{Expression(random, depth - 1)} {Pick(random, Signs)} {Expression(random, depth - 1)}",
        _ => $"{Pick(random, Functions)}({Expression(random, depth - 1)}"
            + (random.Next(5) == 0 ? $", {Pick(random, Atoms)})" : ")"),
    };

    private static string Damaged(Random random, string text) => random.Next(4) switch
    {
        0 => text.Insert(random.Next(text.Length + 1), Pick(random, Damage)),
        1 => text.Remove(random.Next(text.Length), 1),
        _ => text,
    };
}
