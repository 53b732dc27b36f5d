using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Sums;

/// <summary>Makes one feature out of what each part saw of a column, as if the rows had been in one file.</summary>
internal sealed class FeatureAligner
{
    private readonly string _name;
    private readonly List<(Part Part, PartFeature Own)> _seen;

    public FeatureAligner(string name, IReadOnlyList<Part> parts)
    {
        _name = name;
        if (parts.FirstOrDefault(part => part.Find(name) is null) is { } lacking)
        {
            throw TableException.BadData(
                $"Column {Wording.Quote(name)} is in {parts.First(part => part.Find(name) is not null).Quoted} but not in "
                + $"{lacking.Quoted}. Leave it out with --ignore, or sum that part again with the name in --features.");
        }

        _seen = [.. parts.Select(part => (Part: part, Own: part.Find(name)!)).Where(pair => pair.Own.Rows() > 0)];
    }

    public bool HasErrors => _seen.Exists(pair => pair.Own.HasErrors);

    /// <param name="givenBase">The level that --base gives.</param>
    /// <param name="notes">Told of the base level, or why the column is left out.</param>
    /// <returns>Null if the column has no values, or one level only.</returns>
    public Feature? Align(string? givenBase, Notes notes)
    {
        if (_seen.Count == 0)
        {
            notes.Add("Left out, having no values", _name);
            return null;
        }

        RequireAlike(
            own => own.Feature.Categories is null ? "numbers" : "categories",
            "If its numbers are codes, give --categorical");
        RequireAlike(own => Wording.Count(own.Feature.Columns.Count, "reading"), "Give the same --replicates");
        RequireAlike(own => own.HasErrors ? "standard errors" : "no standard errors", "Give the same --standard-error");
        RequireAlike(own => own.Feature.Symbol is { } sign ? $"a {sign} sign" : "no unit sign", "Use one unit");
        var first = _seen[0].Own.Feature;
        if (givenBase is not null && (first.Categories is null || _seen.Exists(pair => pair.Own.IsFlag())))
        {
            throw TableException.BadUsage($"--base names {Wording.Quote(_name)}, which has no levels to choose from.");
        }

        return first.Categories is null ? first with { Origin = _seen.Min(pair => pair.Own.Feature.Origin) }
            : AlignLevels(givenBase, notes) is { } categories ? first with { Categories = categories }
            : null;
    }

    private string[]? AlignLevels(string? givenBase, Notes notes)
    {
        var levels = Levels();
        var texts = levels.ConvertAll(level => level.Text);
        if (_seen.Find(pair => pair.Own.IsFlag()).Part is { } flagged)
        {
            return texts is [var mark] ? ["", mark] : throw TableException.BadData(
                $"Column {Wording.Quote(_name)} has one value in {flagged.Quoted}, where its empty cells were read as 0, "
                + $"but the parts together have {Wording.List(texts)}. Give --categorical when you sum that part.");
        }

        if (texts.Count < 2)
        {
            notes.Add("Left out, having one value only", _name);
            return null;
        }

        var baseLevel = givenBase is null
            ? levels.MaxBy(level => level.Rows)!.Text
            : texts[Categories.FindBase(texts, _name, givenBase)];
        Categories.NoteBase(notes, _name, baseLevel);
        return [baseLevel, .. texts.Where(text => text != baseLevel)];
    }

    private List<Level> Levels()
    {
        var isVerbatim = _seen.TrueForAll(pair => pair.Own.IsVerbatim);
        var sightings = _seen.SelectMany(pair => pair.Own.Feature.Categories!.Skip(1).Zip(
            pair.Own.Spreads, (text, spread) => new Level(text, (long)Math.Round(spread.Count * spread.Mean), pair.Part)));
        var levels = new List<Level>();
        var groups = sightings.GroupBy(level => isVerbatim ? level.Text : Cells.Key(level.Text));
        foreach (var alike in groups.OrderBy(level => level.Key, StringComparer.Ordinal))
        {
            if (alike.DistinctBy(level => level.Text).ToList() is [var one, var other, ..])
            {
                throw TableException.BadData(
                    $"Column {Wording.Quote(_name)} has {Wording.Quote(one.Text)} in {one.Part.Quoted} and "
                    + $"{Wording.Quote(other.Text)} in {other.Part.Quoted}. Spell them alike, or to keep them apart "
                    + "give --categorical when you sum each part.");
            }

            levels.Add(alike.First() with { Rows = alike.Sum(level => level.Rows) });
        }

        return levels;
    }

    private void RequireAlike(Func<PartFeature, string> describe, string mend)
    {
        if (_seen.DistinctBy(pair => describe(pair.Own)).ToList() is [var one, var other, ..])
        {
            throw TableException.BadData(
                $"Column {Wording.Quote(_name)} has {describe(one.Own)} in {one.Part.Quoted}, and {describe(other.Own)} in "
                + $"{other.Part.Quoted}. {mend} when you sum each part.");
        }
    }

    private sealed record Level(string Text, long Rows, Part Part);
}
