namespace Eiv.ML.Tests.Nuisance;

public class GapMemoryTests
{
    /// <summary>The model of the gaps has about p²/2 parameters, so a matrix over them would take 2p⁴ bytes.</summary>
    [Theory]
    [InlineData(200)]
    [InlineData(310)]
    public void One_incomplete_column_and_one_missing_label_need_memory_of_order_p_squared(int p)
    {
        var design = new Design(3000, p, [1, -0.5, 0.5], 0.3, 1);
        Dataset data = design.Draw(1).WithGaps(GapMechanism.AtRandom, [0], 1, 1);
        data.Y[0] = float.NaN;
        var options = new EivTrainer.Options { Select = false, NumberOfThreads = 1, MemoryBudgetBytes = 64 << 20 };

        long before = GC.GetAllocatedBytesForCurrentThread();
        EivSummary summary = data.Fit(null, options);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        // The count includes garbage, so it leaves room for 500 matrices of p × p.
        Assert.InRange(allocated, 0, 500L * p * p * sizeof(double));
        Assert.Equal(1, summary.RowsWithoutLabel);
        Assert.Equal(p, summary.Coefficients.Count);
        Assert.All(summary.Coefficients.Zip(design.Theta), pair =>
        {
            var (slot, truth) = pair;

            // Least squares on complete rows would have errors near 1 / √(n − p) = 0.02.
            Assert.InRange(slot.StandardError!.Value, 0.01, 0.04);
            Assert.Equal(truth, slot.Estimate, 5 * slot.StandardError.Value);
        });
    }
}
