using Eiv.ML.Tables.Output;
using Spectre.Console;

namespace Eiv.ML.Tool;

/// <summary>Standard output, for results, and standard error, for everything else.</summary>
internal sealed class Terminal(TextWriter output, TextWriter error, bool outputIsScreen = false, bool errorIsScreen = false)
{
    public TextWriter Output => output;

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
        return errorIsScreen && Open(error, screen: true) is { Profile.Capabilities.Ansi: true } console
            ? console.Status().Start(caption, Shown)
            : work(_ => { });
    }

    /// <summary>Prints a table whose first column is names and whose others are figures.</summary>
    public void Table(string title, IEnumerable<string> headings, IEnumerable<string[]> rows, IEnumerable<string> remarks)
    {
        // Text, unlike a string, is never read as markup.
        var table = new Table().Border(TableBorder.Simple);
        foreach (var (index, heading) in headings.Index())
        {
            var column = new TableColumn(new Text(heading, new Style(decoration: Decoration.Bold)));
            table.AddColumn(index == 0 ? column.Padding(0, 0) : column.RightAligned().Padding(1, 0, 0, 0));
        }

        foreach (var row in rows)
        {
            table.AddRow(row.Select(cell => new Text(SafeText.Visible(cell))));
        }

        using var drawn = new StringWriter();
        var console = Open(drawn, outputIsScreen);

        // Fitted to a narrow window, the table would break its figures and drop its names.
        console.Profile.Width = 10_000;
        console.Write(table);
        var lines = drawn.ToString().TrimEnd().Split('\n').Select(line => line.TrimEnd());
        string[] below = [.. remarks.Select(SafeText.Visible)];
        foreach (var line in lines.Prepend(SafeText.Visible(title)).Concat(below.Length > 0 ? below.Prepend("") : []))
        {
            output.WriteLine(line);
        }
    }

    private static IAnsiConsole Open(TextWriter writer, bool screen)
    {
        return AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(writer),
            Ansi = screen && Environment.GetEnvironmentVariable("TERM") != "dumb" ? AnsiSupport.Yes : AnsiSupport.No,
            Interactive = screen ? InteractionSupport.Yes : InteractionSupport.No,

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
