using Eiv.ML.Tables.Output;
using Spectre.Console;

namespace Eiv.ML.Tool;

/// <summary>Standard output, for results, and standard error, for everything else.</summary>
internal sealed class Terminal(TextWriter output, TextWriter error, bool outputIsScreen = false, bool errorIsScreen = false)
{
    public TextWriter Output => output;

    private static bool IsCapable => Environment.GetEnvironmentVariable("TERM") != "dumb";

    public void Error(string message) => Say("error", [message]);

    public void Warnings(IEnumerable<string> messages) => Say("warning", messages);

    public void Tell(Notes notes)
    {
        Say("note", notes.Lines);
        Warnings(notes.Warnings);
    }

    /// <summary>Says a note that comes after the others were told, and keeps it with them.</summary>
    public void Note(Notes notes, string text)
    {
        notes.Add(text);
        Say("note", [text]);
    }

    /// <summary>Does the work, under a spinner if a person is watching. The work may change its caption.</summary>
    public T While<T>(string caption, Func<Action<string>, T> work)
    {
        T Shown(StatusContext context) => work(text => context.Status(Markup.Escape(SafeText.Visible(text))));
        return errorIsScreen && Open(error) is { Profile.Capabilities.Ansi: true } console
            ? console.Status().Start(caption, Shown)
            : work(_ => { });
    }

    public void Print(IEnumerable<ResultTable> tables) =>
        output.Write(TextTable.Join(tables, output.NewLine, outputIsScreen && IsCapable));

    private static IAnsiConsole Open(TextWriter writer)
    {
        return AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(writer),
            Ansi = IsCapable ? AnsiSupport.Yes : AnsiSupport.No,
            Interactive = InteractionSupport.Yes,

            // Otherwise a CI server's variables switch escape sequences on, even in a file.
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
    }

    private void Say(string kind, IEnumerable<string> messages)
    {
        try
        {
            foreach (var message in messages)
            {
                error.WriteLine($"{kind}: {SafeText.Visible(message)}");
            }
        }
        catch (IOException)
        {
            // The terminal was closed, so there is no one to tell.
        }
    }
}
