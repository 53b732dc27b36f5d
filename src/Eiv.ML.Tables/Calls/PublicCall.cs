using System.Globalization;
using System.Text.RegularExpressions;

namespace Eiv.ML.Tables.Calls;

/// <summary>What every public method does around its work: a fixed culture, and C#'s words and exceptions.</summary>
internal static partial class PublicCall
{
    /// <summary>The flags that are not an option of the same name.</summary>
    private static readonly Dictionary<string, string> Unlike = new()
    {
        ["--formula"] = "formula",
        ["--label"] = "the formula",
        ["--features"] = "the formula",
        ["--features 'NAME,*'"] = "a term of its own in the formula",
        ["--ignore"] = "a minus in the formula",
        ["--interaction"] = "a product",
        ["--select"] = "Select = true",
        ["--no-select"] = "Select = false",
        ["--no-refit"] = "Refit = false",
        ["--no-header"] = "HasHeader = false",
        ["--decimal"] = "DecimalComma",
        ["--decimal point"] = "DecimalComma = false",
        ["--decimal comma"] = "DecimalComma = true",
        ["--family logistic"] = "Family = EivFamily.Logistic",
        ["--family poisson"] = "Family = EivFamily.Poisson",
        ["--family cox"] = "Family = EivFamily.Cox",
        ["--event"] = "the event in Surv(time, event)",
        ["--entry"] = "the entry in Surv(entry, time, event)",
        ["--strata"] = "strata(…)",
        ["--at"] = "the time to PredictSurvival",
        ["--interval"] = "level",
        ["--out"] = "Save",
        ["--help"] = nameof(EivFitOptions),
    };

    public static T Run<T>(Func<T> work)
    {
        var culture = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        try
        {
            return work();
        }
        catch (TableException error)
        {
            var message = Reword(error.Message);
            throw error.Kind switch
            {
                Failure.BadUsage => new ArgumentException(message, error.InnerException),
                Failure.BadData => new InvalidDataException(message, error.InnerException),
                _ => (Exception)new InvalidOperationException(message, error.InnerException),
            };
        }
        finally
        {
            CultureInfo.CurrentCulture = culture;
        }
    }

    /// <summary>Names the options in place of the tool's flags.</summary>
    public static string Reword(string message) => Flag().Replace(
        message, flag => Unlike.GetValueOrDefault(flag.Value) ?? OptionNamed(flag.Value) ?? flag.Value);

    public static string[] Reword(IEnumerable<string> messages) => [.. messages.Select(Reword)];

    private static string? OptionNamed(string flag)
    {
        var name = CultureInfo.InvariantCulture.TextInfo.ToTitleCase(flag).Replace("-", "", StringComparison.Ordinal);
        return typeof(EivFitOptions).GetProperty(name)?.Name;
    }

    [GeneratedRegex(
        @"(?<![\w'-])--(decimal (point|comma)|features '[^']*'|family (logistic|poisson|cox)|[a-z]+(-[a-z]+)*)")]
    private static partial Regex Flag();
}
