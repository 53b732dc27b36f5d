namespace Eiv.ML.Tables.Reading;

/// <summary>A cell's trimmed text, and the number that it spells, if any.</summary>
internal readonly ref struct Cell
{
    public readonly ReadOnlySpan<char> Text;
    public readonly NumberCell Number;
    public readonly bool IsNumber;

    public Cell(ReadOnlySpan<char> text)
    {
        Text = text;
        IsNumber = NumberCell.TryRead(text, out Number);
    }

    /// <summary>For a text whose number has been read already.</summary>
    public Cell(ReadOnlySpan<char> text, bool isNumber, scoped in NumberCell number)
    {
        Text = text;
        IsNumber = isNumber;
        Number = number;
    }

    public static implicit operator ReadOnlySpan<char>(scoped in Cell cell) => cell.Text;

    public override string ToString() => Text.ToString();
}
