using Microsoft.ML;
using Microsoft.ML.Data;

// Usage: StockScorer MODEL.zip ROWS.idv [COLUMN]. Prints the bits of each score, or of that column.
var ml = new MLContext();
ITransformer model = ml.Model.Load(args[0], out _);
foreach (float score in model
        .Transform(ml.Data.LoadFromBinary(args[1]))
        .GetColumn<float>(args.ElementAtOrDefault(2) ?? "Score"))
{
    Console.WriteLine(BitConverter.SingleToInt32Bits(score));
}
