namespace Microsoft.ML.ErrorsInVariables.Inference;

/// <summary>Several influences on moments of the same slots, side by side in one pass.</summary>
internal sealed record JoinedInfluence(MomentInfluence[] Parts) : InfluencePass(Parts[0].Slots, Parts.Sum(part => part.Count), Parts[0].Weight)
{
    public static InfluencePass Of(MomentInfluence[] parts) => parts is [var only] ? only : new JoinedInfluence(parts);

    protected override Action<RowBlock, MatrixView> StartInfluence(Workers workers)
    {
        var adders = Array.ConvertAll(Parts, part => part.StartAdding(workers));
        return (block, result) =>
        {
            for (int p = 0, start = 0; p < Parts.Length; start += Parts[p++].Count)
            {
                adders[p](block, result.Part(0, result.Rows, start, Parts[p].Count));
            }
        };
    }
}
