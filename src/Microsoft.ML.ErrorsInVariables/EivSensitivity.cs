using System.Globalization;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>What changes at some scale of the noise.</summary>
public enum EivChangeKind
{
    /// <summary>The estimate passes through 0.</summary>
    Sign,

    /// <summary>An end of the interval passes through 0.</summary>
    Significance,
}

/// <summary>How the coefficients move with the size of the noise. <see cref="ToString"/> gives it as a table.</summary>
public sealed class EivSensitivity
{
    private const int ShownPoints = 5;

    internal EivSensitivity(
        bool isReliability, double level, EivSensitivityPoint[] points, EivSensitivityChange[] changes) =>
        (IsReliability, ConfidenceLevel, Points, Changes) = (isReliability, level, points, changes);

    /// <summary>
    /// Whether a scale is 1 less the reliability of the named slots. If not, it multiplies the declared noise variances.
    /// </summary>
    public bool IsReliability { get; }

    /// <summary>Whether a scale multiplies the declared chances of misclassification, and leaves other noise alone.</summary>
    public bool IsMisclassification { get; internal init; }

    /// <summary>The level of the intervals.</summary>
    public double ConfidenceLevel { get; }

    /// <summary>The fits, from a scale of 0 to the most that the data allow.</summary>
    public IReadOnlyList<EivSensitivityPoint> Points { get; }

    /// <summary>Where a sign or a significance changes, by rising scale.</summary>
    public IReadOnlyList<EivSensitivityChange> Changes { get; }

    /// <summary>Lays the curves out for a person to read.</summary>
    /// <returns>The estimates at a few scales, then the changes.</returns>
    public override string ToString()
    {
        EivSensitivityPoint[] shown =
        [
            .. Enumerable.Range(0, ShownPoints).Select(i => Points[i * (Points.Count - 1) / (ShownPoints - 1)])
                .Union(Points.Where(point => !IsReliability && point.Scale == 1))
                .OrderBy(point => point.Scale),
        ];
        string Cell(EivCoefficient slot) =>
            slot.Estimate.ToString("G4", CultureInfo.InvariantCulture) + (slot.Lower * slot.Upper > 0 ? "*" : " ");
        string[][] rows =
        [
            [IsReliability ? "Reliability" : IsMisclassification ? "Error rates ×" : "Noise variance ×", .. shown.Select(point => Place(point.Scale) + " ")],
            .. Points[0].Coefficients.Select(
                (slot, j) =>
                    (string[])[SummaryText.Plain(slot.Name), .. shown.Select(point => Cell(point.Coefficients[j]))]),
        ];
        string what = IsReliability ? "a reliability of" : IsMisclassification ? "error rates times" : "a noise variance times";
        var changes = Changes.Select(change =>
            $"The {(change.Kind == EivChangeKind.Sign ? "sign" : "significance")} of {SummaryText.Plain(change.Slot)} "
            + $"changes at {what} {Place(change.Scale)}.");
        string legend =
            FormattableString.Invariant($"* The {100 * ConfidenceLevel:0.##}% interval excludes 0. ")
            + "The last column is the most noise that the data allow.";
        var remarks = changes.DefaultIfEmpty("No sign or significance changes.");
        string[] lines = [.. SummaryText.Align(rows), legend, .. remarks];
        return string.Join(Environment.NewLine, lines);
    }

    private string Place(double scale) => (IsReliability ? 1 - scale : scale).ToString("G3", CultureInfo.InvariantCulture);
}

/// <summary>The fit at one scale of the noise.</summary>
public sealed class EivSensitivityPoint
{
    internal EivSensitivityPoint(double scale, EivCoefficient[] coefficients) =>
        (Scale, Coefficients) = (scale, coefficients);

    /// <summary>The scale; see <see cref="EivSensitivity.IsReliability"/>.</summary>
    public double Scale { get; }

    /// <summary>The slots of the curve, each with its interval. Nothing is shrunk.</summary>
    public IReadOnlyList<EivCoefficient> Coefficients { get; }
}

/// <summary>A scale of the noise at which a conclusion changes.</summary>
public sealed class EivSensitivityChange
{
    internal EivSensitivityChange(string slot, double scale, EivChangeKind kind) =>
        (Slot, Scale, Kind) = (slot, scale, kind);

    /// <summary>The slot's name.</summary>
    public string Slot { get; }

    /// <summary>The scale; see <see cref="EivSensitivity.IsReliability"/>.</summary>
    public double Scale { get; }

    /// <summary>What changes.</summary>
    public EivChangeKind Kind { get; }
}
