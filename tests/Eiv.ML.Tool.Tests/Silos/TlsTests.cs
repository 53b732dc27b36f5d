using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Eiv.ML.Tool.Silos;

namespace Eiv.ML.Tool.Tests.Silos;

public class TlsTests : ToolTest
{
    private static readonly string[] Options = ["--label", "y", "--features", "x,site", "--json"];

    [Fact]
    public async Task Only_a_client_with_a_trusted_certificate_is_served()
    {
        using X509Certificate2 ours = Authority("ours"), theirs = Authority("theirs");
        File.WriteAllText(PathOf("both.pem"), $"{ours.ExportCertificatePem()}\n{theirs.ExportCertificatePem()}");
        string[] rows = [Plants.Rows(1, "a", "b"), Plants.Rows(2, "c")];
        await using RunningSilo first = new(), second = new();
        await first.StartHere(Plants.Write(PathOf("north"), "part.csv", rows[0]), Signed("north", ours, "ours"));
        var south = Plants.Write(PathOf("south"), "part.csv", rows[1]);
        await second.StartHere(south, ["--join", first.Address, .. Signed("south", ours, "ours")]);
        Task<Outcome> FitWith(string[] tls) => Run(["fit", "--silos", first.Address, .. Options, .. tls]);

        // The stranger trusts the silos, so it is they who refuse.
        (await FitWith(Signed("stranger", theirs, "both"))).Failed(1, "took the connection", "same --tls-ca");
        (await FitWith([])).Failed(1, "took the connection", "give --tls-cert");

        // The silos trust this client, so it is the client who refuses.
        var doubter = new MutualTls(Issue("doubter", ours), [theirs]);
        using var host = Hosts.Client([Endpoints.Parse("", first.Address)], doubter);
        await Assert.ThrowsAnyAsync<OrleansException>(() => host.StartAsync());

        var expected = await Run(["fit", Save($"{Plants.Header}\n{string.Concat(rows)}"), .. Options]);
        Plants.AssertSame(expected, await FitWith(Signed("client", ours, "ours")));
    }

    [Fact]
    public async Task Certificates_that_cannot_work_are_refused_before_anything_listens()
    {
        using X509Certificate2 ours = Authority("ours"), theirs = Authority("theirs");
        string[] own = Signed("own", ours, "ours"), other = Signed("other", theirs, "ours");
        Task<Outcome> Silo(string[] tls) => Run(["silo", Folder, "--port", $"{RunningSilo.FreePorts()}", .. tls]);

        (await Silo(other)).Failed(2, "other.pem", "is not trusted by --tls-ca");
        (await Silo([.. own[..2], .. other[2..]])).Failed(2, "other.key", "its own key");
        (await Silo([.. own[..5], PathOf("own.key")])).Failed(2, "--tls-ca", "holds no certificate");
        (await Silo(own[..2])).Failed(2, "Give --tls-key and --tls-ca too");
    }

    // The addresses are reserved for documentation, and each command stops before it opens a socket.
    [Theory]
    [InlineData("silo . --port 7000 --address 192.0.2.1", "needs mutual TLS")]
    [InlineData("fit --silos 192.0.2.1:7000 --label y", "needs mutual TLS")]
    [InlineData("silo . --port 7000 --join 192.0.2.1:7000", "Give this machine's --address")]
    [InlineData("silo . --port 7000 --address 0.0.0.0", "names no machine")]
    [InlineData("silo . --port 65535", "from 1 to 65534")]
    [InlineData("silo . --port 7000 --join 127.0.0.1:7002 --redis 127.0.0.1:7004", "Keep one")]
    [InlineData("silo no-such-folder --port 7000", "There is no folder 'no-such-folder'")]
    [InlineData("fit --silos 127.0.0.1 --label y", "Give HOST:PORT")]
    [InlineData("fit a.csv --label y --silos 127.0.0.1:7000", "takes no DATA")]
    [InlineData("fit --label y", "Name the DATA file, or give --silos")]
    public async Task An_open_address_without_TLS_and_other_bad_usage_is_refused(string command, string words) =>
        (await Run(command.Split(' '))).Failed(2, words);

    private static X509Certificate2 Issue(string name, X509Certificate2 authority)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var certificate = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256)
            .Create(authority, authority.NotBefore, authority.NotAfter, RandomNumberGenerator.GetBytes(8));
        return certificate.CopyWithPrivateKey(key);
    }

    private X509Certificate2 Authority(string name)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        var authority = request.CreateSelfSigned(DateTimeOffset.Now.AddDays(-1), DateTimeOffset.Now.AddDays(1));
        File.WriteAllText(PathOf($"{name}.pem"), authority.ExportCertificatePem());
        return authority;
    }

    /// <returns>The options of a machine with a new certificate.</returns>
    private string[] Signed(string name, X509Certificate2 authority, string trusted)
    {
        using var certificate = Issue(name, authority);
        File.WriteAllText(PathOf($"{name}.pem"), certificate.ExportCertificatePem());
        File.WriteAllText(PathOf($"{name}.key"), certificate.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
        return
            ["--tls-cert", PathOf($"{name}.pem"), "--tls-key", PathOf($"{name}.key"), "--tls-ca", PathOf($"{trusted}.pem")];
    }
}
