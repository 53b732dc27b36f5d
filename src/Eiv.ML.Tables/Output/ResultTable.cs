namespace Eiv.ML.Tables.Output;

/// <summary>A table as text cells, for the terminal, the report and exports alike. The first column holds names.</summary>
internal sealed record ResultTable(
    string Title, string[] Headings, IReadOnlyList<string[]> Rows, IReadOnlyList<string> Remarks)
{
    public ResultTable WithoutEmptyColumns()
    {
        string[] Filled(string[] cells) => [.. cells.Where((_, column) => Rows.Any(row => row[column].Length > 0))];
        return this with { Headings = Filled(Headings), Rows = [.. Rows.Select(Filled)] };
    }
}
