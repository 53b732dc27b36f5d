using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>The values of --missing and --not-missing.</summary>
internal sealed record GapArguments(string[] Missing, string[] NotMissing)
{
    public List<GapCode> Resolve(TableFile file)
    {
        var gaps = Parse(file, "--missing", Missing, isGap: true);
        var values = Parse(file, "--not-missing", NotMissing, isGap: false);
        return values.Find(value => gaps.Contains(value with { IsGap = true })) is { } both
            ? throw TableException.BadUsage(
                $"{Wording.Quote(both.Code)} is in both --missing and --not-missing. Take it out of one.")
            : [.. gaps, .. values];
    }

    private static List<GapCode> Parse(TableFile file, string option, string[] arguments, bool isGap)
    {
        var codes = new List<GapCode>();
        foreach (var (name, list) in arguments.SelectMany(argument => ColumnNames.Pairs(file.Has, argument)))
        {
            string?[] columns = name is null
                ? [null]
                : [.. ColumnNames.Many(file, option, [name]).Keys.Select(column => file.Names[column])];
            foreach (var code in list.Split(',', StringSplitOptions.TrimEntries))
            {
                codes.AddRange(code.Length > 0
                    ? columns.Select(column => new GapCode(code, isGap, column))
                    : throw TableException.BadUsage(
                        $"{option} has an empty code. "
                        + $"Give CODES or NAME=CODES, as in {option} -999 or {option} age=98,99."));
            }
        }

        return codes;
    }
}
