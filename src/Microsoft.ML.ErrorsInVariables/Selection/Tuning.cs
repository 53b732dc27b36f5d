namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>The tuning constants of the fits for many features, in units where every column has variance 1.</summary>
/// <remarks>docs/method.md describes their use. Numerical guards and limits on memory stay beside their code.</remarks>
internal static class Tuning
{
    // The programs. A level is a share of the largest error that pure noise makes in b − Aθ.

    /// <summary>The level where the program's solution is the answer.</summary>
    public const double EstimationLevel = 0.57;

    /// <summary>How much of the noise's part μt then answers for. With all, t outgrows |θ|₂ under heavy noise.</summary>
    public const double MuShare = 1.0 / 3;

    // λ is then so many times the noise share, and at least so much.
    public const double LambdaPerNoise = 4;
    public const double LeastLambda = 0.5;

    /// <summary>μ's level beside a τ that was given.</summary>
    public const double GivenMuLevel = 0.35;

    /// <summary>μ's level where τ answers for all the error. A larger μ collapses θ once many slots matter.</summary>
    public const double SmallMuLevel = 0.1;

    /// <summary>τ's level in the screen, which takes the label's whole spread for σ.</summary>
    public const double ScreenLevel = 0.7;

    /// <summary>A larger λ spreads the screen over every slot that correlates with a true one, at great cost.</summary>
    public const double ScreenLambda = 0.1;

    // The pool.

    // The first pool has all slots if they are few, which also finds effects that show only together.
    public const int FirstPool = 128;
    public const int WholePool = 256;

    // Later ones have room for so many slots for each effect, and far more for each that is in doubt, whose rivals are
    // many. The usual limit gives way to very many effects.
    public const int SlotsPerEffect = 3;
    public const int SlotsPerDoubt = 150;
    public const int LeastPool = 64;
    public const int UsualPool = 640;
    public const int MostPool = 4096;

    /// <summary>
    /// From so many rows on, passes are dear and a rough fit is a good guide, so pools are fewer and smaller.
    /// </summary>
    public const double LongData = 10_000;

    /// <summary>The logarithm of the odds below which a slot of long data is not swept.</summary>
    public const double LeastLogOdds = -6.5;

    /// <summary>From this inclusion probability on, a slot brings the slots that correlate with it.</summary>
    public const double Likely = 0.3;
    public const int CorrelatesPerEffect = 12;

    // Calibration and imputation.

    /// <summary>With this many rows for each slot, the sample's own covariance is as good as a sparse one.</summary>
    public const double AmpleRows = 30;

    /// <summary>In a sparse one, a squared z-score must lie this far above what the largest reaches by chance.</summary>
    public const double LinkMargin = 2;

    /// <summary>The last common factor's eigenvalue must be this many times the next.</summary>
    public const double FactorRatio = 2;
    public const int MostFactors = 10;
    public const int SlotsPerFactor = 6;

    // Filling a row costs the cube of its gaps in the core. The core has the usual number, or more for likely effects.
    public const double UsualGapsInRow = 12;
    public const double MostGapsInRow = 40;
    public const int MostCore = 400;

    /// <summary>The moments have settled once a step moves none by this many of its standard errors.</summary>
    public const double SettledMoments = 0.3;

    // Both are estimated, so the likelihood is tempered: by so much for each unit of variance that they account for.
    public const double TemperatureSlope = 2;
    public const double MostTemperature = 2;

    // The prior.

    // The share of slots with an effect has a beta prior of this first parameter, and about so many effects as its mean.
    public const double ShareWeight = 0.2;
    public const double ExpectedEffects = 20;

    // The effects' mean square has a prior as of so many effects of this square.
    public const double TypicalEffects = 5;
    public const double TypicalSquare = 0.04;

    /// <summary>The logarithm of the prior odds of each of <see cref="CommonShares"/> against the one before.</summary>
    public const double ShapeLogOdds = 0.7;

    /// <summary>The variance of a coefficient that is not to be shrunk.</summary>
    public const double FlatVariance = 100;

    // Slots are linked in the prior only if their correlation has this z-score, or more among more than so many.
    public const double LinkZScore = 3;
    public const double LinkSlots = 1000;

    /// <summary>The shares of the effects' mean square that may lie in a common size.</summary>
    public static readonly double[] CommonShares = [0, 0.5, 0.75, 0.9, 0.97];

    /// <summary>
    /// The couplings that linked slots may have, and their prior chances. One effect that is spread over its correlates
    /// looks like a coupling, so that takes much evidence.
    /// </summary>
    public static readonly (double Coupling, double Chance)[] Couplings =
        [(0, 0.97), (0.2, 0.01), (0.5, 0.01), (0.8, 0.01)];

    // The sampler.

    // A slot is moved in pairs with up to so many others, that correlate with it at least so much.
    public const int Partners = 4;
    public const double PartnerCorrelation = 0.4;

    /// <summary>Chains run in batches of this many sweeps, after half a batch that is thrown away.</summary>
    public const int Batch = 24;

    /// <summary>The chains agree once their means lie this share of the posterior variance from their joint mean.</summary>
    public const double Agreement = 0.01;

    // While the chains disagree each makes up to so many moves of one slot, and more where few rows leave many modes.
    public const double MostMoves = 125_000;
    public const double FewRows = 320;

    /// <summary>A slot whose inclusion probability is below this gets a coefficient of exactly 0.</summary>
    public const double Negligible = 0.01;

    // Logistic and Poisson fits.

    // Mean squares of the change that a step makes in the rows' linear predictors.
    public const double LongestStep = 1;
    public const double NearStep = 0.15;
    public const double SettledStep = 1e-3;

    /// <summary>Past this variance of the calibration's Berkson error, the slopes grow only to make up for it.</summary>
    public const double MostBerksonVariance = 9;

    /// <summary>Past this the labels are as good as separated, and further steps only flatten the expansion.</summary>
    public const double MostPredictorVariance = 64;
    public const double MostFirstDispersion = 2;

    // The corrected score takes over with so many rows for each slot, and so large a Wald statistic for each effect.
    public const double RowsPerExpanded = 50;
    public const double WaldPerEffect = 100;

    // Intervals and groups.

    /// <summary>The supports that an interval is averaged over.</summary>
    public const int Imputations = 32;

    /// <summary>Beside a wanted slot, the others' slab has this many times its variance.</summary>
    public const double SlabWidening = 4;

    /// <summary>The correlates of a wanted slot that some supports gain.</summary>
    public const int Confounders = 2;

    // A group holds an effect with this chance, and about so many at most. Its members correlate at least so much.
    public const double GroupChance = 0.95;
    public const double GroupEffects = 1.5;
    public const double GroupCorrelation = 0.5;
}
