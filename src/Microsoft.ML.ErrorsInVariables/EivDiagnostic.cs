using System.Text;
using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>A warning, a note or a refusal, as data.</summary>
public sealed class EivDiagnostic
{
    private readonly string[] _slotNames;
    private readonly double[] _figures;

    internal EivDiagnostic(string code, bool isNote, string[] slotNames, double[] figures, string message, Term[] terms) =>
        (Code, IsNote, _slotNames, _figures, Message, Terms) = (code, isNote, slotNames, figures, message, terms);

    /// <summary>What was found, such as "Collinear". Later releases may add codes, and may stop giving one.</summary>
    public string Code { get; }

    /// <summary>Whether it only says how the data was used, and nothing is wrong.</summary>
    public bool IsNote { get; }

    /// <summary>All the slots that it is about. The message may name only the first few.</summary>
    public IReadOnlyList<string> SlotNames => _slotNames;

    /// <summary>The numbers that the message quotes, in its order and unrounded.</summary>
    public IReadOnlyList<double> Figures => _figures;

    /// <summary>What was found, what was done about it, and the mend, in the library's words.</summary>
    public string Message { get; }

    internal Term[] Terms { get; }

    /// <summary>Finds the diagnostic behind one of the library's exceptions.</summary>
    /// <param name="exception">The exception itself, not one that wraps it.</param>
    /// <returns>
    /// Null if it has none. Every <see cref="EivDataException"/> and <see cref="EivSolveException"/> has one, as has
    /// the refusal of a combination.
    /// </returns>
    public static EivDiagnostic? Of(Exception exception)
    {
        ArgumentNullException.ThrowIfNull(exception);
        return exception.Data[nameof(EivDiagnostic)] as EivDiagnostic;
    }

    /// <summary>Gives the message in an application's own words. Slots' names stay as they are.</summary>
    /// <param name="vocabulary">
    /// Words by term, such as "slot", "Select" or "column:Label". A key such as "Apart.advice" holds for one code only.
    /// </param>
    /// <returns>The message, with the library's words for each term that the vocabulary lacks.</returns>
    public string Reword(IReadOnlyDictionary<string, string> vocabulary)
    {
        ArgumentNullException.ThrowIfNull(vocabulary);
        var text = new StringBuilder();
        int done = 0;
        foreach (var (name, start, length) in Terms)
        {
            string? words = vocabulary.GetValueOrDefault($"{Code}.{name}") ?? vocabulary.GetValueOrDefault(name);

            // A term inside one that was replaced is gone with it.
            if (start >= done && words is not null)
            {
                bool startsSentence = start == 0 || Message.AsSpan(0, start).EndsWith(". ");
                text.Append(Message, done, start - done).Append(startsSentence ? Phrase.Capitalised(words) : words);
                done = start + length;
            }
        }

        return text.Append(Message, done, Message.Length - done).ToString();
    }

    /// <summary>Gives the message.</summary>
    /// <returns><see cref="Message"/>.</returns>
    public override string ToString() => Message;

    /// <summary>For a file that holds only the text.</summary>
    internal static EivDiagnostic OfText(string message, bool isNote = false) =>
        new(nameof(Concern.Unclassified), isNote, [], [], message, []);

    internal T AttachTo<T>(T exception)
        where T : Exception
    {
        exception.Data[nameof(EivDiagnostic)] = this;
        return exception;
    }
}
