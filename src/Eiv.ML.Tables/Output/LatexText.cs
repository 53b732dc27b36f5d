using System.Text;
using System.Text.RegularExpressions;

namespace Eiv.ML.Tables.Output;

/// <summary>Any text as LaTeX that stays text, and that pdfLaTeX compiles without a package.</summary>
internal static partial class LatexText
{
    private static readonly Dictionary<char, string> Symbols = new[]
    {
        Commands(
            "αβγδεζηθικλμνξπρςστυφχψωϑϕϵµΓΔΘΛΞΠΣΥΦΨΩ∆",
            "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau upsilon "
            + "varphi chi psi omega vartheta phi epsilon mu "
            + "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega Delta",
            InMath),
        Commands(
            "≥≤≠≈∼≡±∓×÷·⋅∞→←↔↑↓√∂∑∈∝∘",
            "geq leq neq approx sim equiv pm mp times div cdot cdot infty rightarrow leftarrow leftrightarrow uparrow "
            + "downarrow surd partial sum in propto circ",
            InMath),
        Commands(
            "\\^~<>|ßæÆœŒøØłŁı…–—‘’“”€£¥§°‰©®™½¼¾¿¡",
            "textbackslash textasciicircum textasciitilde textless textgreater textbar ss ae AE oe OE o O l L i dots "
            + "textendash textemdash textquoteleft textquoteright textquotedblleft textquotedblright "
            + "texteuro pounds textyen "
            + "S textdegree textperthousand copyright textregistered texttrademark textonehalf textonequarter "
            + "textthreequarters textquestiondown textexclamdown",
            name => $@"\{name}{{}}"),
        "ΑΒΕΖΗΙΚΜΝΟΡΤΧο\u00A0".Zip("ABEZHIKMNOPTXo ", (own, latin) => (own, $"{latin}")),
        "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻".Zip("0123456789+-", (own, plain) => (own, $"$^{plain}$")),
        "₀₁₂₃₄₅₆₇₈₉₊₋".Zip("0123456789+-", (own, plain) => (own, $"$_{plain}$")),
        "{}$&#%_".Select(own => (own, $@"\{own}")),

        // After the \\ that ends a row, [ and * would be its arguments. The others form ligatures.
        "[]*-`\"".Select(own => (own, $"{{{own}}}")),
        [('−', "$-$"), ('′', "$'$")],
    }.SelectMany(pairs => pairs).ToDictionary();

    private static readonly Dictionary<char, char> Accents =
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030A\u030B\u030C\u0323\u0327".Zip("`'^~=u.\"rHvdc")
            .ToDictionary();

    public static string Of(string text) => Active().Replace(SafeText.Visible(text), match => Spell(match.Value));

    private static string InMath(string name) => $@"$\{name}$";

    private static IEnumerable<(char, string)> Commands(string characters, string names, Func<string, string> write) =>
        characters.Zip(names.Split(' ').Select(write));

    private static string Spell(string character)
    {
        var rune = Rune.GetRuneAt(character, 0);
        var parts = character.Normalize(NormalizationForm.FormD);
        var letter = char.IsAsciiLetter(parts[0]) ? $"{parts[0]}" : Symbols.GetValueOrDefault(parts[0]);
        if (Symbols.TryGetValue(character[0], out var symbol))
        {
            return symbol;
        }

        // Only XeLaTeX and LuaLaTeX, which have \Umathcode, can set other scripts.
        return letter is not null && parts[1..].All(Accents.ContainsKey)
            ? parts[1..].Aggregate(letter, (inner, accent) => $@"\{Accents[accent]}{{{inner}}}")
            : $@"\ifdefined\Umathcode {character}\else{{[U+{rune.Value:X4}]}}\fi{{}}";
    }

    [GeneratedRegex(@"[\\^~<>|\[\]*`""{}$&#%_]|-(?=-)|[\uD800-\uDBFF][\uDC00-\uDFFF]|[^\x00-\x7F\uD800-\uDFFF]")]
    private static partial Regex Active();
}
