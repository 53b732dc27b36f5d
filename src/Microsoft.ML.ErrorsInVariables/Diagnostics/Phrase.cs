using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>The place in a message of words for which a caller may have its own.</summary>
internal sealed record Term(string Name, int Start, int Length);

/// <summary>A message, or a piece of one, with its terms, slots and figures. It reads alike in every culture.</summary>
/// <remarks>
/// In the literal text, <c>[slot]</c> marks a term, and <c>[Select|Select = true]</c> one whose name differs from its
/// words. A hole is never searched for marks, so a user's text stays text. <c>{name:slot}</c> and <c>{name:column}</c>
/// quote a name.
/// </remarks>
[InterpolatedStringHandler]
internal sealed class Phrase(int literalLength, int formattedCount)
{
    private readonly StringBuilder _text = new(literalLength + formattedCount);
    private readonly Stack<int> _open = [];

    public List<Term> Terms { get; } = [];

    public List<string> SlotNames { get; } = [];

    public List<double> Figures { get; } = [];

    /// <summary>The refusal of an argument, with its diagnostic.</summary>
    public static ArgumentException Refusal(Phrase message, string? parameter = null) =>
        message.As(Concern.InvalidArgument).AttachTo(new ArgumentException(message.ToString(), parameter));

    public static string Capitalised(string words) =>
        words is [var first, .. var rest] ? char.ToUpperInvariant(first) + rest : "";

    public static Phrase Marked(string term, string words)
    {
        Phrase phrase = $"{words}";
        phrase.Terms.Add(new(term, 0, words.Length));
        return phrase;
    }

    public void AppendLiteral(string literal)
    {
        for (int i = 0; i < literal.Length; i++)
        {
            if (literal[i] == '[')
            {
                int end = literal.IndexOfAny(['|', ']'], i);
                _open.Push(Terms.Count);
                Terms.Add(new(literal[(i + 1)..end], _text.Length, 0));
                i = literal[end] == '|' ? end : i;
            }
            else if (literal[i] == ']')
            {
                int last = _open.Pop();
                Terms[last] = Terms[last] with { Length = _text.Length - Terms[last].Start };
            }
            else
            {
                _text.Append(literal[i]);
            }
        }
    }

    public void AppendFormatted(object? value, string? format = null)
    {
        switch (value)
        {
            case string name when format == "column":
                AppendFormatted(Marked($"column:{name}", $"'{name}'"));
                return;
            case string name when format == "slot":
                SlotNames.Add(name);
                value = $"'{name}'";
                break;
            case Phrase inner:
                Terms.AddRange(inner.Terms.Select(term => term with { Start = term.Start + _text.Length }));
                SlotNames.AddRange(inner.SlotNames);
                Figures.AddRange(inner.Figures);
                break;
            case double or float or int or long:
                Figures.Add(Convert.ToDouble(value, CultureInfo.InvariantCulture));
                break;
        }

        _text.Append(value is IFormattable number ? number.ToString(format, CultureInfo.InvariantCulture) : value);
    }

    public EivDiagnostic As(Concern concern, bool isNote = false) =>
        new(concern.ToString(), isNote, [.. SlotNames.Distinct()], [.. Figures], ToString(), [.. Terms]);

    public override string ToString() => _text.ToString();
}
