using System.Text.RegularExpressions;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Fitting;

/// <summary>
/// Puts the library's messages, which speak of slots and of its options, into the tool's words and flags.
/// </summary>
/// <param name="label">The label's name in the file.</param>
/// <param name="weight">The weight's, if there is one.</param>
/// <param name="names">The features' names, whose text must stay as it is.</param>
/// <param name="helpers">The file's names for further columns that the library is given.</param>
internal sealed class LibraryWords(
    string label, string? weight, IReadOnlyList<string> names, IReadOnlyDictionary<string, string>? helpers = null)
{
    // Tried in this order at each place in a message.
    private readonly (string Pattern, string Words)[] _phrases =
    [
        (@" \(Parameter '\w+'\)", ""),

        // Advice that the tool has no flag for.
        (@" GapRule\.Independent [^.]*\.", ""),
        (@"Raise MemoryBudgetBytes, or use", "Use a machine with more memory, or"),
        (@"Raise MemoryBudgetBytes by", "It needs more memory: another"),
        (@", and Tolerance is \S+\. Keep Standardize on[^.]*\.",
            ". Leave out features that nearly repeat others, or try another --method."),
        (@"Raise Tau or Mu, loosen the bounds and constraints, or use", "Use"),
        (@"to within Tau\. Raise Tau, or set Mu above 0\.", "closely enough. Use --method conic."),
        (@"A slot with a penalty factor of 0 must be fitted exactly, whatever Tau is\.",
            "A feature in --keep-in must be fitted exactly."),
        (@", or lower NumberOfFolds", ""),
        (@"Lower NumberOfFolds\.", "Give more clusters, or leave out --cluster."),
        (@"leave Method, [\w, ]+ as they are", "leave out --method"),
        (@"If the app's project sets \w+, remove that, or use", "Use"),
        (@"in a fit on one machine", "in a fit of the rows"),
        (@"in row(?= \d+ \(counted from 0\))", "in data row"),
        (@" If the features have gaps, add ReplaceMissingValues [^.]*\.", ""),
        (@"set MissingRealsAsNaNs .*? before EstimateNoiseVariance\.", "give --missing NAME=0."),
        (@"remove the ReplaceMissingValues .*? for them\.", "empty those cells, or give the value to --missing."),

        (@", on one machine or on a cluster", ""),
        (@"Fit the rows on one machine", "Fit the rows themselves"),
        (@"Column 'Features' has", "The model has"),
        (@"The model takes readings", "A saved model takes the readings, not true values"),
        (@"\bA sensitivity curve cannot", "--sensitivity cannot"),
        (@"\bVariance ratios estimate", "--noise-ratio estimates"),
        (@"\b(?:[Aa] variance ratio|[Vv]ariance ratios)\b", "--noise-ratio"),
        (@"\b[Aa] reference(?= cannot| or | for its)", "--reference"),
        (@"\bAn interaction cannot", "--interaction cannot"),
        (@"\bWithLabelError\b", "--noise-sd"),
        (@"Leave that unset\.", "Leave that out."),
        (@"let the default fit select", "give --select with the default --method"),
        (@"[Ss]et Select (?:to|=) true", "give --select"),
        (@"[Ss]et Select (?:to|=) false", "give --no-select"),
        (@"Select (?:=|is) true", "--select"),
        (@"Select (?:=|is) false", "--no-select"),
        (@"(?:[Tt]he )?Conic method", "--method conic"),
        (@"(?:[Tt]he )?\bMu method", "--method mu"),
        (@"(?:[Tt]he )?Dantzig method", "--method dantzig"),
        (@"\bCorrectedLeastSquares\b", "--method corrected-least-squares"),
        (@"\bPenaltyFactors\b", "--keep-in"),
        (@"a penalty factor of 0", "--keep-in"),
        (@"\bConfidenceLevel\b", "--confidence"),

        // The columns that the tool makes for the library.
        (@"(?<=\blabel (?:column )?)'Label'", Wording.Quote(label)),
        (@"(?<=\bweight (?:column )?)'Weight'", Wording.Quote(weight ?? "")),
        .. helpers?.Select(column =>
            ($@"(?<=\b(?:[Cc]olumn|reference|cluster|exposure) )'{column.Key}'", Wording.Quote(column.Value))) ?? [],
        (@"No cell of column 'Features' has", "No row has"),
        (@" of column 'Features'", ""),
        (@"column 'Features'", "the model"),
        (@"\bslot\b", "feature"),
        (@"\bslots\b", "features"),
        (@"\bSlot\b", "Feature"),
        (@"\bSlots\b", "Features"),
    ];

    public string Translate(string message)
    {
        // A name may hold quotes and any of the phrases, so each is matched whole, and put back as it was.
        var quoted = names.Select(name => $"'{name}'").Where(message.Contains).OrderByDescending(name => name.Length);
        var patterns = _phrases.Select(phrase => $"({phrase.Pattern})").Concat(quoted.Select(Regex.Escape));
        return Regex.Replace(message, string.Join('|', patterns), match =>
        {
            var phrase = Enumerable.Range(0, _phrases.Length).FirstOrDefault(index => match.Groups[index + 1].Success, -1);
            var words = phrase < 0 ? match.Value : _phrases[phrase].Words;
            var startsSentence = phrase >= 0 && (match.Index == 0 || message.AsSpan(0, match.Index).EndsWith(". "));
            return startsSentence && words.Length > 0 ? char.ToUpperInvariant(words[0]) + words[1..] : words;
        });
    }

    /// <summary>Calls the library, and gives its refusals the tool's words and exit codes.</summary>
    public T Guard<T>(Func<T> call)
    {
        try
        {
            return call();
        }
        catch (Exception error) when (Refusal(error) is { } refusal)
        {
            throw refusal;
        }
    }

    private ToolException? Refusal(Exception error) => error switch
    {
        EivDataException => new(ExitCode.BadData, Translate(error.Message)),
        EivSolveException => new(ExitCode.SolveFailed, Translate(error.Message)),
        ArgumentException or NotSupportedException
            when error.TargetSite?.DeclaringType?.Assembly == typeof(EivTrainer).Assembly =>
            new(ExitCode.BadUsage, Translate(error.Message)),

        // ML.NET wraps what is thrown inside its cursors and worker threads.
        { InnerException: { } inner } => Refusal(inner),
        _ => null,
    };
}
