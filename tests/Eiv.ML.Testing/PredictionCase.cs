using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing;

internal enum Inputs
{
    /// <summary>The true features.</summary>
    Clean,

    /// <summary>The true features with gaps, which the model fills with means.</summary>
    Incomplete,

    /// <summary>As noisy as the training rows, for a calibrated model.</summary>
    Noisy,

    /// <summary>Noisy and with gaps, which a calibrated model fills from the other features.</summary>
    NoisyAndIncomplete,
}

/// <summary>A model that is fitted to noisy rows, and then predicts new ones.</summary>
internal sealed record PredictionCase(EivFamily Family, Design Design, Inputs Inputs)
{
    private const double GapRate = 0.2;

    private bool HasGaps => Inputs is Inputs.Incomplete or Inputs.NoisyAndIncomplete;

    private bool IsNoisy => Inputs is Inputs.Noisy or Inputs.NoisyAndIncomplete;

    /// <summary>The share of new rows whose interval holds the label, or else the true probability or mean count.</summary>
    public double Coverage(int seed, double level, int rows = 400)
    {
        Design design = Design.For(seed);
        FamilyData training = Draw(design with { Missing = HasGaps ? GapRate / 2 : 0 }, seed);
        Dataset fresh = Draw(design with { N = rows }, ~seed).Rows;
        var random = new Random(seed);
        Dataset given = (IsNoisy ? fresh : fresh with { Z = fresh.Clean })
            .Map((_, _, value) => HasGaps && random.NextDouble() < GapRate ? float.NaN : value);
        double Target(int row) => (Family, design.Effects.Select((effect, j) => effect * fresh.Clean[row][j]).Sum()) switch
        {
            (EivFamily.Logistic, var predictor) => 1 / (1 + Math.Exp(-predictor)),
            (EivFamily.Poisson, var predictor) => Math.Exp(predictor),
            _ => fresh.Y[row],
        };
        return Fit(training, design).PredictWithIntervals(given.View(), level)
            .Select((own, row) => own.Lower <= Target(row) && Target(row) <= own.Upper ? 1.0 : 0)
            .Average();
    }

    private FamilyData Draw(Design design, int seed) =>
        Family == EivFamily.Linear ? new(Family, design.Draw(seed)) : new FamilyDesign(Family, design).Draw(seed);

    private TransformerChain<ITransformer> Fit(FamilyData data, Design design)
    {
        var ml = new MLContext(0);
        NoiseVarianceEstimator transform = ml.Transforms.EstimateNoiseVariance(noise: design.Noise);
        IEstimator<ITransformer> trainer = Family == EivFamily.Linear
            ? ml.Regression.Trainers.ErrorsInVariables(new EivTrainer.Options { CalibrateForNoisyInputs = IsNoisy })
            : data.Trainer(ml, options => options.CalibrateForNoisyInputs = IsNoisy);
        bool fillsFromOthers = Inputs == Inputs.NoisyAndIncomplete && design.P <= 256;
        return (fillsFromOthers ? transform.WithConditionalFill() : transform).Append(trainer).Fit(data.View());
    }
}
