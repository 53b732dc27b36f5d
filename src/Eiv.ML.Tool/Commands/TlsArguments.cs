using System.CommandLine;
using System.Net;
using Eiv.ML.Tool.Silos;

namespace Eiv.ML.Tool.Commands;

/// <summary>The options for mutual TLS, which a silo and its clients share.</summary>
internal sealed class TlsArguments
{
    public Option<string>[] Options { get; } =
    [
        new("--tls-cert") { HelpName = "FILE", Description = "This machine's certificate for mutual TLS, in PEM format." },
        new("--tls-key") { HelpName = "FILE", Description = "Its private key." },
        new("--tls-ca") { HelpName = "FILE", Description = "The certificate of the authority that signed all of them." },
    ];

    /// <param name="parsed">The command line.</param>
    /// <param name="addresses">Those that will be listened on or connected to.</param>
    /// <returns>Null if TLS is not asked for, which only this machine's own addresses allow.</returns>
    public MutualTls? Read(ParseResult parsed, IEnumerable<IPAddress> addresses)
    {
        var files = Array.ConvertAll(Options, parsed.GetValue);
        if (files is [{ } certificate, { } key, { } authority])
        {
            return MutualTls.Load(certificate, key, authority);
        }

        if (files.Any(file => file is not null))
        {
            var missing = Options.Where(option => parsed.GetValue(option) is null).Select(option => option.Name);
            throw TableException.BadUsage($"Mutual TLS takes three files. Give {Wording.And(missing)} too.");
        }

        return addresses.FirstOrDefault(address => !IPAddress.IsLoopback(address)) is { } open
            ? throw TableException.BadUsage(
                $"Other machines can reach {open}, so it needs mutual TLS. Give --tls-cert, --tls-key and --tls-ca.")
            : null;
    }
}
