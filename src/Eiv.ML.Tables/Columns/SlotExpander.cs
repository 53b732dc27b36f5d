namespace Eiv.ML.Tables.Columns;

/// <summary>Spreads a stored row over the slots of a vector: categories become 0s and 1s, and products are taken.</summary>
internal sealed class SlotExpander
{
    private readonly RowEncoder _layout;
    private readonly (int Slot, int First, int Second)[] _products;

    /// <summary>Whether each slot is one stored number.</summary>
    private readonly bool _isAsStored;

    public SlotExpander(RowEncoder layout)
    {
        _layout = layout;
        Names = [.. layout.Features.SelectMany(bound => bound.Feature.SlotNames)];
        _isAsStored = layout.Features.All(bound => bound is { Columns.Length: 1, Feature.Categories: null });
        int SlotOf(string name) => Array.IndexOf(Names, name);
        _products = [.. layout.Features
            .Select(bound => bound.Feature)
            .Where(feature => feature.Factors is not null)
            .Select(product => (SlotOf(product.Name), SlotOf(product.Factors![0]), SlotOf(product.Factors[1])))];
    }

    public string[] Names { get; }

    /// <summary>Fills the slots from one reading, or for null from the mean of all.</summary>
    public void Values(ReadOnlySpan<float> row, int? reading, Span<float> slots)
    {
        var stored = row[RowEncoder.ReadingsAt..];
        if (_isAsStored && reading is null or 0)
        {
            stored[..slots.Length].CopyTo(slots);
            return;
        }

        var rest = slots;
        foreach (var (feature, columns) in _layout.Features)
        {
            var (readings, width) = (columns.Length, feature.SlotCount);
            var value = reading is not { } index ? Mean(stored[..readings]) : index < readings ? stored[index] : float.NaN;
            if (feature.Categories is null)
            {
                rest[0] = value;
            }
            else
            {
                rest[..width].Fill(float.IsNaN(value) ? float.NaN : 0);
                if (value > 0)
                {
                    rest[(int)value - 1] = 1;
                }
            }

            stored = stored[readings..];
            rest = rest[width..];
        }

        // A product is never read again: its noise follows from its factors'.
        foreach (var (slot, first, second) in _products)
        {
            slots[slot] = reading > 0 ? float.NaN : slots[first] * slots[second];
        }
    }

    /// <summary>Fills the slots with their standard errors, and with 0 where the cells have none.</summary>
    public void Errors(ReadOnlySpan<float> row, Span<float> slots)
    {
        var next = _layout.ErrorsAt;
        foreach (var bound in _layout.Features)
        {
            slots[..bound.Feature.SlotCount].Fill(bound.Errors is null ? 0 : row[next++]);
            slots = slots[bound.Feature.SlotCount..];
        }
    }

    private static float Mean(ReadOnlySpan<float> readings)
    {
        var (sum, count) = (0.0, 0);
        foreach (var reading in readings)
        {
            (sum, count) = float.IsNaN(reading) ? (sum, count) : (sum + reading, count + 1);
        }

        return count == 0 ? float.NaN : (float)(sum / count);
    }
}
