using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Orleans.Connections.Security;

namespace Eiv.ML.Tool.Silos;

/// <summary>Each end of a connection must show a certificate that the cluster's own authority has signed.</summary>
/// <remarks>The machine's other authorities count for nothing, and nor does the name in a certificate.</remarks>
internal sealed class MutualTls(X509Certificate2 own, X509Certificate2Collection authorities)
{
    /// <summary>Reads PEM files.</summary>
    /// <param name="certificate">This machine's certificate.</param>
    /// <param name="key">Its private key.</param>
    /// <param name="authority">The certificates of the authorities to trust.</param>
    public static MutualTls Load(string certificate, string key, string authority)
    {
        var authorities = new X509Certificate2Collection();
        var own = Reading($"--tls-cert '{certificate}' and --tls-key '{key}'", "a certificate and its own key", () =>
        {
            // Windows cannot use a key for TLS that is held in memory alone.
            using var pair = X509Certificate2.CreateFromPemFile(certificate, key);
            return X509CertificateLoader.LoadPkcs12(pair.Export(X509ContentType.Pkcs12), null);
        });
        Reading($"--tls-ca '{authority}'", "the authority's certificate", () =>
        {
            authorities.ImportFromPemFile(authority);
            return authorities.Count > 0 ? authorities : throw new CryptographicException("It holds no certificate.");
        });

        var tls = new MutualTls(own, authorities);
        return tls.Objection(own) is { } objection
            ? throw TableException.BadUsage(
                $"--tls-cert '{certificate}' is not trusted by --tls-ca '{authority}' ({objection}). "
                + "Have that authority sign a new one.")
            : tls;
    }

    public void Configure(TlsOptions options)
    {
        options.LocalCertificate = own;
        options.ClientCertificateMode = options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (certificate, _, _) => Objection(certificate) is null;
        options.OnAuthenticateAsClient = (_, client) => client.TargetHost = "eiv";
    }

    private static T Reading<T>(string files, string wanted, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or IOException)
        {
            throw TableException.BadUsage($"{files} cannot be read. {error.Message} Give {wanted}, in PEM format.");
        }
    }

    /// <returns>Null if the certificate is trusted.</returns>
    private string? Objection(X509Certificate2 certificate)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        return chain.Build(certificate)
            ? null
            : string.Join("; ", chain.ChainStatus.Select(status => status.StatusInformation.Trim()));
    }
}
