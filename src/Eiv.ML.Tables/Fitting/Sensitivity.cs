using Eiv.ML.Tables.Columns;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>The fit over a range of noise levels.</summary>
/// <param name="Curve">The library's results.</param>
/// <param name="Varied">The features whose noise was varied.</param>
internal sealed record Sensitivity(EivSensitivity Curve, string[] Varied)
{
    private const string Option = "--sensitivity";

    /// <summary>The scale of the fit that the table shows.</summary>
    public double Fitted => Curve.IsReliability ? 0 : 1;

    public string Axis => Curve.IsReliability ? "Reliability" : $"Multiple of the declared {Quantity}";

    /// <summary>What a scale multiplies.</summary>
    public string Quantity => Curve.IsMisclassification ? "misclassification rate" : "noise variance";

    /// <summary>
    /// The numeric features that the option names. Where no noise is declared, a lone one needs no naming.
    /// </summary>
    public static string[] Choose(Design data, string[] arguments)
    {
        var names = new FeatureNames(data.Features, data.Label);
        bool IsMeasured(int position) => position != names.Label && data.Features[position].IsMeasured;
        bool CanVary(int position) => IsMeasured(position) || data.Noise.Of(NoiseKind.Misclassification).Contains(position);

        var chosen = arguments.SelectMany(list => names.Many(Option, list, IsMeasured)).Distinct().ToList();
        if (chosen.FindAll(position => !CanVary(position)) is [var stray, ..])
        {
            throw TableException.BadUsage(
                $"{Option} names {Wording.Quote(names[stray])}, which is not a numeric feature of this fit.");
        }

        var hasSize = data.Noise.Sources.Any(
            source => source is { Kind: not (NoiseKind.Censoring or NoiseKind.Instruments or NoiseKind.Product) });
        if (hasSize || data.Noise.OfLabel?.Kind == NoiseKind.Misclassification)
        {
            return [.. chosen.SelectMany(position => data.Features[position].SlotNames)];
        }

        var measured = Enumerable.Range(0, data.Features.Count).Where(IsMeasured).ToList();
        string[] doubted = chosen.Count > 0 || measured.Count == 1
            ? [.. (chosen.Count > 0 ? chosen : measured).Select(position => names[position])]
            : throw TableException.BadUsage(
                $"No noise is declared, so {Option} needs the features that may be noisy, as in {Option} a,b.");
        if (Array.Find(doubted, data.Tied.ContainsKey) is { } tied)
        {
            throw Formulas.TermNoise.Refusal(
                data.Tied[tied],
                $"it shares a column with {Wording.Quote(tied)}, which {Option} takes as noisy",
                "Keep one of the two.");
        }

        return data.Features.FirstOrDefault(feature => feature.Parts?.Any(doubted.Contains) == true) is { } product
            ? throw TableException.BadUsage(
                $"{Option} cannot follow a reliability into the product {Wording.Quote(product.Name)}. "
                + "Declare a likely one with --reliability, which is then scaled.")
            : doubted;
    }

    public static Sensitivity Run(TrainingData data, FitSettings settings, string[] named, CancellationToken cancellation)
    {
        var curve = data.Words.Guard(() => new Pipelines(data, cancellation).Sensitivity(settings, named));
        var noisy = data.Features.Zip(data.Noise.Sources).Where(feature => feature.Second is not null);
        string[] label = data.Noise.OfLabel?.Kind == NoiseKind.Misclassification ? [data.Label] : [];
        return new(curve, curve.IsReliability ? named : [.. noisy.SelectMany(own => own.First.SlotNames), .. label]);
    }

    /// <summary>A scale as the user knows it: a reliability, or a multiple of the declared variance.</summary>
    public double Shown(double scale) => Curve.IsReliability ? 1 - scale : scale;
}
