using Eiv.ML.Tables.Columns;

namespace Eiv.ML.Tables.Sums;

/// <summary>The column options of a fit, resolved among the columns that were summed.</summary>
internal sealed class SummedChoice
{
    private readonly FeatureNames _names;

    public SummedChoice(IReadOnlyList<Part> parts, ColumnArguments columns)
    {
        var all = parts.SelectMany(part => part.Layout.Features, (_, own) => own.Feature)
            .DistinctBy(feature => feature.Name)
            .ToList();
        _names = new(all, parts[0].Layout.Label);
        var keptIn = Many("--keep-in", columns.KeptIn);
        var pool = columns.Features.Length > 0
            ? Many("--features", columns.Features)
            : all.ConvertAll(feature => feature.Name);
        Names = [.. pool.Union(keptIn).Except(Many("--ignore", columns.Ignore))];
        KeptIn = keptIn.ToHashSet();
        Bases = ColumnNames.Bases(columns.Bases, IsName, name => Feature("--base", _names.One("--base", name)));
    }

    /// <summary>The columns to fit, in the order of the results.</summary>
    public IReadOnlyList<string> Names { get; }

    public IReadOnlySet<string> KeptIn { get; }

    public IReadOnlyDictionary<string, string> Bases { get; }

    private bool IsName(string name) => _names.Find(name) is not null;

    private List<string> Many(string option, string[] lists) =>
        [.. lists.SelectMany(list => _names.Many(option, list, _ => true)).Select(position => Feature(option, position))];

    private string Feature(string option, int position) => position == _names.Label
        ? throw TableException.BadUsage($"{option} names the label {Wording.Quote(_names[position])}. Take it out.")
        : _names[position];
}
