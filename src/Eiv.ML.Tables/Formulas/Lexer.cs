using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Eiv.ML.Tables.Formulas;

/// <summary>An operator or a bracket, or else a name or a constant. The end has neither.</summary>
internal readonly record struct Token(int At, string? Sign = null, Syntax? Value = null);

/// <summary>Cuts R's notation into tokens.</summary>
/// <param name="source">The text.</param>
/// <param name="known">Names that need no backticks, whatever they hold.</param>
internal sealed partial class Lexer(Source source, IReadOnlyCollection<string> known)
{
    private static readonly string[] Signs = "%in% == != <= >= && || + - * / ^ : < > ! & | ~ ( ) , =".Split(' ');

    private readonly string _text = source.Text;
    private int _at;

    public static bool IsPlainName(string name) =>
        Word().Match(name) is { Success: true } word && word.Length == name.Length && name is not ("TRUE" or "FALSE");

    public Token Next()
    {
        while (_at < _text.Length && char.IsWhiteSpace(_text[_at]))
        {
            _at++;
        }

        var start = _at;
        if (start == _text.Length)
        {
            return new(start);
        }

        if (known.Where(IsHere).MaxBy(name => name.Length) is { } whole)
        {
            return Take(whole.Length, new Name(start, whole));
        }

        if (_text[start] is '"' or '\'' or '`')
        {
            return Quoted(_text[start]);
        }

        if (Digits().Match(_text, start) is { Success: true, Value: var digits })
        {
            return double.Parse(digits.TrimEnd('L'), CultureInfo.InvariantCulture) is var value && double.IsFinite(value)
                ? Take(digits.Length, new Number(start, value))
                : throw source.Fault(start, "the number is too large.");
        }

        if (Word().Match(_text, start) is { Success: true, Value: var word })
        {
            return Take(word.Length, word is "TRUE" or "FALSE" ? new Truth(start, word == "TRUE") : new Name(start, word));
        }

        var sign = Array.Find(Signs, sign => _text.AsSpan(start).StartsWith(sign))
            ?? throw source.Fault(start, "this sign is not known. If it is part of a name, put the name in `backticks`.");
        _at += sign.Length;
        return new(start, sign is "&&" or "||" ? sign[..1] : sign);
    }

    [GeneratedRegex(@"\G([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?L?")]
    private static partial Regex Digits();

    [GeneratedRegex(@"\G(?!\.[0-9])[\p{L}._][\p{L}\p{M}\p{N}._]*")]
    private static partial Regex Word();

    private bool IsHere(string name) =>
        name.Length > 0
        && _text.AsSpan(_at).StartsWith(name, StringComparison.Ordinal)
        && !(_text.ElementAtOrDefault(_at + name.Length) is var next && (char.IsLetterOrDigit(next) || next is '.' or '_'));

    private Token Take(int length, Syntax value)
    {
        _at += length;
        return new(value.At, Value: value);
    }

    private Token Quoted(char quote)
    {
        var (start, content) = (_at, new StringBuilder());
        for (_at++; _at < _text.Length && _text[_at] != quote; _at++)
        {
            _at += _text[_at] == '\\' && _at + 1 < _text.Length && _text[_at + 1] is '\\' or '"' or '\'' or '`' ? 1 : 0;
            content.Append(_text[_at]);
        }

        var text = content.ToString();
        return _at == _text.Length ? throw source.Fault(start, $"this {quote} is never closed.")
            : text.EnumerateRunes().Contains(Rune.ReplacementChar) && !source.IsSaved
                ? throw source.Fault(start, "this holds a broken character.")
            : Take(1, quote == '`' ? new Name(start, text) : new Text(start, text));
    }
}
