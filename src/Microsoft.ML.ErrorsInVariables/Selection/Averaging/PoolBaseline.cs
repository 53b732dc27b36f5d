using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Profiles a Cox model's baseline out of a pool's weighted regression.</summary>
internal static class PoolBaseline
{
    /// <summary>Steps of EM for the baseline. One is exact, unless gaps or noise hide some of the predictor.</summary>
    private const int Steps = 2;

    /// <summary>The label, with the baseline that goes with a model's slopes.</summary>
    public static WorkingLabel Update(IPassRunner rows, GapModel model, WorkingLabel label)
    {
        for (int step = 0; step < Steps && label.Family is Cox { Grid: var grid } cox; step++)
        {
            double[] sums = rows.Run(new HazardPass(model, label, grid));
            label = label with { Family = cox with { Working = new RiskSums(grid, 2, sums).Finish() } };
        }

        return label;
    }

    /// <summary>Takes out of the regression's sums what the risk sets' means vary by, as the baseline would absorb it.</summary>
    public static void Profile(IPassRunner rows, GapModel model, WorkingLabel label, MatrixView regression, Workers workers)
    {
        if (label.Family is not Cox { Grid: var grid, Working: { } baseline })
        {
            return;
        }

        int count = model.Slots.Length, size = count + 2;
        MatrixView sums = new RiskSums(grid, size, rows.Run(new RiskMeanPass(model, label, grid))).Cumulate();
        var totals = new double[size];
        foreach (var (start, end) in grid.Strata)
        {
            for (int time = start; time < end; time++)
            {
                Span<double> row = sums.Row(time);
                double step = Math.Max(0, baseline.Until(time) - baseline.Until(time > start ? time - 1 : -1));
                row[count] = ShortVectors.Dot(model.Slopes, row);
                ShortVectors.AddMultiple(step, row, totals);
                ShortVectors.Multiply(row[^1] > 0 ? Math.Sqrt(step / row[^1]) : 0, row, row);
            }
        }

        CrossProduct.AddUpper(sums, sums, regression, workers, -1);
        regression.AddOuter(totals, 1 / totals[^1]);
    }
}

/// <summary>Sums each risk set's relative hazards, as each row's label lets them be expected.</summary>
internal sealed record HazardPass(GapModel Model, WorkingLabel Label, TimeGrid Grid) : Pass(Model.Slots)
{
    public override int Length => RiskSums.Length(Grid, 2);

    public override double RowCost => PredictorPosterior.Cost;

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var (completer, risk) = (new RowCompleter(Model, Label), new RiskSums(Grid, 2, sums));
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                RowExtras extras = block.Extras[r];
                completer.Complete(block.Cells.Row(r), extras);
                double expected = Math.Max(0, Label.Family.Label(0, extras) - (completer.Score / Label.Unit));
                risk.Add(extras.Marks!.Risk, block.Weights[r], [0, block.Weights[r] * expected / Math.Exp(Label.Family.Offset(extras))]);
            }
        };
    }
}

/// <summary>Sums each risk set's completed rows, with each row's information spread over its hazard.</summary>
internal sealed record RiskMeanPass(GapModel Model, WorkingLabel Label, TimeGrid Grid) : Pass(Model.Slots)
{
    public override int Length => RiskSums.Length(Grid, Size);

    public override double RowCost => PredictorPosterior.Cost;

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var (completer, risk) = (new RowCompleter(Model, Label), new RiskSums(Grid, Size, sums));
        Baseline baseline = ((Cox)Label.Family).Working!;
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> row = block.Cells.Row(r);
                RiskSpan span = block.Extras[r].Marks!.Risk with { IsEvent = false };
                completer.Complete(row, block.Extras[r]);
                row[^2] = 0;
                ShortVectors.Multiply(block.Weights[r] * Model.Variance * completer.Information / baseline.Of(span), row, row);
                risk.Add(span, 0, row);
            }
        };
    }
}
