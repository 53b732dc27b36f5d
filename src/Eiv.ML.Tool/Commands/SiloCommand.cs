using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using Eiv.ML.Tables.Output;
using Eiv.ML.Tool.Silos;
using Microsoft.Extensions.Hosting;
using StackExchange.Redis;

namespace Eiv.ML.Tool.Commands;

internal sealed class SiloCommand : ToolCommand
{
    /// <summary>A silo waits this long for the one that it joins, so a script may start them in any order.</summary>
    private static readonly TimeSpan LongestStart = TimeSpan.FromMinutes(2);

    private readonly Argument<string> _folder = new("FOLDER")
    {
        Description = "The folder whose CSV, Excel and Parquet files are served. Its links and folders are not.",
    };
    private readonly Option<string> _port =
        new("--port") { HelpName = "N", Description = "The port to listen on. N + 1 is used too.", Required = true };
    private readonly Option<string> _address =
        Text("--address", "HOST", "The address to listen on. The default is 127.0.0.1, and any other needs mutual TLS.");
    private readonly Option<string> _join =
        Text("--join", "HOST:PORT", "The first silo, which keeps the list of members. Leave it out on that silo.");
    private readonly Option<string> _redis =
        Text("--redis", "HOST:PORT", "A Redis server to keep that list in its place, so that any silo may be lost.");
    private readonly Option<string> _probe =
        Text("--probe", "SECONDS", "How often silos check on each other. One that misses three checks is taken for dead.");
    private readonly TlsArguments _tls = new();

    public SiloCommand()
        : base("silo", "Serve the data files in a folder to 'eiv fit --silos', until it is interrupted.")
    {
        Arguments.Add(_folder);
        AddGroup("The cluster", _port, _address, _join, _redis, _probe);
        AddGroup("Mutual TLS", _tls.Options);
    }

    public override IReadOnlyList<string> Examples =>
    [
        "eiv silo north --port 7000",
        "eiv silo south --port 7002 --join 127.0.0.1:7000",
        "eiv fit --silos 127.0.0.1:7000 --label yield --noise-sd temperature=3",
    ];

    public override void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        var (path, settings, notes) = (parsed.GetRequiredValue(_folder), Settings(parsed), new Notes());
        var folder = Directory.Exists(path)
            ? new DataFolder(Path.GetFullPath(path))
            : throw TableException.BadUsage($"There is no folder '{path}'. Name the one that holds the data files.");
        RequireFree(settings.Endpoint);
        RequireFree(Endpoints.GatewayOf(settings.Endpoint));
        folder.TellSkipped(notes);
        terminal.Tell(notes);
        var files = terminal.While("Reading", _ => folder.Names().Length);

        using var host = Hosts.Silo(folder, settings);
        try
        {
            terminal.While("Joining", _ => Start(host, settings, cancellation));
            terminal.Output.WriteLine(
                $"Serving {Wording.Count(files, "file")} of {SafeText.Visible(path)} at {settings.Endpoint}.");
            terminal.Output.Flush();
            cancellation.WaitHandle.WaitOne();
        }
        finally
        {
            Hosts.Stop(host).GetAwaiter().GetResult();
        }
    }

    /// <summary>Orleans would share a port with another silo, and each would get some of the other's connections.</summary>
    private static void RequireFree(IPEndPoint endpoint)
    {
        try
        {
            using var listener = new TcpListener(endpoint);
            listener.Start();
        }
        catch (SocketException error)
        {
            throw new IOException(
                $"The silo cannot listen at {endpoint}: {error.Message.TrimEnd('.')}. "
                + "It needs --port and the next port to be free, on an --address that this machine has.");
        }
    }

    private static IHost Start(IHost host, SiloSettings settings, CancellationToken cancellation)
    {
        try
        {
            host.StartAsync(cancellation).WaitAsync(LongestStart, cancellation).GetAwaiter().GetResult();
            return host;
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            var mend = settings.Redis is not null ? " Check that Redis, and the other silos, can be reached."
                : settings.First.Equals(settings.Endpoint) ? ""
                : $" Check that the silo at {settings.First} is running, with the same TLS, and can reach this one.";
            var cause = error.GetBaseException().Message.Split(["\r", "\n", ". "], StringSplitOptions.None)[0];
            throw new IOException($"The silo could not start: {cause.TrimEnd('.')}.{mend}");
        }
    }

    private static ConfigurationOptions Redis(string text)
    {
        try
        {
            return ConfigurationOptions.Parse(text) is { EndPoints.Count: > 0 } redis ? redis : throw new FormatException();
        }
        catch (Exception error) when (error is ArgumentException or FormatException)
        {
            // The text is not quoted, as it may hold a password.
            throw TableException.BadUsage("--redis is not understood. Give HOST:PORT, or HOST:PORT,password=WORD.");
        }
    }

    private SiloSettings Settings(ParseResult parsed)
    {
        var (join, redis) = (parsed.GetValue(_join), parsed.GetValue(_redis));
        if (join is not null && redis is not null)
        {
            throw TableException.BadUsage("--join and --redis both say where the list of members is. Keep one.");
        }

        var address = parsed.GetValue(_address) is { } host ? Endpoints.Address(_address.Name, host) : IPAddress.Loopback;
        var own = new IPEndPoint(address, Endpoints.Port(_port.Name, parsed.GetRequiredValue(_port)));
        var first = join is null ? own : Endpoints.Parse(_join.Name, join);
        if (IPAddress.IsLoopback(address) && !IPAddress.IsLoopback(first.Address))
        {
            throw TableException.BadUsage(
                $"The silo at {first} cannot reach this one at {address}. Give this machine's --address too.");
        }

        var probe = Number(parsed, _probe, seconds => seconds is >= 0.1 and <= 3600, "a number from 0.1 to 3600");
        return new(
            own,
            first,
            redis is null ? null : Redis(redis),
            probe is { } interval ? TimeSpan.FromSeconds(interval) : null,
            _tls.Read(parsed, [address]));
    }
}
