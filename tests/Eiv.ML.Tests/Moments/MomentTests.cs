using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Moments;

namespace Eiv.ML.Tests.Moments;

public class MomentTests
{
    public static TheoryData<int, int, bool, GapRule?> Layouts
    {
        get
        {
            TheoryData<int, int, bool, GapRule?> layouts = [];
            foreach (GapRule? rule in new GapRule?[] { null, GapRule.PairCounts, GapRule.Independent })
            {
                layouts.Add(600, 13, false, rule);
                layouts.Add(600, 13, true, rule);
                layouts.Add(37, 211, false, rule);
                layouts.Add(37, 211, true, rule);
            }

            return layouts;
        }
    }

    [Theory]
    [MemberData(nameof(Layouts))]
    public void Every_layout_gives_the_moments_of_their_definition(int n, int p, bool sparse, GapRule? rule)
    {
        // Slot 0 has a mean that dwarfs its spread; the first 300 rows have gaps in few slots, and the rest in all.
        Dataset full = new Design(n, p, [1, -1], 0.5, 1, Missing: 0.3)
        {
            Shape = sparse ? Shape.Binary : Shape.Gaussian,
        }.Draw(n + p);
        Dataset data = full.Map((i, j, value) => (i < 300 && j > 3 ? full.Clean[i][j] : value) + (j == 0 ? 1e6f : 0)) with
        {
            IsSparse = sparse,
            Weights = [.. Enumerable.Range(0, n).Select(i => 0.5f + (i % 3))],
        };
        Table table = new ArrayRows(data).Table();
        Scaling scaling = new Units(table.Statistics, SlotMap.Identity(p), true, true).Scaling;
        double[] noise = [.. Enumerable.Range(0, p).Select(j => 0.01 * (j % 7))];
        ProductSums sums = table.Sums(scaling);
        var (training, heldOut) = table.Split(sums, scaling, 2, row => (int)(row % 2))[0];

        Check(sums, data);
        Check(heldOut, data.Rows(Enumerable.Range(0, n).Where(row => row % 2 == 0)));
        Check(training, data.Rows(Enumerable.Range(0, n).Where(row => row % 2 == 1)));

        void Check(ProductSums actual, Dataset rows)
        {
            var expected = PlainMoments.Of(rows, scaling, noise, rule);
            var moments = new CorrectedMoments(actual, rule, noise, cacheBytes: 2 * 8 * p);
            int[] all = [.. Enumerable.Range(0, p)], some = [5, 0, 11];
            SparseVector first = new([0, 2, 9], [1, -2, 0.5]), second = new([2, 12], [3, 1]);
            Close.All(expected.B, moments.B, 1e-8);
            Close.All(some.SelectMany(j => expected.A[j]), moments.Block(some, null).Data, 1e-8);
            Close.All(expected.A.SelectMany(row => some.Select(k => row[k])), moments.Block(all, some).Data, 1e-8);
            Close.All(expected.Times(first.At(all)), moments.Multiply(first, second).First, 1e-8);
            Close.All(expected.Times(second.At(all)), moments.Multiply(SparseVector.Zero, second).Second, 1e-8);
        }
    }

    [Fact]
    public void Columns_that_go_missing_together_give_the_true_coefficients_only_with_pair_counts()
    {
        var design = new Design(20_000, 6, [1, 1, 1, -1], 0.5, 1);
        Dataset data = design.Draw(5).Map((i, j, value) => j < 3 && i % 5 < 3 ? float.NaN : value);

        Close.All(design.Theta, data.Fit().Estimates(), 0.1);
        Close.All(design.Theta, data.Fit(options: new() { Tau = 0.002, Mu = 0 }).Estimates(), 0.1);
        Assert.InRange(
            design.SquaredError(
                data.Fit(options: new() { Tau = 0.002, Mu = 0, GapRule = GapRule.Independent }).Estimates()),
            0.3,
            10);
    }

    [Fact]
    public void Sums_stay_accurate_in_a_stream_whose_means_dwarf_its_spreads()
    {
        // Whole numbers near 4 million are exact in single precision, so both fits see the same spreads.
        Dataset near =
            new Design(20_000, 4, [1, -2], 0.5, 1, Missing: 0.1).Draw(1).Map((_, _, value) => MathF.Round(3 * value));
        var options = new EivTrainer.Options { Method = EivMethod.CorrectedLeastSquares, MemoryBudgetBytes = 100_000 };

        Close.All(
            near.Fit(options: options).Estimates(),
            near.Map((_, _, value) => value + 4e6f).Fit(options: options).Estimates(),
            1e-8);
    }

    [Fact]
    public void Sparse_rows_stay_sparse()
    {
        Dataset data = new Design(200, 3000, [], 0, 1).Draw(2).Map((i, j, value) => (i + j) % 100 == 0 ? value : 0);
        var options = new EivTrainer.Options { MemoryBudgetBytes = 200_000 };

        Assert.Equal(200, (data with { IsSparse = true }).Fit(options: options).RowsUsed);
        Assert.Throws<EivDataException>(() => data.Fit(options: options));
    }

    [Fact]
    public void A_stream_without_room_for_the_folds_is_fitted_with_a_warning() =>
        Says.Warning(
            new Design(5000, 4, [1], 0, 1)
                .Draw(1)
                .Fit(options: new() { CrossValidate = true, MemoryBudgetBytes = 100_000 }),
            "not cross-validated",
            "MemoryBudgetBytes");

    [Theory]
    [InlineData(true, 1, "2.5 MB")]
    [InlineData(false, 90, "MB")]
    public void Data_past_the_memory_budget_is_refused_early_with_what_it_would_need(
        bool tellsCount, int mostRowsRead, string need)
    {
        int rowsRead = 0;
        var view = new GeneratedView(200, tellsCount)
            .Scalar("Label", row => rowsRead = (int)row + 1)
            .Vector(
                "Features",
                3000,
                (long row, ref Microsoft.ML.Data.VBuffer<float> value) =>
                    value = new(3000, [.. Enumerable.Repeat((float)row, 3000)]));

        var refusal = Assert.Throws<EivDataException>(
            () => new Dataset([], []).Pipeline(new(), options: new() { MemoryBudgetBytes = 1_000_000 }).Fit(view));

        Assert.InRange(rowsRead, 1, mostRowsRead);
        Says.All(refusal.Message, need, "budget is 1 MB", "MemoryBudgetBytes");
    }
}
