using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Eiv.ML.Tests.Sums;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Eiv.ML.Tests.Diagnostics;

public sealed class DiagnosticTests
{
    private static readonly Dataset Data = new Design(200, 3, [1, 1], 0.3, 1).Draw(1);
    private static readonly Dictionary<string, string> Features = new() { ["slot"] = "feature", ["slots"] = "features" };

    private static readonly Dataset Flawed = Data.Map((_, slot, value) => slot == 2 ? 4 : value) with
    {
        Y = [.. Data.Y.Select((label, row) => row < 3 ? float.NaN : label)],
        Names = ["a", "b", "[slot] 'c' {0}"],
    };

    [Fact]
    public void Each_warning_has_a_code_its_slots_and_its_figures()
    {
        EivSummary summary = Flawed.Fit();

        Assert.Equal(["UnlabelledRows", "ConstantSlots"], summary.Diagnostics.Select(found => found.Code));
        Assert.Equal([3.0], summary.Diagnostics[0].Figures);
        Assert.Equal(["[slot] 'c' {0}"], summary.Diagnostics[1].SlotNames);
        Assert.Equal("3 rows have no label and were skipped.", summary.Warnings[0]);
    }

    [Fact]
    public void Rewording_leaves_names_alone_also_after_saving()
    {
        EivSummary loaded = SummaryJson.Read(Encoding.UTF8.GetBytes(Flawed.Fit().ToJson()));

        Assert.Equal(
            "The observed values are constant in feature '[slot] 'c' {0}'; the coefficient is 0. "
            + "Remove what does not vary.",
            loaded.Diagnostics[1].Reword(Features));
    }

    [Fact]
    public void A_term_for_one_code_comes_first_and_takes_its_inner_terms_with_it()
    {
        Phrase message = $"[slot|Slot] {"x":slot} of {"Label":column}. [advice|Drop the [slot]].";
        Dictionary<string, string> words = new(Features)
        {
            ["column:Label"] = "'y'",
            ["advice"] = "wait",
            ["Apart.advice"] = "add rows",
        };

        Assert.Equal("Slot 'x' of 'Label'. Drop the slot.", message.As(Concern.Apart).Message);
        Assert.Equal("Feature 'x' of 'Label'. Drop the feature.", message.As(Concern.Apart).Reword(Features));
        Assert.Equal("Feature 'x' of 'y'. Add rows.", message.As(Concern.Apart).Reword(words));
        Assert.Equal("Feature 'x' of 'y'. Wait.", message.As(Concern.Collinear).Reword(words));
    }

    [Fact]
    public void A_refusal_carries_its_diagnostic()
    {
        Dataset twins = Data.Map((row, slot, value) => slot == 2 ? Data.Z[row][0] : value);

        var refusal = Assert.Throws<EivDataException>(() => twins.Fit(options: new() { Select = false }));

        EivDiagnostic found = EivDiagnostic.Of(refusal)!;
        Assert.Equal(("Collinear", refusal.Message), (found.Code, found.Message));
        Assert.Equal(["x0", "x2"], found.SlotNames.Order());
        Assert.Null(EivDiagnostic.Of(new InvalidOperationException()));
    }

    [Fact]
    public void Every_finding_has_words_of_its_own_and_every_code_is_in_the_manual()
    {
        var text = new FindingText(new(slot => $"x{slot}"), EivFamily.Logistic);
        string page = File.ReadAllText(Path.Combine(Checkout.Root!, "docs", "diagnostics.md"));

        var messages = Enum.GetValues<Concern>().Where(concern => concern < Concern.InvalidData)
            .Select(concern => text.Describe(new(concern, [0, 1], 0.5) { Names = ["a", "b", "c", "d"] }).Message);

        Assert.Distinct(messages);
        Assert.All(Enum.GetNames<Concern>(), code => Says.All(page, $"`{code}`"));
    }

    [Fact]
    public void A_summary_that_holds_only_text_gives_it_without_a_code()
    {
        JsonObject saved = JsonNode.Parse(Flawed.Fit().ToJson())!.AsObject();
        saved.Remove("diagnostics");

        EivSummary loaded = SummaryJson.Read(Encoding.UTF8.GetBytes(saved.ToJsonString()));

        Assert.Equal(["Unclassified", "Unclassified"], loaded.Diagnostics.Select(found => found.Code));
        Assert.Equal(saved["warnings"]!.AsArray().Select(warning => (string)warning!), loaded.Warnings);
    }

    [Fact]
    public void A_term_outside_its_message_is_refused()
    {
        JsonNode saved = JsonNode.Parse(Flawed.Fit().ToJson())!;
        saved["diagnostics"]![1]!["terms"]![0]!["length"] = int.MaxValue;

        Assert.Throws<JsonException>(() => SummaryJson.Read(Encoding.UTF8.GetBytes(saved.ToJsonString())));
    }

    [Theory]
    [InlineData("format-1-warning.sums", "Unclassified")]
    [InlineData("format-2-warning.sums", "RescaledBeforeSums")]
    public void Saved_sums_keep_their_warnings(string file, string code)
    {
        EivSums sums = EivSums.Load(Path.Combine(AppContext.BaseDirectory, "Fixtures", file)).Reloaded();

        EivDiagnostic found = SumsFileTests.Rows.Trainer().Fit(sums).GetEivSummary().Diagnostics
            .Single(found => found.Message.StartsWith("A normalizer rescaled", StringComparison.Ordinal));

        Assert.Equal((code, 59L), (found.Code, sums.RowsUsed));
    }
}
