using System.Text;
using Eiv.ML.Tool;

// Names may be in any script, whatever the console's code page.
Console.OutputEncoding = new UTF8Encoding(false);
await using var output = new StreamWriter(Console.OpenStandardOutput(), Console.OutputEncoding, 1 << 16);
return await Cli.RunAsync(
    args, new Terminal(output, Console.Error, !Console.IsOutputRedirected, !Console.IsErrorRedirected));
