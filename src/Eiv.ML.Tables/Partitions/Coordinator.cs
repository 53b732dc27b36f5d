using System.Text.Json;
using Eiv.ML.Tables.Fitting;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Partitions;

/// <summary>The side that has no rows. It asks the partitions, and merges their answers.</summary>
/// <param name="silos">The way to them.</param>
/// <param name="arguments">The command line.</param>
/// <param name="notes">Told what each assumed about its own file.</param>
internal sealed class Coordinator(ISilos silos, string[] arguments, Notes notes) : Partitioning
{
    private readonly List<JsonElement> _totals = [];

    public override string Description => silos.Description;

    private Request Request => new(arguments, Description, [.. _totals]);

    public override TAll Total<TOwn, TAll>(Func<TOwn> own, Func<TOwn[], TAll> merge)
    {
        var total = merge(Ask<TOwn>(Request));
        _totals.Add(Pack(total));
        return total;
    }

    /// <summary>Has the partitions encode their rows, once the features are planned.</summary>
    public EncodedRows Encode() => EncodedRows.Merge(Ask<EncodedRows>(Request));

    /// <returns>Each partition's <see cref="Deviance.Sums"/>.</returns>
    public double[][] DevianceSums(LinearScore model) => Ask<double[]>(Request with { Model = model });

    public ITransformer Fit(
        IEstimator<ITransformer> trainer, MeasurementNoise? noise, RowView view, float[]? fill = null) =>
        silos.Fit(trainer, noise, Write(Request with { View = view, Fill = fill }));

    public EivSensitivity Sensitivity(IEstimator<ITransformer> trainer, MeasurementNoise? noise, string[] slots) =>
        silos.Sensitivity(trainer, noise, Write(Request), slots);

    private T[] Ask<T>(Request request)
    {
        var answers = Array.ConvertAll(new Vocabulary().Guard(() => silos.Ask(Write(request))), Read<Answer>);

        // A partition has come as far in the plan as this side has, and so has made all the same remarks about it.
        var (lines, warnings) = (notes.Lines, notes.Warnings);
        foreach (var answer in answers)
        {
            if (answer.Error is var (kind, message))
            {
                var file = Wording.Quote(answer.Source);
                throw new TableException(
                    kind, message.Contains(file, StringComparison.Ordinal) ? message : $"In {file}: {message}");
            }

            answer.Notes.Except(lines).ToList().ForEach(line => notes.Add($"{line} In", answer.Source));
            answer.Warnings.Except(warnings).ToList().ForEach(line => notes.Warn($"{line} In", answer.Source));
        }

        return Array.ConvertAll(answers, answer => Unpack<T>(answer.Value!.Value));
    }
}
