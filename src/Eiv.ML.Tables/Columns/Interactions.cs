namespace Eiv.ML.Tables.Columns;

/// <summary>Makes the products that --interaction asks for.</summary>
internal static class Interactions
{
    public const string Option = "--interaction";

    /// <returns>One feature for each pair of slots, so a category gives one for each level but its base.</returns>
    public static List<Feature> Plan(
        IEnumerable<string> arguments, IReadOnlyList<Feature> features, string label, Notes notes)
    {
        var names = new FeatureNames(features, label);
        var taken = features.SelectMany(feature => feature.SlotNames).ToHashSet();
        var products = new List<Feature>();
        foreach (var argument in arguments)
        {
            var (first, second) = Parse(argument, names, features);
            foreach (var (a, b) in first.SlotNames.SelectMany(_ => second.SlotNames, (a, b) => (a, b)))
            {
                if (taken.Contains($"{b}:{a}") || !taken.Add($"{a}:{b}"))
                {
                    throw TableException.BadUsage(
                        $"{Option} {Wording.Quote(argument)}: the fit has that product already. "
                        + "Give it once, and leave out a column of its name with --ignore.");
                }

                products.Add(new($"{a}:{b}", [], Factors: [a, b]) { Term = $"{first.Name}:{second.Name}" });
            }

            foreach (var factor in new[] { first, second }.Distinct().Where(factor => factor.Origin is not null))
            {
                notes.Warn(
                    "In a product these are measured from an origin, so the other factor's coefficient holds there",
                    $"{factor.Name} = {factor.Origin}");
            }
        }

        return products;
    }

    private static (Feature First, Feature Second) Parse(
        string argument, FeatureNames names, IReadOnlyList<Feature> features)
    {
        int[] factors =
            [.. FeatureNames.Split(argument, name => names.Find(name) is not null).Select(name => names.One(Option, name))];
        if (factors is not [var first, var second] || factors.Contains(names.Label))
        {
            throw TableException.BadUsage(
                $"{Option} {Wording.Quote(argument)}: give two features, as in {Option} dose,sex. Repeat it for more.");
        }

        return first == second && features[first].Categories is not null
            ? throw TableException.BadUsage($"{Option} {Wording.Quote(argument)}: a category times itself is nothing new.")
            : (features[first], features[second]);
    }
}
