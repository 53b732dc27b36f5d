using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>A slot that is the product of a noisy slot and an exact one.</summary>
internal sealed record Product(int Slot, int Noisy, int Exact);

/// <summary>A declaration of several kinds, or with correlations, products or an error in the label, by slot.</summary>
/// <param name="Parts">The kinds.</param>
/// <param name="Links">The declared correlations.</param>
/// <param name="Products">The products.</param>
/// <param name="Declaration">What the user said.</param>
internal sealed record MixedNoise(
    DeclaredNoise[] Parts, NoiseLink[] Links, Product[] Products, NoiseDeclaration Declaration)
{
    public SlotErrors Errors { get; init; } = SlotErrors.None;

    public static MixedNoise Of(NoiseDeclaration declaration, SlotFinder finder)
    {
        Dictionary<(int, int), double> pairs = [];
        foreach (var (value, names, isWithLabel) in declaration.Correlations)
        {
            int[] slots = [.. names.SelectMany(name => finder.Find(name, "A correlation of errors")).Distinct().Order()];
            if (slots.Length < (isWithLabel ? 1 : 2))
            {
                throw Phrase.Refusal($"A correlation of errors names only '{names[0]}'. Name at least two [slots].");
            }

            for (int a = 0; a < slots.Length; a++)
            {
                foreach (int other in isWithLabel ? [NoiseLink.Label] : slots[(a + 1)..])
                {
                    pairs[(slots[a], other)] = value;
                }
            }
        }

        NoiseLink[] links = [.. pairs.Where(pair => pair.Value != 0)
            .Select(pair => new NoiseLink(pair.Key.Item1, pair.Key.Item2, pair.Value))];
        RequireCovariance(links, finder.Slots);
        int One(string name) => NoiseDeclaration.OneSlot(finder, name, "An interaction");
        Product Found(DeclaredProduct product) => new(One(product.Product), One(product.Noisy), One(product.Exact));
        Product[] products = Array.ConvertAll(declaration.Products, Found);
        DeclaredNoise[] parts = Array.ConvertAll(declaration.Parts, part => part.For(finder));
        var referenced = parts.Where(part => part.Source == NoiseSource.Reference).SelectMany(part => part.Named);
        SlotErrors errors = new ErrorSlots(finder).Of(declaration.Further ?? new(), products);
        var calibrated = referenced.Concat(errors.Studies.Select(study => study.Slot)).Concat(errors.Instrumented);
        if (calibrated.Intersect(errors.Terms.SelectMany(term => term.Factors)).ToArray() is [_, ..] both)
        {
            Compatibility.Check([Capability.Interaction, Capability.ReferencedFactor], finder.Slots.List(both));
        }

        return new(parts, links, products, declaration) { Errors = errors };
    }

    /// <summary>Each set of slots that correlations connect must have a matrix with no negative eigenvalue.</summary>
    private static void RequireCovariance(NoiseLink[] links, SlotNames names)
    {
        var neighbours = links.SelectMany(link => (NoiseLink[])[link, new(link.Second, link.First, link.Correlation)])
            .ToLookup(link => link.First);
        HashSet<int> seen = [];
        foreach (int start in neighbours.Select(group => group.Key).Where(seen.Add))
        {
            List<int> block = [start];
            for (int i = 0; i < block.Count; i++)
            {
                block.AddRange(neighbours[block[i]].Select(link => link.Second).Where(seen.Add));
            }

            var positions = block.Index().ToDictionary(slot => slot.Item, slot => slot.Index);
            Matrix<double> matrix = (1 + 1e-9) * Matrix<double>.Build.DenseIdentity(block.Count);
            foreach (NoiseLink link in block.SelectMany(slot => neighbours[slot]))
            {
                matrix[positions[link.First], positions[link.Second]] = link.Correlation;
            }

            if (!Cholesky.Factor(matrix.ToView(), Workers.Serial))
            {
                string label = block.Remove(NoiseLink.Label) ? " and the label" : "";
                throw Phrase.Refusal(
                    $"The correlations of the errors of {names.List([.. block.Order()])}{label} are not those of any "
                    + $"covariance matrix. Two errors that both follow a third must follow each other too: "
                    + $"give that correlation, or lower the others.");
            }
        }
    }
}
