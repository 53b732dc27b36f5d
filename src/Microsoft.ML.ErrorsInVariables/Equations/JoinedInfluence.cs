namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Several influences on moments of the same slots, side by side in one pass.</summary>
internal sealed record JoinedInfluence(MomentInfluence[] Parts)
    : InfluencePass(Parts[0].Slots, Parts.Sum(part => part.Count), Parts[0].Weight)
{
    public static InfluencePass Of(MomentInfluence[] parts) => parts is [var only] ? only : new JoinedInfluence(parts);

    public override Action<RowBlock, MatrixView> StartInfluence(Workers workers)
    {
        var adders = Array.ConvertAll(Parts, part => part.StartInfluence(Workers.Serial));
        int[] starts = [.. Parts.Select((_, p) => Parts.Take(p).Sum(part => part.Count))];
        return (block, result) => workers.For(
            Parts.Length,
            10.0 * block.Rows * Slots.Length * Count,
            p => adders[p](block, result.Part(0, result.Rows, starts[p], Parts[p].Count)));
    }
}
