using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Prediction;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>
/// A summary as versioned JSON. Saved models hold these names, so the records below may gain fields but never lose or
/// rename one.
/// </summary>
internal static partial class SummaryJson
{
    public const int FormatVersion = 2;

    public static string Write(EivSummary summary) => JsonSerializer.Serialize(
        new Document(
            FormatVersion,
            summary.Method,
            summary.Kind,
            summary.LabelName,
            summary.Intercept,
            summary.RowsUsed,
            summary.RowsWithoutLabel,
            summary.RowsWithZeroWeight,
            summary.Lambda,
            summary.Mu,
            summary.Tau,
            summary.Objective,
            summary.DualityGap,
            summary.ConfidenceLevel,
            summary.SimultaneousIntervals,
            summary.CalibratedForNoisyInputs,
            [.. summary.Warnings],
            SlotsOf(summary.Coefficients),
            [.. summary.Path.Select(point => new Point(point.Tau, point.Mu, point.CorrectedLoss, point.Coefficients))],
            summary.InterceptStandardError,
            summary.InterceptLower,
            summary.InterceptUpper,
            summary.InterceptPValue,
            summary.RSquared,
            summary.ResidualStandardDeviation,
            summary.Notes.Count == 0 ? null : [.. summary.Notes],
            summary.Categories.Count == 0 ? null : [.. summary.Categories.Select(Block.Of)],
            summary.Coefficients is SparseCoefficients sparse ? new(sparse.Column, sparse.Count) : null,
            summary.Family,
            summary.ExposureName,
            [.. summary.Diagnostics.Select(Diagnostic.Of)],
            [.. summary.Covariances.Select(matrix => matrix.Block)],
            summary.EstimatedRanges,
            summary.EffectGroups.Count == 0 ? null : [.. summary.EffectGroups.Select(Group.Of)],
            summary.NamedSlots.Length == 0 ? null : summary.NamedSlots,
            summary.Prediction,
            summary.Survival is null ? null : SavedSurvival.Of(summary.Survival)),
        Context.Default.Document);

    /// <summary>The version alone, which can be read whatever else a later format changes.</summary>
    /// <exception cref="JsonException">The text is not a summary.</exception>
    public static int VersionOf(ReadOnlySpan<byte> json) =>
        JsonSerializer.Deserialize(json, Context.Default.Header) is { FormatVersion: >= 1 and int version }
            ? version
            : throw new JsonException("It has no format version.");

    /// <exception cref="JsonException">The text is not a summary.</exception>
    public static EivSummary Read(ReadOnlySpan<byte> json)
    {
        Document saved = JsonSerializer.Deserialize(json, Context.Default.Document)!;
        if (saved.Warnings.Contains(null) || saved.Coefficients.Contains(null) || saved.Path.Contains(null)
            || saved.Categories?.Contains(null) == true || saved.Diagnostics?.Contains(null) == true
            || saved.EffectGroups?.Contains(null) == true)
        {
            throw new JsonException("One of its lists holds null.");
        }

        int width = saved.SparseColumn?.SlotCount ?? saved.Coefficients.Length;
        return new()
        {
            Family = saved.Family,
            ExposureName = saved.ExposureName,
            Method = saved.Method,
            Kind = saved.Kind,
            LabelName = saved.LabelName,
            Intercept = saved.Intercept,
            InterceptStandardError = saved.InterceptStandardError,
            InterceptLower = saved.InterceptLower,
            InterceptUpper = saved.InterceptUpper,
            InterceptPValue = saved.InterceptPValue,
            RSquared = saved.RSquared,
            ResidualStandardDeviation = saved.ResidualStandardDeviation,
            RowsUsed = saved.RowsUsed,
            RowsWithoutLabel = saved.RowsWithoutLabel,
            RowsWithZeroWeight = saved.RowsWithZeroWeight,
            Lambda = saved.Lambda,
            Mu = saved.Mu,
            Tau = saved.Tau,
            Objective = saved.Objective,
            DualityGap = saved.DualityGap,
            ConfidenceLevel = saved.ConfidenceLevel,
            SimultaneousIntervals = saved.SimultaneousIntervals,
            CalibratedForNoisyInputs = saved.CalibratedForNoisyInputs,
            Diagnostics = saved.Diagnostics?.Select(found => found.ToDiagnostic()).ToArray() ??
            [
                .. saved.Warnings.Select(warning => EivDiagnostic.OfText(warning)),
                .. (saved.Notes ?? []).OfType<string>().Select(note => EivDiagnostic.OfText(note, isNote: true)),
            ],
            Coefficients = CoefficientsOf(saved),
            Categories = [.. (saved.Categories ?? []).Select(block => block.ToCategory(width))],
            Covariances = [.. (saved.Covariances ?? []).Select(block => block?.FitsIn(width) == true
                ? new EivCovariance(block)
                : throw new JsonException("One of its covariance matrices does not fit the coefficients."))],
            EstimatedRanges = saved.EstimatedRanges,
            EffectGroups = [.. (saved.EffectGroups ?? []).Select(group => group.ToGroup(width, saved.Family))],
            NamedSlots = saved.NamedSlots ?? [],
            Survival = saved.Survival?.ToSurvival(),
            Prediction = saved.Prediction?.FitsIn(width) != false
                ? saved.Prediction
                : throw new JsonException("What it holds for predictions does not fit the coefficients."),
            Path = [.. saved.Path.Select(point => new EivPathPoint
            {
                Tau = point.Tau,
                Mu = point.Mu,
                CorrectedLoss = point.CorrectedLoss,
                Coefficients = point.Coefficients,
            })],
        };
    }

    public static string Write(EivDiagnostic diagnostic) =>
        JsonSerializer.Serialize(Diagnostic.Of(diagnostic), Context.Default.Diagnostic);

    /// <exception cref="JsonException">The text is not a diagnostic.</exception>
    public static EivDiagnostic ReadDiagnostic(string json) =>
        JsonSerializer.Deserialize(json, Context.Default.Diagnostic)?.ToDiagnostic() ?? throw new JsonException();

    private static Slot[] SlotsOf(IReadOnlyList<EivCoefficient> coefficients) => coefficients is SparseCoefficients sparse
        ? [.. sparse.Listed.Select(entry => Slot.Of(entry.Value) with { Index = entry.Key })]
        : [.. coefficients.Select(Slot.Of)];

    private static IReadOnlyList<EivCoefficient> CoefficientsOf(Document saved)
    {
        EivCoefficient[] listed =
            Array.ConvertAll(saved.Coefficients, slot => slot.ToCoefficient(saved.FormatVersion, saved.Family));
        if (saved.SparseColumn is not var (name, count))
        {
            return listed;
        }

        int[] indices = Array.ConvertAll(saved.Coefficients, slot => slot.Index ?? -1);
        return indices.Prepend(-1).Zip(indices.Append(count)).All(pair => pair.First < pair.Second)
            ? new SparseCoefficients(name, count, saved.Kind, saved.Family, indices.Zip(listed))
            : throw new JsonException("The indices of its coefficients do not rise within the column.");
    }

    private sealed record Header(int FormatVersion);

    private sealed record Document(
        int FormatVersion,
        EivMethod Method,
        EivFitKind Kind,
        string LabelName,
        double Intercept,
        long RowsUsed,
        long RowsWithoutLabel,
        long RowsWithZeroWeight,
        double? Lambda,
        double? Mu,
        double? Tau,
        double? Objective,
        double? DualityGap,
        double? ConfidenceLevel,
        bool SimultaneousIntervals,
        bool CalibratedForNoisyInputs,
        string[] Warnings,
        Slot[] Coefficients,
        Point[] Path,
        double? InterceptStandardError = null,
        double? InterceptLower = null,
        double? InterceptUpper = null,
        double? InterceptPValue = null,
        double? RSquared = null,
        double? ResidualStandardDeviation = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] string[]? Notes = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] Block[]? Categories = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] WideColumn? SparseColumn = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] EivFamily Family = EivFamily.Linear,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] string? ExposureName = null,
        Diagnostic[]? Diagnostics = null,
        CovarianceBlock[]? Covariances = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] int[]? EstimatedRanges = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] Group[]? EffectGroups = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] int[]? NamedSlots = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] PredictionSpread? Prediction = null,
        SavedSurvival? Survival = null);

    private sealed record Group(int[] Slots, double[] Weights, Slot JointEffect)
    {
        public static Group Of(EivEffectGroup group) =>
            new([.. group.Slots], [.. group.Weights], Slot.Of(group.JointEffect));

        public EivEffectGroup ToGroup(int width, EivFamily family) =>
            Slots.Length == Weights.Length && Slots.All(slot => (uint)slot < width)
                ? new() { Slots = Slots, Weights = Weights, JointEffect = JointEffect.ToCoefficient(FormatVersion, family) }
                : throw new JsonException("One of its groups does not fit the coefficients.");
    }

    private sealed record Diagnostic(
        string Code, bool IsNote, string[] SlotNames, double[] Figures, string Message, Term[] Terms)
    {
        public static Diagnostic Of(EivDiagnostic found) =>
            new(found.Code, found.IsNote, [.. found.SlotNames], [.. found.Figures], found.Message, found.Terms);

        public EivDiagnostic ToDiagnostic() => !SlotNames.Contains(null)
            && Terms.All(term => term is { Start: >= 0, Length: >= 0 } && term.Length <= Message.Length - term.Start)
            ? new(Code, IsNote, SlotNames, Figures, Message, Terms)
            : throw new JsonException("One of its diagnostics does not fit its message.");
    }

    /// <summary>
    /// Says that the coefficients have indices, and leave out the slots that have no name and nothing to tell.
    /// </summary>
    private sealed record WideColumn(string Name, int SlotCount);

    private sealed record Block(
        string Name, int FirstSlot, int SlotCount, int? BaseSlot, double? FStatistic, int? DegreesOfFreedom, double? PValue)
    {
        public static Block Of(EivCategory block) =>
            new(block.Name, block.FirstSlot, block.SlotCount, block.BaseSlot, block.FStatistic, block.DegreesOfFreedom,
                block.PValue);

        public EivCategory ToCategory(int width) =>
            FirstSlot < 0 || SlotCount > width - FirstSlot || BaseSlot < FirstSlot || BaseSlot >= FirstSlot + SlotCount
            ? throw new JsonException("One of its categories lies outside the coefficients.")
            : new()
            {
                Name = Name,
                FirstSlot = FirstSlot,
                SlotCount = SlotCount,
                BaseSlot = BaseSlot,
                FStatistic = FStatistic,
                DegreesOfFreedom = DegreesOfFreedom,
                PValue = PValue,
            };
    }

    /// <summary>
    /// Most slots of a wide model have only a name and a 0, so the rest is left out where it says nothing.
    /// </summary>
    private sealed record Slot(
        string Name,
        double Estimate,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double? StandardError = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double? Lower = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double? Upper = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double? PValue = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double MissingRate = 0,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double NoiseVariance = 0,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double? InclusionProbability = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double? DebiasedEstimate = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] int? Index = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double? Ratio = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double? RatioLower = null,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double? RatioUpper = null)
    {
        public static Slot Of(EivCoefficient slot) => new(
            slot.Name,
            slot.Estimate,
            slot.StandardError,
            slot.Lower,
            slot.Upper,
            slot.PValue,
            slot.MissingRate,
            slot.NoiseVariance,
            slot.InclusionProbability,
            slot.DebiasedEstimate,
            Ratio: slot.Ratio,
            RatioLower: slot.RatioLower,
            RatioUpper: slot.RatioUpper);

        public EivCoefficient ToCoefficient(int version, EivFamily family) => new()
        {
            Family = family,
            Name = Name,
            Estimate = Estimate,
            StandardError = StandardError,
            Lower = Lower,
            Upper = Upper,
            PValue = PValue,
            MissingRate = MissingRate,
            NoiseVariance = NoiseVariance,
            InclusionProbability = InclusionProbability,

            // Format 1 has only the interval that is centred on it.
            DebiasedEstimate = version == 1 ? (Lower + Upper) / 2 : DebiasedEstimate,
        };
    }

    private sealed record Point(double Tau, double Mu, double CorrectedLoss, IReadOnlyDictionary<int, double> Coefficients);

    [JsonSourceGenerationOptions(
        PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        UseStringEnumConverter = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true)]
    [JsonSerializable(typeof(Header))]
    [JsonSerializable(typeof(Document))]
    private sealed partial class Context : JsonSerializerContext;
}
