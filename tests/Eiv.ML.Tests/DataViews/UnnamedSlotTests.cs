using Microsoft.ML.Data;

namespace Eiv.ML.Tests.DataViews;

public sealed class UnnamedSlotTests
{
    private static readonly Dataset Drawn = new Design(400, 3, [1, 1], 0.3, 1, NoiseSd: 0.3).Draw(1);
    private static readonly Dataset Data = Drawn.WithColumn(row => Drawn.Z[row][0] * Drawn.Z[row][2]) with
    {
        ScalarColumns = new() { ["Truth"] = [.. Drawn.Clean.Select((row, i) => i % 2 == 0 ? row[0] : float.NaN)] },
    };

    public static TheoryData<string, string> Cases
    {
        get
        {
            TheoryData<string, string> cases = [];
            foreach (string kind in
                (string[])["sizes", "two kinds", "correlation", "label", "interaction", "reference", "ratio"])
            {
                cases.Add(kind, "Features");
                cases.Add(kind, "Raw");
            }

            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_declaration_names_them_by_the_input_column_and_their_index(string kind, string input)
    {
        var ml = new MLContext(0);
        var pipeline = ml.Transforms.EstimateNoiseVariance("Features", input, Noise(kind, slot => $"{input}[{slot}]"))
            .Append(ml.Regression.Trainers.ErrorsInVariables());

        EivSummary summary = pipeline.Fit(Unnamed(input)).GetEivSummary();

        Close.All(Data.Fit(Noise(kind, slot => $"x{slot}")).Estimates(), summary.Estimates(), 1e-9);
    }

    [Fact]
    public void Another_column_is_refused_with_a_name_that_works()
    {
        var transform = new MLContext(0).Transforms.EstimateNoiseVariance(
            noise: Noise("sizes", slot => $"Features[{slot}]").WithCorrelation(0.5, "Other[0]", "Features[1]"));

        Says.Error<ArgumentException>(() => transform.Fit(Unnamed("Features")), "'Other[0]'", "names are 'Features[0]'");
    }

    private static GeneratedView Unnamed(string column) => new GeneratedView(Data.Y.Length, true)
        .Scalar("Label", row => Data.Y[row])
        .Scalar("Truth", row => Data.ScalarColumns["Truth"][row])
        .Vector(column, 4, (long row, ref VBuffer<float> value) => new VBuffer<float>(4, Data.Z[row]).CopyTo(ref value));

    private static MeasurementNoise Noise(string kind, Func<int, string> name)
    {
        Dictionary<string, double> first = new() { [name(0)] = 0.09 }, second = new() { [name(1)] = 0.9 };
        var sizes = MeasurementNoise.FromVariances(new Dictionary<string, double>(first) { [name(1)] = 0.09 });
        return kind switch
        {
            "two kinds" => MeasurementNoise.FromVariances(first).And(MeasurementNoise.FromReliabilities(second)),
            "correlation" => sizes.WithCorrelation(0.5, name(0), name(1)),
            "label" => sizes.WithLabelError(0.3).WithLabelCorrelation(0.5, name(1)),
            "interaction" => sizes.WithInteraction(name(0), name(2), name(3)),
            "reference" => MeasurementNoise.FromReference(name(0), "Truth"),
            "ratio" => MeasurementNoise.FromVarianceRatios(new Dictionary<string, double> { [name(0)] = 10 }),
            _ => sizes,
        };
    }
}
