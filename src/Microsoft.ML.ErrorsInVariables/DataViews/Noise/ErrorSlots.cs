using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Finds the slots that a declaration of further errors names.</summary>
internal sealed class ErrorSlots(SlotFinder finder)
{
    /// <param name="declared">The declaration.</param>
    /// <param name="interactions">The products that were declared as interactions.</param>
    public SlotErrors Of(FurtherErrors declared, Product[] interactions)
    {
        var errors = new SlotErrors
        {
            Terms = InOrder(
            [
                .. interactions.Select(product => new DerivedSlot(product.Slot, [product.Noisy, product.Exact], null)),
                .. declared.Terms.Select(Term),
            ]),
            Rates = [.. declared.Rates.Select(Stated), .. declared.Studies.Where(own => own.Counts is not null).Select(Counted)],
            Studies = [.. declared.Studies.Where(own => own.Counts is null).Select(Study)],
            Censored = Array.ConvertAll(declared.Limits, limits => One(limits.Slot, "The censoring")),
            Instrumented = [.. declared.Instruments.SelectMany(own => finder.Find(own.Slot, "An instrument")).Distinct()],
            Appended = declared.Appended,
            Instruments = declared.Instruments.SelectMany(own => own.Columns).Distinct().Count(),
            LabelReference = declared.LabelReferences.FirstOrDefault(),
            HasLabelReplicates = declared.LabelReplicates.Length > 0,
        };

        // A term that has instruments of its own is no longer told of by its factors.
        errors = errors with { Terms = Array.FindAll(errors.Terms, term => !errors.Instrumented.Contains(term.Slot)) };
        var repeats = errors.Covered.Concat(errors.Censored.Where(slot => slot != NoiseLink.Label)).CountBy(slot => slot);
        return repeats.Where(slot => slot.Value > 1).Select(slot => slot.Key).ToArray() is [_, ..] twice
            ? throw Phrase.Refusal($"The error of {finder.Slots.List(twice)} is declared in two ways. Keep one.")
            : errors;
    }

    private int One(string? name, string user) => name is null ? NoiseLink.Label : NoiseDeclaration.OneSlot(finder, name, user);

    private DerivedSlot Term(DeclaredTerm term) =>
        new(One(term.Slot, "A product"), Array.ConvertAll(term.Factors, name => One(name, "A product")), term.Polynomial);

    private DerivedSlot[] InOrder(List<DerivedSlot> waiting)
    {
        List<DerivedSlot> ordered = [];
        while (waiting.Find(term => !waiting.Exists(other => term.Factors.Contains(other.Slot))) is { } ready)
        {
            ordered.Add(ready);
            waiting.Remove(ready);
        }

        return waiting.Count == 0 ? [.. ordered] : throw Phrase.Refusal(
            $"The product in {finder.Slots.List([waiting[0].Slot])} is among its own factors. Name only other [slots].");
    }

    private StudyMoments Study(DeclaredStudy study)
    {
        const string User = "The validation study";
        int[] covariates = Array.ConvertAll(study.Covariates, name => One(name, User));
        return new(One(study.Slot, User), covariates, study.Rows, study.Means, study.Covariance);
    }

    private ClassRates Stated(DeclaredRates rates) => OfFlag(
        One(rates.Slot, "The misclassification"),
        [[rates.Specificity, 1 - rates.Specificity], [1 - rates.Sensitivity, rates.Sensitivity]]);

    private ClassRates Counted(DeclaredStudy study)
    {
        double[] rows = Array.ConvertAll(study.Counts!, read => read.Sum());
        double[][] rates = [.. study.Counts!.Zip(rows, (read, total) => Array.ConvertAll(read, count => count / total))];
        int[] slots = study.Slot is null ? [NoiseLink.Label] : finder.Find(study.Slot, "The validation study");
        if (slots.Length == 1 && rows.Length == 2)
        {
            return OfFlag(slots[0], rates) with { Rows = rows };
        }

        // With one class more than there are slots, the first is the base level, at which they are all 0.
        double[][] oneHot = Matrix<double>.Build.DenseIdentity(slots.Length).ToRowArrays();
        return rows.Length - slots.Length is 0 or 1
            ? new(slots, rows.Length > slots.Length ? [new double[slots.Length], .. oneHot] : oneHot, rates, rows)
            : throw Phrase.Refusal(
                $"The validation study has {rows.Length} classes, but '{study.Slot}' has {slots.Length} [slots]. "
                + $"Encode both with the same levels.");
    }

    /// <summary>In a category of two levels, the other slot is the flag's complement.</summary>
    private ClassRates OfFlag(int slot, double[][] rates) =>
        Array.Find(finder.Groups, group => group.IsEncoded && group.Slots.Contains(slot)) switch
        {
            null or { Count: 1 } => new([slot], [[0], [1]], rates, null),
            { Count: 2 } pair => new([slot, pair.Slots.Single(other => other != slot)], [[0, 1], [1, 0]], rates, null),
            var group => throw Phrase.Refusal(
                $"Two rates cannot describe the errors of '{group.Name}', which has {group.Count} levels. "
                + $"Give a reference or a validation study for it."),
        };
}
