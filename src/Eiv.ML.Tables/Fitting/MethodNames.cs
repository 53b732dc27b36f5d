using System.Text.Json;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>The estimators as they are spelled on the command line.</summary>
internal static class MethodNames
{
    public static string All => string.Join(", ", Enum.GetValues<EivMethod>().Select(Of));

    public static string Of(EivMethod method) => JsonNamingPolicy.KebabCaseLower.ConvertName(method.ToString());

    public static EivMethod Parse(string? name)
    {
        bool IsNamed(EivMethod method) => Of(method).Equals(name, StringComparison.OrdinalIgnoreCase);
        return name is null ? EivMethod.Conic
            : Array.FindAll(Enum.GetValues<EivMethod>(), IsNamed) is [var found] ? found
            : throw TableException.BadUsage($"--method {Wording.Quote(name)} is not known. Choose one of {All}.");
    }
}
