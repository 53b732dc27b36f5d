using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>A slot that is the product of some others, or a polynomial in one.</summary>
internal sealed record DerivedSlot(int Slot, int[] Factors, double[]? Polynomial)
{
    public double Value(ReadOnlySpan<double> factors)
    {
        double product = 1;
        foreach (double factor in factors)
        {
            product *= factor;
        }

        double sum = 0;
        for (int power = (Polynomial?.Length ?? 0) - 1; power >= 0; power--)
        {
            sum = (sum * product) + Polynomial![power];
        }

        return Polynomial is null ? product : sum;
    }
}

/// <summary>How the classes of a flag or a category are misread.</summary>
/// <param name="Slots">The slots that hold the class.</param>
/// <param name="Classes">For each class, the values of those slots.</param>
/// <param name="Rates">For each true class, the chance that it is read as each.</param>
/// <param name="Rows">The rows of each true class that the rates were estimated from; null if they were stated.</param>
internal sealed record ClassRates(int[] Slots, double[][] Classes, double[][] Rates, double[]? Rows)
{
    /// <summary>M, with a row for each reading and a column for each true class.</summary>
    public Matrix<double> ToMatrix() => Matrix<double>.Build.DenseOfColumnArrays(Rates);

    /// <summary>The same with each chance of an error multiplied by a factor.</summary>
    public ClassRates Times(double factor) => this with
    {
        Rates = [.. Rates.Select((own, truth) => own.Select((rate, read) =>
            double.Lerp(read == truth ? 1 : 0, rate, factor)).ToArray())],
    };
}

/// <summary>The moments of a true value, its reading and some other slots, in another study.</summary>
internal sealed record StudyMoments(int Slot, int[] Covariates, long Rows, double[] Means, double[] Covariance);

/// <summary>The errors that are not additive noise, by slot. <see cref="NoiseLink.Label"/> stands for the label.</summary>
internal sealed record SlotErrors
{
    public static SlotErrors None { get; } = new();

    /// <summary>The products and powers, each after its factors.</summary>
    public DerivedSlot[] Terms { get; init; } = [];

    public ClassRates[] Rates { get; init; } = [];

    public StudyMoments[] Studies { get; init; } = [];

    /// <summary>The slots whose cells may hold a limit.</summary>
    public int[] Censored { get; init; } = [];

    public int[] Instrumented { get; init; } = [];

    /// <summary>The columns that end a row and have no coefficient: the instruments, and then the auxiliaries.</summary>
    public string[] Appended { get; init; } = [];

    /// <summary>How many of those are instruments.</summary>
    public int Instruments { get; init; }

    /// <summary>The column with the true label of some rows.</summary>
    public string? LabelReference { get; init; }

    public bool HasLabelReplicates { get; init; }

    /// <summary>The slots whose error is told of here, and so must not be told of again.</summary>
    public IEnumerable<int> Covered => Terms.Select(term => term.Slot)
        .Concat(Rates.SelectMany(rates => rates.Slots))
        .Concat(Studies.Select(study => study.Slot))
        .Concat(Instrumented)
        .Where(slot => slot != NoiseLink.Label);

    /// <summary>The slots in which many rows may rightly hold one value.</summary>
    public int[] Spiked => [.. Terms.Select(term => term.Slot), .. Censored];

    /// <summary>Whether a cell that is present may be wrong in one of these ways.</summary>
    public bool HasWrongCells =>
        Rates.Length + Studies.Length + Censored.Length + Instrumented.Length > 0 || LabelReference is not null;

    /// <summary>The slots that are no terms, each as often as it is a factor of this one.</summary>
    public IEnumerable<int> Expand(int slot) => Array.Find(Terms, term => term.Slot == slot) is { } own
        ? Enumerable.Repeat(own.Factors, (own.Polynomial?.Length ?? 2) - 1).SelectMany(factors => factors.SelectMany(Expand))
        : [slot];

    /// <summary>The same where these slots start at an offset in a wider column.</summary>
    public SlotErrors Within(int offset)
    {
        int One(int slot) => slot == NoiseLink.Label ? slot : slot + offset;
        int[] All(int[] slots) => Array.ConvertAll(slots, One);
        return this with
        {
            Terms = Array.ConvertAll(Terms, term => term with { Slot = One(term.Slot), Factors = All(term.Factors) }),
            Rates = Array.ConvertAll(Rates, rates => rates with { Slots = All(rates.Slots) }),
            Studies = Array.ConvertAll(Studies, own => own with { Slot = One(own.Slot), Covariates = All(own.Covariates) }),
            Censored = All(Censored),
            Instrumented = All(Instrumented),
        };
    }
}
