using System.Text.RegularExpressions;

namespace Eiv.ML.Tables.Reading;

/// <summary>What a row that sums up other rows can hold.</summary>
internal enum Statistic
{
    Sum,
    Mean,
    Median,
    Deviation,
    Variance,
    StandardError,
    Count,
    Least,
    Greatest,
    Other,
}

/// <summary>The words with which people head a row of totals or means.</summary>
internal static partial class Captions
{
    public static bool IsCaption(ReadOnlySpan<char> cell) => cell.Length < 80 && Caption().IsMatch(cell);

    public static Statistic StatisticOf(string caption)
    {
        var groups = Caption().Match(caption).Groups;
        return Enum.GetValues<Statistic>().First(statistic => groups[statistic.ToString()].Success);
    }

    /// <summary>Whether the word stands alone, and not as in SE Asia or Total Oil.</summary>
    public static bool StandsAlone(string caption) => !Caption().Match(caption).Groups["more"].Success;

    /// <summary>Whether a caption is seldom anything else. SD is also a state, Max a name and n a no.</summary>
    public static bool IsPlain(string caption) => StatisticOf(caption) <= Statistic.Median && StandsAlone(caption);

    [GeneratedRegex(
        """
        ^(
          (grand\s|overall\s|column\s)?
          ( (?<Sum>(sub-?)?totals?|sum|summe|gesamt|insgesamt|somme|totale|totaal|totalt
                  |suma|summa|razem|итого|всего|合计|合計|총계|합계)
          | (?<Mean>means?|averages?|avg|mittelwert|durchschnitt|moyenne|promedio|gemiddelde|среднее|平均值?|평균)
          | (?<Median>median|mediana|médiane)
          | (?<StandardError>s\.?e\.?m?|(std?\.?|standard)\s?err(or)?)
          | (?<Deviation>s\.?d|std|(std?\.?|standard)\s?dev(iation)?|stabw|standardabweichung|écart[-\s]type)
          | (?<Variance>var|variance|varianz)
          | (?<Count>n|count|obs|observations|anzahl)
          | (?<Least>min|minimum)
          | (?<Greatest>max|maximum)
          | (?<Other>cv|rsd|iqr|range|mode|skewness|kurtosis|media|all|overall
                    |(25|50|75)\s?%|p(25|50|75)|(1st|3rd)\squ(artile)?|(9\d\s?%\s?)ci)
          )
          \.?(\s*[:=(].*|(?<more>\s.+))?
        | (?<more>.+\s)((?<Sum>(sub-?)?total|ergebnis)|(?<Mean>mean|average)):?
        )$
        """,
        Wording.AnyCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Caption();
}
