using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace Eiv.ML.Tool.Silos;

/// <summary>A silo goes by the address and the port at which other silos reach it. Clients use the next port.</summary>
internal static class Endpoints
{
    public static IPEndPoint GatewayOf(IPEndPoint silo) => new(silo.Address, silo.Port + 1);

    /// <summary>Reads HOST:PORT.</summary>
    public static IPEndPoint Parse(string option, string text) => text.LastIndexOf(':') is > 0 and var colon
        ? new(Address(option, text[..colon]), Port(option, text[(colon + 1)..]))
        : throw TableException.BadUsage($"{option} has {Wording.Quote(text)}. Give HOST:PORT, as in 127.0.0.1:7000.");

    public static int Port(string option, string text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var port)
            && port is > 0 and < IPEndPoint.MaxPort
            ? port
            : throw TableException.BadUsage($"{option} has the port {Wording.Quote(text)}. Give one from 1 to 65534.");

    public static IPAddress Address(string option, string host)
    {
        var address = IPAddress.TryParse(host, out var numeric) ? numeric : Resolve(option, host);
        return address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any)
            ? throw TableException.BadUsage(
                $"{option} has {address}, which names no machine. Give the address at which the others reach the silo.")
            : address;
    }

    private static IPAddress Resolve(string option, string host)
    {
        try
        {
            return Dns.GetHostAddresses(host).OrderBy(own => own.AddressFamily != AddressFamily.InterNetwork).First();
        }
        catch (Exception error) when (error is SocketException or ArgumentException or InvalidOperationException)
        {
            throw TableException.BadUsage(
                $"{option} names the host {Wording.Quote(host)}, which has no address. Correct it, or give the address.");
        }
    }
}
