using Eiv.ML.Tables.Formats;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Partitions;

/// <summary>What all files of a table must agree on before any row is read.</summary>
/// <param name="Source">The file that it came from.</param>
/// <param name="Header">Its header, without the rows below it.</param>
/// <param name="IsTyped">Whether its format knows numbers from text.</param>
/// <param name="NumbersAsText">The columns that hold numbers, and that any file's format calls text.</param>
/// <param name="Hidden">The columns that any sheet does not show.</param>
internal sealed record SharedHeader(string Source, Header Header, bool IsTyped, int[] NumbersAsText, int[] Hidden)
{
    /// <param name="partitions">The files.</param>
    /// <param name="text">This side's own text, which is empty for the coordinator.</param>
    /// <param name="find">Finds its header.</param>
    public static (TextSource Text, Header Header) Agree(Partitioning partitions, TextSource text, Func<Header> find)
    {
        var own = partitions is Partition partition
            ? new SharedHeader(partition.Source, find(), text.IsCopy, [.. text.NumbersAsText], [.. text.Hidden])
            : null;
        var all = partitions.Total(() => own! with { Header = own.Header with { Body = [] } }, Merge);
        text = text with { NumbersAsText = all.NumbersAsText.ToHashSet(), Hidden = all.Hidden.ToHashSet() };
        return own is null ? (text with { Origin = all.IsTyped ? all.Source : null }, all.Header) : (text, own.Header);
    }

    private static SharedHeader Merge(SharedHeader[] files)
    {
        var first = files[0];
        foreach (var other in files)
        {
            var column = other.Header.Names.AsSpan().CommonPrefixLength(first.Header.Names);
            if (column < Math.Max(first.Header.Names.Length, other.Header.Names.Length))
            {
                throw TableException.BadData(
                    $"Column {column + 1} is {first.Describe(column)}, and {other.Describe(column)}. "
                    + "Give all files the same columns in the same order, and move any other file out of the folders.");
            }
        }

        return first with
        {
            NumbersAsText = [.. files.SelectMany(file => file.NumbersAsText).Distinct()],
            Hidden = [.. files.SelectMany(file => file.Hidden).Distinct()],
        };
    }

    private string Describe(int column) =>
        $"{(column < Header.Names.Length ? Wording.Quote(Header.Names[column]) : "absent")} in {Wording.Quote(Source)}";
}
