using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Each row's influence under <see cref="ReweighedRows"/>: its own, less that of its copies.</summary>
/// <remarks>The odds count as known, which can only widen an interval.</remarks>
internal sealed record ReweighedInfluence(InfluencePass Inner, GapOdds[] Odds)
    : InfluencePass(Inner.Slots, Inner.Count, Inner.Weight)
{
    public override bool UndoesClusters => Inner.UndoesClusters;

    public override Action<RowBlock, MatrixView> StartInfluence(Workers workers)
    {
        var copies = new RowCopies(Odds, Size);
        var terms = new MatrixView(RowBlock.MostRows, Count);
        Action<RowBlock, MatrixView> addInner = Inner.StartInfluence(workers);
        return (block, result) =>
        {
            copies.Visit(block, seen => Add(seen, 1), hidden => Add(hidden, -1));

            void Add(RowBlock copy, int sign)
            {
                Array.Clear(terms.Data);
                addInner(copy, terms.Top(copy.Rows));
                for (int r = 0; r < copy.Rows; r++)
                {
                    ShortVectors.AddMultiple(sign * copy.Weights[r] / block.Weights[r], terms.Row(r), result.Row(r));
                }
            }
        };
    }
}
