using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Finds the slots that a normalizer rescaled before the transform, while their noise is in absolute units.
/// </summary>
internal static class EarlierNormalizer
{
    /// <param name="schema">The data's schema.</param>
    /// <param name="observed">The transform's input.</param>
    /// <param name="noise">The declaration.</param>
    /// <param name="noisy">The positions in the input of the slots that have noise.</param>
    public static EivDiagnostic? Warning(
        DataViewSchema schema, DataViewSchema.Column observed, DeclaredNoise noise, IEnumerable<int> noisy)
    {
        // A share has no units, and noise columns that were normalized too are in the input's.
        bool hasUnits = (noise.Mixed?.Parts ?? [noise])
            .Any(part => part.Source is NoiseSource.Deviations || part.Columns.Length > 0);
        if (!hasUnits || noise.Columns.Any(name => schema[name].IsNormalized()))
        {
            return null;
        }

        int[] slots = Rescaled(schema, observed, noisy);
        return slots.Length == 0 ? null : new SlotNames(observed).Describe(new(Concern.Rescaled, slots));
    }

    /// <summary>Those of a column's slots that a normalizer rescaled.</summary>
    public static int[] Rescaled(DataViewSchema schema, DataViewSchema.Column column, IEnumerable<int> slots)
    {
        // Concatenate keeps the mark only if all its parts have it, but the parts are still in the schema.
        HashSet<string> parts = [.. schema.Take(column.Index).Where(IsRescaled).Select(part => part.Name)];
        bool isWhole = IsRescaled(column) || (column.IsNormalized() && parts.Count > 0);
        var names = new SlotNames(column);
        return isWhole || parts.Count > 0 ? [.. slots.Where(slot => isWhole || ComesFrom(names[slot], parts))] : [];
    }

    /// <summary>One-hot columns bear the same mark without having been rescaled.</summary>
    private static bool IsRescaled(DataViewSchema.Column column) => column.IsNormalized() && !SlotGroups.IsMarked(column);

    private static bool ComesFrom(string slot, HashSet<string> columns) =>
        columns.Contains(slot) || slot.Index().Any(letter => letter.Item == '.' && columns.Contains(slot[..letter.Index]));
}
