using Microsoft.ML.Data;
using static Eiv.ML.Benchmarks.Timing;

namespace Eiv.ML.Benchmarks;

/// <summary>Corrected fits with their intervals, beside the uncorrected fits that they replace.</summary>
internal sealed class RivalStudy(Report report, Arguments arguments)
{
    private static readonly double[] Five = [1, -1, 0.75, -0.5, 0.5];

    /// <summary>Each with the most time that it may take, as a multiple of stock L-BFGS's.</summary>
    public static (string Name, FamilyDesign Design, double Most)[] BesideStock { get; } =
    [
        .. from family in (EivFamily[])[EivFamily.Logistic, EivFamily.Poisson]
           from row in ((int N, int P, double Missing, double Most)[])
               [(200_000, 20, 0, 1.2), (200_000, 20, 0.1, 4), (50_000, 200, 0, 2), (20_000, 100, 0.1, 5)]
           select ($"{family}-{row.P}{(row.Missing > 0 ? "-gaps" : "")}", Of(family, row.N, row.P, row.Missing), row.Most),
    ];

    public static (string Name, FamilyDesign Design)[] ManyFeatures { get; } =
    [
        ("50-effects", new(EivFamily.Linear, new(300, 500, [.. Enumerable.Repeat(0.15, 50)], 0.25, 1, NoiseSd: 0.4))),
        ("Linear-500-gaps", Of(EivFamily.Linear, 500, 500, 0.15)),
        ("Linear-100-gaps", Of(EivFamily.Linear, 2000, 100, 0.1, rho: 0.7)),
        ("Linear-200-gaps", Of(EivFamily.Linear, 50_000, 200, 0.1)),
        ("Logistic-200", Of(EivFamily.Logistic, 50_000, 200, 0)),
        ("Logistic-100-gaps", Of(EivFamily.Logistic, 20_000, 100, 0.1)),
    ];

    public static FamilyData Draw(FamilyDesign design) =>
        design.Family == EivFamily.Linear ? new(design.Family, design.Features.Draw(1)) : design.Draw(1);

    public static IEstimator<ITransformer> Pipeline(MLContext ml, FamilyData data, MeasurementNoise? noise) =>
        data.Family == EivFamily.Linear ? data.Rows.Pipeline(ml, noise) : data.Pipeline(ml, noise);

    public void Run()
    {
        foreach (var (_, design, most) in BesideStock.Where(row => arguments.Wants("stock", row.Name)))
        {
            Stock(design, most);
        }

        foreach (var (_, design) in ManyFeatures.Where(row => arguments.Wants("glmnet", $"glmnet-{row.Name}")))
        {
            Glmnet(design);
        }
    }

    private static FamilyDesign Of(EivFamily family, int rows, int slots, double missing, double rho = 0.5)
    {
        double[] effects = Array.ConvertAll(Five, effect => family == EivFamily.Poisson ? 0.4 * effect : effect);
        return new(family, new(rows, slots, effects, rho, 1, NoiseSd: 0.4, Missing: missing));
    }

    private static string Describe(FamilyDesign design) => $"{design.Family}, {design.Features.N:N0} × {design.Features.P}"
        + (design.Features.Effects.Length > Five.Length ? $", {design.Features.Effects.Length} effects" : "")
        + (design.Features.Missing > 0 ? $", {100 * design.Features.Missing}% gaps" : "");

    private static (double Seconds, string Error) Ours(MLContext ml, FamilyDesign design, FamilyData data, IDataView view)
    {
        var pipeline = Pipeline(ml, data, design.Noise);
        ITransformer? model = null;
        double seconds = Warm(() => model = pipeline.Fit(view), 3);
        return (seconds, $"error of θ {Math.Sqrt(design.Features.SquaredError(model!.GetEivSummary().Estimates())):F3}");
    }

    /// <summary>A stock trainer drops every row with a gap, so its gaps are filled with the mean first.</summary>
    private void Stock(FamilyDesign design, double most)
    {
        var ml = new MLContext(0);
        FamilyData data = Draw(design);
        IDataView view = UserData.Load(ml, data.Rows);
        IEstimator<ITransformer> stock = design.Family == EivFamily.Logistic
            ? ml.Transforms.Conversion.ConvertType("Label", outputKind: DataKind.Boolean)
                .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression())
            : ml.Regression.Trainers.LbfgsPoissonRegression();
        var fill = ml.Transforms.ReplaceMissingValues(
            "Features", replacementMode: Microsoft.ML.Transforms.MissingValueReplacingEstimator.ReplacementMode.Mean);
        stock = design.Features.Missing > 0 ? fill.Append(stock) : stock;
        var (ours, error) = Ours(ml, design, data, view);
        double theirs = Warm(() => stock.Fit(view), 2);
        string result = report.Check(ours <= most * theirs, $"{ours / theirs:F1} × as long");
        Report.Row(Describe(design), Show(ours), $"L-BFGS {Show(theirs)}", result, error);
    }

    private void Glmnet(FamilyDesign design)
    {
        var ml = new MLContext(0);
        FamilyData data = Draw(design);
        IDataView view = UserData.Load(ml, data.Rows);
        var (ours, error) = Ours(ml, design, data, view);
        double intervals = new Stages(ml, design.Family).CostOfIntervals(view, design.Noise);
        double? peer = Peer.GlmnetOf(data.Rows, design.Family == EivFamily.Linear ? "gaussian" : "binomial")?[0];
        Report.Row(
            Describe(design),
            Show(ours),
            peer is null ? "peer absent" : $"cv.glmnet {Show(peer.Value)}",
            peer is null ? "" : report.Check(peer >= 12 * ours, $"{peer / ours:F1} × faster"),
            $"{error}; {report.Check(intervals <= 1, $"intervals add {intervals:P0}")}");
    }
}
