using System.Text;
using Eiv.ML.Tool;

// Names may be in any script, whatever the console's code page.
Console.OutputEncoding = new UTF8Encoding(false);
await using var output = new StreamWriter(Console.OpenStandardOutput(), Console.OutputEncoding, 1 << 16);
var terminal = new Terminal(output, Console.Error, !Console.IsOutputRedirected, !Console.IsErrorRedirected);
return await Hangup.Guard(cancellation => Cli.RunAsync(args, terminal, cancellation));
