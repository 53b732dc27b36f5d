using System.Buffers;
using System.Text;

namespace Eiv.ML.Tables.Formats;

/// <summary>Finds out how a file's text is encoded.</summary>
internal static class EncodingDetector
{
    private const int HeadBytes = 1 << 20;

    private static readonly int[] WindowsCodePages =
        [1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874, 932, 936, 949, 950];

    // UTF-32's mark starts with UTF-16's, so it goes first.
    private static readonly Encoding[] Marked =
        [Encoding.UTF32, new UTF32Encoding(true, true), Encoding.Unicode, Encoding.BigEndianUnicode];

    /// <summary>Makes the Windows code pages known to .NET, which has few unasked.</summary>
    public static void AddCodePages() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static Encoding ByName(string name)
    {
        AddCodePages();
        try
        {
            return int.TryParse(name.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? name[2..] : name, out var page)
                ? Encoding.GetEncoding(page)
                : Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw TableException.BadUsage(
                $"--encoding {Wording.Quote(name)} is not known. Give a name such as utf-8, windows-1251 or shift_jis.");
        }
    }

    /// <param name="stream">The file.</param>
    /// <param name="given">The user's choice. A byte-order mark overrules it.</param>
    /// <param name="expected">
    /// Text that the file should hold. It tells code pages apart, which nothing in the file does.
    /// </param>
    /// <param name="notes">Told of a guess.</param>
    /// <param name="cancellation">Stops the check.</param>
    public static Encoding Detect(
        Stream stream, Encoding? given, IEnumerable<string> expected, Notes notes, CancellationToken cancellation)
    {
        var head = new byte[Math.Min(stream.Length, HeadBytes)];
        stream.Position = 0;
        stream.ReadExactly(head);
        var markedUtf8 = head.AsSpan().StartsWith(Encoding.UTF8.Preamble);
        var byMark = Marked.FirstOrDefault(marked => head.AsSpan().StartsWith(marked.Preamble));
        var known = markedUtf8 ? null : byMark ?? given ?? UnmarkedUtf16(head);
        if (known is not null && known.CodePage != Encoding.UTF8.CodePage)
        {
            return known;
        }

        if (head.Count(b => b is > 0 and < 9) > 4 + (head.Length / 200))
        {
            throw TableException.BadData("The file is binary, not text. Save it as CSV.");
        }

        var (valid, invalid, firstBadLine) = CountUtf8(stream, cancellation);
        if (invalid == 0)
        {
            return Encoding.UTF8;
        }

        if (markedUtf8 || given is not null || valid > invalid)
        {
            throw TableException.BadData(
                $"Row {firstBadLine} has a byte that is not UTF-8, in a file that otherwise is. "
                + "Retype that row's special characters, or give --encoding.");
        }

        var guess = GuessCodePage(head, expected);
        notes.Add($"The file is not Unicode, and was read as {guess.WebName}. If names look wrong, give --encoding.");
        return guess;
    }

    // Digits and separators are ASCII, so in UTF-16 every other byte of a table is mostly 0.
    private static Encoding? UnmarkedUtf16(byte[] head)
    {
        var zeros = new int[2];
        for (var i = 0; i < head.Length; i++)
        {
            zeros[i % 2] += head[i] == 0 ? 1 : 0;
        }

        bool Dominates(int side) => zeros[side] > head.Length / 4 && zeros[side] > 10 * zeros[1 - side];
        return Dominates(1) ? Encoding.Unicode : Dominates(0) ? Encoding.BigEndianUnicode : null;
    }

    private static Encoding GuessCodePage(byte[] head, IEnumerable<string> expected)
    {
        var clues = expected.Where(text => !Ascii.IsValid(text)).Take(20).ToList();
        var system = CodePagesEncodingProvider.Instance.GetEncoding(0)?.CodePage ?? WindowsCodePages[0];
        return WindowsCodePages.Prepend(system).Select(Encoding.GetEncoding).MaxBy(encoding =>
        {
            var text = clues.Count == 0 ? "" : encoding.GetString(head);
            return clues.Count(clue => text.Contains(clue, StringComparison.OrdinalIgnoreCase));
        })!;
    }

    /// <summary>
    /// Counts the characters beyond ASCII that are valid UTF-8, and those that are not. Chinese code pages often
    /// form valid ones by chance, so those count only in a run that has no fault.
    /// </summary>
    private static (long Valid, long Invalid, long FirstBadLine) CountUtf8(Stream stream, CancellationToken cancellation)
    {
        var buffer = new byte[1 << 16];
        var (valid, invalid, line, carried) = (0L, 0L, 1L, 0);
        var (run, runIsValid) = (0L, true);
        stream.Position = 0;
        for (var atEnd = false; !atEnd;)
        {
            cancellation.ThrowIfCancellationRequested();
            var read = stream.Read(buffer.AsSpan(carried));
            atEnd = read == 0;
            var rest = buffer.AsSpan(0, carried + read);
            while (!rest.IsEmpty)
            {
                var special = rest.IndexOfAnyExceptInRange((byte)0, (byte)127);
                var plain = special < 0 ? rest : rest[..special];
                line += invalid == 0 ? plain.Count((byte)'\n') : 0;
                rest = rest[plain.Length..];
                if (!plain.IsEmpty)
                {
                    (valid, run, runIsValid) = (valid + (runIsValid ? run : 0), 0, true);
                }

                var status = Rune.DecodeFromUtf8(rest, out _, out var length);
                if (rest.IsEmpty || (status == OperationStatus.NeedMoreData && !atEnd))
                {
                    break;
                }

                runIsValid &= status == OperationStatus.Done;
                (status == OperationStatus.Done ? ref run : ref invalid)++;
                rest = rest[length..];
            }

            rest.CopyTo(buffer);
            carried = rest.Length;
        }

        return (valid, invalid, line);
    }
}
