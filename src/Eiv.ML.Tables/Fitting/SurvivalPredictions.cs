using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Reading;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>A Cox model's chances of surviving past one time.</summary>
internal static class SurvivalPredictions
{
    public const string Option = "--at";

    /// <summary>Refuses what has no such chance, before any row is read.</summary>
    public static void Check(ColumnLayout layout, double? time, double? level)
    {
        var problem =
            layout.IsCox && level is not null ? "A Cox model's predictions have no intervals. Leave out --interval."
            : time is null ? null
            : !layout.IsCox ? "A chance of survival needs a model that was fitted with --family cox."
            : time is not (>= 0 and < double.PositiveInfinity) ? $"The time is {time}. Give a number, 0 or more."
            : null;
        if (problem is not null)
        {
            throw TableException.BadUsage(problem);
        }
    }

    public static IEnumerable<double[]> Of(ITransformer model, ColumnLayout layout, RowStore rows, double time, Notes notes)
    {
        var survival = model.GetEivSummary().Survival!;
        var baselines = Baselines(survival, rows);
        foreach (var baseline in baselines.Where(own => own.Times is [.., var last] && time > last))
        {
            notes.Warn(
                $"No event was seen after {(float)baseline.Times[^1]}"
                + (baseline.Stratum is { } stratum ? $" in the stratum {Wording.Quote(stratum)}" : "")
                + ", so the chance of survival is the one at that time.");
        }

        double Chance(double score, float stratum) =>
            survival.Probability(score, time, layout.Strata is null ? null : baselines[(int)stratum].Stratum);
        return Predictions.Of(model, layout, rows, level: null).Zip(
            rows.ScalarsOrOnes(ViewColumns.Strata), (score, stratum) => new[] { Math.Round(Chance(score[0], stratum), 7) });
    }

    /// <summary>The baseline of each stratum that the rows have, in the order of their numbers.</summary>
    private static EivBaseline[] Baselines(EivSurvival survival, RowStore rows)
    {
        string[] known = [.. survival.Baselines.Select(baseline => baseline.Stratum ?? "")];
        var index = new NameIndex(known);
        long FirstRow(int stratum) =>
            rows.NumberOf(rows.ScalarsOrOnes(ViewColumns.Strata).TakeWhile(own => own != stratum).LongCount());
        EivBaseline Find(string name, int stratum) => index.Find(name) is [var found]
            ? survival.Baselines[found]
            : throw TableException.BadData(
                $"Row {FirstRow(stratum)}: the model has no stratum {Wording.Quote(name)}. It has {Wording.List(known)}.");
        return [.. rows.Encoder.Strata?.Names.Select(Find) ?? survival.Baselines];
    }
}
