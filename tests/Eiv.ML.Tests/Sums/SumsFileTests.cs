using System.Security.Cryptography;

namespace Eiv.ML.Tests.Sums;

public sealed class SumsFileTests
{
    private static readonly string Fixture = Path.Combine(AppContext.BaseDirectory, "Fixtures", "format-1.sums");

    /// <summary>
    /// The rows behind the fixture. They have weights, gaps, a category, replicates and an unlabelled row.
    /// </summary>
    internal static Dataset Rows { get; } =
        new(
            [
                .. Enumerable
                    .Range(0, 60)
                    .Select(i =>
                        new[] { i % 11 == 0 ? float.NaN : i * 7 % 13, i % 3 == 0 ? 1 : 0, i % 3 == 0 ? 0 : 1 }),
            ],
            [.. Enumerable.Range(0, 60).Select(i => i == 4 ? float.NaN : (2 * (i * 7 % 13)) + (i % 3) + (i * i % 7))])
        {
            Names = ["dose", "site.a", "site.b"],
            Weights = [.. Enumerable.Range(0, 60).Select(i => 1f + (i % 2))],
            Extra = new()
            {
                ["Again"] =
                [
                    .. Enumerable.Range(0, 60).Select(i => new[] { (i * 7 % 13) + (i % 5 / 4f), float.NaN, float.NaN }),
                ],
            },
        };

    internal static MeasurementNoise Noise { get; } = MeasurementNoise.FromReplicates("Again");

    [Fact]
    public void Format_1_opens_whole_and_its_rows_are_still_recognised()
    {
        EivSums saved = EivSums.Load(Fixture);
        EivSummary summary = Rows.Trainer().Fit(saved).GetEivSummary();
        Assert.Equal(("A note", 59L, 1L), (saved.Note, saved.RowsUsed, summary.RowsWithoutLabel));
        Assert.Equal(Rows.Names, saved.SlotNames);
        Assert.Equal(2, Assert.Single(summary.Categories).BaseSlot);

        // The replicates fill every gap, so the rows' own fit needs no likelihood.
        Close.All(Rows.Fit(Noise).Estimates(), summary.Estimates(), 1e-9);
        Says.Error<EivDataException>(() => EivSums.Merge(saved, Rows.Sums(Noise)), "same rows", "format-1.sums");
    }

    [Fact]
    public void Format_1_opens_whole_with_gaps()
    {
        EivSums saved = EivSums.Load(Fixture.Replace(".sums", "-gaps.sums", StringComparison.Ordinal));
        EivSums more = Rows.Map((_, slot, value) => slot == 0 ? value + 3 : value).Sums();
        Dataset both = Rows.Rows([.. Enumerable.Range(0, 60), .. Enumerable.Range(0, 60)])
            .Map((row, slot, value) => slot == 0 && row >= 60 ? value + 3 : value);
        var options = new EivTrainer.Options { Tau = 0.01 };
        EivSummary summary = Rows.Trainer(options).Fit(EivSums.Merge(saved, more)).GetEivSummary();
        Assert.True(summary.Coefficients[0] is { MissingRate: > 0.05, Estimate: > 1 });
        Close.All(both.Fit(options: options).Estimates(), summary.Estimates(), 1e-6);
    }

    [Fact]
    public void A_file_is_saved_and_loaded_bit_for_bit()
    {
        string path = Path.GetTempFileName();
        EivSums sums = Rows.Sums().WithNote("é\n\0");
        sums.Save(path);
        EivSums loaded = EivSums.Load(path);
        File.Delete(path);
        Assert.Equal(sums.Bytes(), loaded.Bytes());
        Assert.Equal("é\n\0", loaded.Note);
    }

    [Fact]
    public void Any_changed_byte_and_any_cut_is_refused()
    {
        byte[] bytes = Rows.Sums(Noise).Bytes();
        for (int i = 0; i < bytes.Length; i++)
        {
            byte[] changed = [.. bytes];
            changed[i] ^= 0x10;
            Assert.Throws<InvalidDataException>(() => EivSums.Load(new MemoryStream(changed)));
            Assert.Throws<InvalidDataException>(() => EivSums.Load(new MemoryStream(bytes[..i])));
        }

        Says.Error<InvalidDataException>(
            () => EivSums.Load(new MemoryStream("x,y\n1,2\n3,4\n"u8.ToArray())), "does not hold sums");
    }

    [Fact]
    public void Under_a_right_checksum_a_newer_format_and_missing_fields_are_refused()
    {
        static EivSums Load(byte[] content) => EivSums.Load(new MemoryStream([.. content, .. SHA256.HashData(content)]));
        byte[] content = Rows.Sums().Bytes()[..^32];
        for (int length = 8; length < content.Length; length++)
        {
            Assert.Throws<InvalidDataException>(() => Load(content[..length]));
        }

        content[8] = 99;
        Says.Error<NotSupportedException>(() => Load(content), "format 99", "Update");
    }

    [Fact]
    public void The_size_does_not_grow_with_the_rows_and_no_row_is_inside()
    {
        var design = new Design(100, 5, [1], 0.5, 1, Missing: 0.1);
        Dataset data = design.Draw(1);
        byte[] bytes = data.Sums().Bytes();
        Assert.Equal(bytes.Length, (design with { N = 20_000 }).Draw(1).Sums().Bytes().Length);

        // A running sum's pivots are the first row's own values.
        IEnumerable<float> values = data.Z.SelectMany(row => row).Concat(data.Y).Where(float.IsFinite);
        Assert.All(values, value => Assert.Equal(-1, bytes.AsSpan().IndexOf(BitConverter.GetBytes((double)value))));
    }
}
